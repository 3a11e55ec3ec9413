// Names as many things on the map as can be read: the most important first, and never on top of
// a symbol or another name.
import { label } from "./words.js";

const cell = 6;
const longest = 18;
/** Square pixels of map that each label is given, on average. */
const roomEach = 6000;

/** Remembers which parts of the screen are in use. */
class Room {
  /** @param {number} width @param {number} height */
  constructor(width, height) {
    this.columns = Math.ceil(width / cell);
    this.rows = Math.ceil(height / cell);
    this.used = new Uint8Array(this.columns * this.rows);
  }

  /** Takes a box if it is free, or regardless. @param {number} x @param {number} y @param {number} width @param {number} height */
  take(x, y, width, height, regardless = false) {
    const [left, top, right, bottom] = [x, y, x + width, y + height].map((edge) => Math.round(edge / cell));
    if (left < 0 || top < 0 || right > this.columns || bottom > this.rows) return false;
    for (let row = top; row < bottom && !regardless; row++) {
      if (this.used.subarray(row * this.columns + left, row * this.columns + right).includes(1)) return false;
    }
    for (let row = top; row < bottom; row++) this.used.fill(1, row * this.columns + left, row * this.columns + right);
    return true;
  }
}

/**
 * Chooses what to name. A kind of thing is named wholly or not at all, so that a missing name means nothing.
 * @param {MapNode[]} nodes @param {MapDemand[]} demands @param {number} budget
 */
function worthNaming(nodes, demands, budget) {
  /** @type {(MapNode | MapDemand)[]} */
  const named = [];
  /** @param {(MapNode | MapDemand)[]} things @param {number} share */
  const offer = (things, share) => {
    const fits = named.length + things.length <= budget * share;
    if (fits) named.push(...things);
    return fits;
  };
  const others = nodes.filter((node) => !node.sink).reverse();
  offer(nodes.filter((node) => node.sink), 1);
  offer(demands.filter((demand) => demand.missing), 0.25);
  offer(others.filter((node) => node.state === "down"), 0.25);
  if (offer(others.filter((node) => node.state === "awake" || node.state === "maintenance"), 1)) {
    offer(others.filter((node) => node.state === "asleep"), 0.6);
    offer(demands.filter((demand) => !demand.missing), 0.6);
  }
  return named;
}

/** Returns a label's text, its colour, and how many radii its symbol takes. @param {MapNode | MapDemand} thing @returns {[string, string, number]} */
function styleOf(thing) {
  if (!("state" in thing)) return thing.missing ? [thing.id, "critical", 1.4] : [thing.id, "accent", 0.7];
  if (thing.hub) return [label(thing), "ink", 1.8];
  return thing.state === "asleep" ? [label(thing), "soft", 0.7] : [label(thing), thing.state === "down" ? "critical" : "ink", 1.25];
}

/**
 * @param {import("./frame.js").Frame} frame @param {MapNode[]} nodes the most important last
 * @param {MapDemand[]} demands @param {import("./focus.js").Focus | undefined} focus
 */
export function drawLabels({ pen, camera, palette, radius }, nodes, demands, focus) {
  const standOut = new Set(focus && [...focus.nodes, ...focus.demands].filter((thing) => camera.sees(thing)));
  const named = new Set([...standOut].filter((thing) => "state" in thing || (focus?.demands.length ?? 0) <= 6));
  for (const thing of worthNaming(nodes, demands, (camera.width * camera.height) / roomEach)) named.add(thing);

  const room = new Room(camera.width, camera.height);
  const awake = nodes.filter((node) => node.state !== "asleep");
  // Among thousands of nodes, the few names that there are have to cover some.
  for (const at of awake.length > 4 * named.size ? named : [...awake, ...named]) room.take(camera.x(at) - radius / 2, camera.y(at) - radius / 2, radius, radius, true);
  Object.assign(pen, { font: `12px ${palette.font}`, textBaseline: "middle", lineJoin: "round", lineWidth: 3, strokeStyle: palette.ground });
  for (const thing of named) {
    const [text, colour, size] = styleOf(thing);
    // Addresses differ at their ends, and names at their starts.
    const shown = text.length > longest ? `${text.slice(0, longest - 8)}…${text.slice(-7)}` : text;
    const [x, y, width, height] = [camera.x(thing), camera.y(thing), pen.measureText(shown).width, 12];
    const gap = 4 + (focus?.ringed.includes(thing) ? radius * 1.4 + 7 : Math.max(radius, 5) * size);
    const places = [[x - width / 2, y + gap], [x + gap, y - height / 2], [x - width / 2, y - gap - height], [x - gap - width, y - height / 2]];
    const place = places.find(([left, top]) => room.take(left - 2, top, width + 4, height));
    if (!place) continue;
    Object.assign(pen, { fillStyle: palette[colour], globalAlpha: !focus || standOut.has(thing) ? 1 : 0.35 });
    pen.strokeText(shown, place[0], place[1] + height / 2);
    pen.fillText(shown, place[0], place[1] + height / 2);
  }
}
