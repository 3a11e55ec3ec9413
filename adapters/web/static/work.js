// What the site is asked to do: its demands, flows and mules.
import { download } from "./api.js";
import { h, link, section, submitting, table } from "./dom.js";
import { empty, nodeLink, nodeTable, showMore } from "./lists.js";
import { coverage, number, span } from "./words.js";

/** @typedef {import("./store.js").Store} Store */

/** @param {Store} store */
export function workList(store) {
  const { roles, demands, flows, mules } = store.scene.map;
  if (roles.length + demands.length + flows.length + mules.length === 0) return [empty("Nothing to plan", "The site file has no roles, flows or mules.")];
  const worstFirst = demands.toSorted((a, b) => (b.missing?.length ?? 0) - (a.missing?.length ?? 0));
  /** @param {string} text @param {unknown} bad */
  const verdict = (text, bad) => h(bad ? "span.critical.toned" : "span.soft", {}, text);
  return [
    mules.length > 0 && section("Mules", mules.flatMap((mule) => muleRows(store, mule))),
    flows.length > 0 && section("Flows", table(["Flow", "From and to", "Paths"], flows.slice(0, store.rows).map((flow) => [
      link(flow.id, () => store.pick({ kind: "flow", id: flow.id })), `${flow.from} → ${flow.to}`,
      verdict(flow.paths.length + (flow.reason ? ", too few" : ""), flow.reason),
    ]))),
    roles.length + demands.length > 0 && section("Demands",
      !store.state.status.read_only && roles.length > 0 && h("div", {}, h("button", { id: "add-demand", onclick: () => store.edit({}) }, "Add a demand")),
      demands.length > 0 && table(["Demand", "Asks for", "State"], worstFirst.slice(0, store.rows).map((demand) => [
        link(demand.id, () => store.pick({ kind: "demand", id: demand.id })), demand.roles.join(", "),
        verdict(demand.missing ? "uncovered" : "covered", demand.missing),
      ]))),
    showMore(store, Math.max(demands.length, flows.length)),
  ];
}

/** @param {Store} store @param {MapMule} mule */
function muleRows(store, mule) {
  const figures = `${number(Math.round(mule.length))} m in ${span(mule.duration / 86400)}${mule.at ? ", under way" : ""}`;
  return [
    h("p.spread", {}, h("strong", {}, mule.id), h("span.soft", {}, mule.reason ? `stays: ${mule.reason}` : figures)),
    mule.tour.length > 0 && missionForm(store, mule),
  ];
}

/** @type {Record<string, string>} */
const formatNames = { plan: "QGroundControl", wpl: "Waypoint file", gpx: "GPX", geojson: "GeoJSON", json: "JSON, in metres" };

/** @param {Store} store @param {MapMule} mule */
function missionForm(store, mule) {
  const formats = store.state.status.mission_formats;
  const onsubmit = submitting((fields) => {
    const chosen = Object.fromEntries([...fields].filter(([, value]) => value).map(([name, value]) => [name, String(value)]));
    download("mission", { id: mule.id, ...chosen }).catch((error) => store.complain(error));
  });
  return h("details.mission", { "data-key": mule.id }, h("summary", {}, "Download its mission"), h("form.fields", { onsubmit },
    h("label", {}, "Format", h("select", { name: "format" }, formats.map((value) => h("option", { value }, formatNames[value] ?? value)))),
    formats.length === 1 ? h("p.soft.small.whole", {}, "Ground stations and maps need an origin in the site file.") : [
      h("label", {}, "Vehicle", h("select", { name: "rover" }, h("option", { value: "false" }, "Aircraft"), h("option", { value: "true" }, "Rover"))),
      h("label", {}, "Altitude, metres", h("input", { name: "altitude", type: "number", min: 1, step: "any", value: 20 })),
      h("label", {}, "Trip", h("input", { name: "trip", type: "number", min: 1, placeholder: "all" })),
    ],
    h("div.whole", {}, h("button", {}, "Download"))));
}

/** @param {Store} store @param {"demand" | "flow"} kind @param {string} id */
function removeButton(store, kind, id) {
  const onclick = async () => {
    if (confirm(`Remove the ${kind} ${id}?`) && (await store.act(`Removed ${id}`, "DELETE", kind, id))) store.open("work");
  };
  return !store.state.status.read_only && h("div", {}, h("button", { id: "remove", onclick }, `Remove this ${kind}`));
}

/** @param {Store} store @param {MapDemand} demand */
export function demandDetail(store, demand) {
  const concern = store.state.attention.concerns.find((each) => each.demand === demand.id);
  return [
    h("section", {},
      h("div.spread", {}, h("h2", {}, demand.id), h(`span.pill.${demand.missing ? "critical" : "good"}`, {}, demand.missing ? "uncovered" : "covered")),
      h("p.soft", {}, `A demand for ${demand.roles.join(", ")}${demand.unplaced ? "" : ` at x ${number(demand.x)}, y ${number(demand.y)}`}.`),
      demand.missing && h("p", {}, concern?.detail ?? `It ${coverage(demand)}.`),
      removeButton(store, "demand", demand.id)),
    demand.served_by && section("Served by", nodeTable(store, store.scene.some(demand.served_by))),
  ];
}

/** @param {Store} store @param {MapFlow} flow */
export function flowDetail(store, flow) {
  return [
    h("section", {}, h("h2", {}, flow.id), h("p.soft", {}, `A flow from ${flow.from} to ${flow.to}.`),
      flow.reason && h("p.critical.toned", {}, `It lacks a path: ${flow.reason}.`), removeButton(store, "flow", flow.id)),
    ...flow.paths.map((path, i) => section(`Path ${i + 1}, cost ${number(path.cost)}`,
      table(["From", "To", "Radio"], path.radios.map((radio, hop) => [nodeLink(store, path.nodes[hop]), nodeLink(store, path.nodes[hop + 1]), String(radio)])))),
  ];
}

/** @param {Store} store @param {import("./store.js").Draft} draft */
export function demandForm(store, { at }) {
  const { roles, schematic } = store.scene.map;
  const onsubmit = submitting(async (fields) => {
    const [id, x, y, nodes] = ["name", "x", "y", "nodes"].map((name) => String(fields.get(name) ?? "").trim());
    const body = {
      roles: fields.getAll("roles"),
      ...(x && y && { x: Number(x), y: Number(y) }),
      ...(nodes && { covered_by: nodes.split(",").map((node) => node.trim()).filter(Boolean) }),
    };
    if (body.roles.length === 0) return store.toast("Choose at least one role.", true);
    if (!nodes && !(x && y)) return store.toast("Pick a place on the map, or name the nodes that can serve it.", true);
    if (store.scene.demands.has(id) && !confirm(`Replace the demand ${id}?`)) return;
    if (await store.act(`Added ${id}`, "PUT", "demand", id, body)) store.pick({ kind: "demand", id }, false);
  });
  /** A new pick on the map replaces what was typed. @param {"x" | "y"} name @param {string} text */
  const coordinate = (name, text) => h("label", {}, text, h("input", { name, type: "number", step: "any", value: at?.[name].toFixed(1), "data-key": at?.[name] }));
  return [h("section", {}, h("h2", {}, "Add a demand"), h("form.fields", { onsubmit },
    h("label.whole", {}, "Name", h("input", { name: "name", required: true, autocomplete: "off" })),
    h("div.wrap.whole", { role: "group", "aria-label": "Roles" },
      roles.map((role, i) => h("label.choice", {}, h("input", { type: "checkbox", name: "roles", value: role, checked: i === 0 }), role))),
    !schematic && [coordinate("x", "x, metres east"), coordinate("y", "y, metres north")],
    h("label.whole", {}, `${schematic ? "The" : "Or the"} nodes that can serve it, with commas`, h("input", { name: "nodes", autocomplete: "off" })),
    h("div.wrap.whole", {}, h("button.primary", {}, "Add"), h("button", { type: "button", onclick: () => store.back() }, "Cancel"))))];
}
