// Finds nodes, demands and flows by id or name.
import { find, h, patch } from "./dom.js";
import { duty, label } from "./words.js";

const mostShown = 8;

/** @param {import("./store.js").Store} store */
export function startSearch(store) {
  const input = find("#search input", HTMLInputElement);
  const matches = () => {
    const typed = input.value.trim().toLowerCase();
    const { nodes, demands, flows } = store.scene.map;
    /** @type {(Picked & {text: string, note: string})[]} */
    const found = [];
    /** @param {Picked["kind"]} kind @param {string} id @param {string} text @param {string} note */
    const consider = (kind, id, text, note) => `${id}\n${text}`.toLowerCase().includes(typed) && found.push({ kind, id, text, note });
    for (const node of nodes) consider("node", node.id, label(node), duty(node));
    for (const { id } of demands) consider("demand", id, id, "demand");
    for (const { id } of flows) consider("flow", id, id, "flow");
    // The shortest match is the closest: n1 comes before n10.
    return typed ? found.sort((a, b) => a.text.length - b.text.length).slice(0, mostShown) : [];
  };
  /** @param {Picked | undefined} picked */
  const choose = (picked) => {
    if (!picked) return;
    input.value = "";
    input.blur();
    show();
    store.pick({ kind: picked.kind, id: picked.id });
  };
  const show = () => {
    const rows = matches().map((match) => h("button", { type: "button", onclick: () => choose(match) }, h("span", {}, match.text), h("span.soft", {}, match.note)));
    patch(find("#matches"), rows, rows.length === 0 && input.value.trim() && h("p.soft", {}, "Nothing matches"));
  };
  input.oninput = show;
  find("#search").onsubmit = (event) => {
    event.preventDefault();
    choose(matches()[0]);
  };
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
    event.preventDefault();
    input.focus();
  });
}
