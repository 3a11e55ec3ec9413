// Names as many things on the map as can be read: the most important first, and never on top of
// a symbol or another name.
import { label } from "./words.js";

const cell = 6;
const longest = 18;
/** Square pixels of map that each label is given, on average. */
const roomEach = 7000;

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
 * @param {import("./frame.js").Frame} frame @param {MapNode[]} nodes the most important last
 * @param {MapDemand[]} demands @param {boolean} picked whether they are all that the viewer cares about
 */
export function drawLabels({ pen, camera, palette, radius }, nodes, demands, picked) {
  const budget = (camera.width * camera.height) / roomEach;
  /** @type {{at: Point, text: string, colour: string, clear: number}[]} */
  const wanted = [];
  /** A kind of thing is named wholly or not at all, so that a missing name means nothing. @param {(MapNode | MapDemand)[]} things @param {string} colour @param {number} clear */
  const offer = (things, colour, clear, share = 1) => {
    if (!picked && wanted.length + things.length > budget * share) return;
    for (const at of things) wanted.push({ at, text: "state" in at ? label(at) : at.id, colour, clear });
  };
  const others = nodes.filter((node) => !node.sink).reverse();
  offer(nodes.filter((node) => node.sink), palette.ink, Math.max(radius * 1.25, 7));
  offer(demands.filter((demand) => demand.missing), palette.critical, Math.max(radius * 1.3, 7), 0.25);
  offer(others.filter((node) => node.state === "down"), palette.critical, Math.max(radius, 5), 0.25);
  const working = others.filter((node) => node.state === "awake" || node.state === "maintenance");
  offer(working, palette.ink, radius * 1.2);
  if (working.length <= budget) {
    offer(others.filter((node) => node.state === "asleep"), palette.soft, radius * 0.7, 0.5);
    offer(picked && demands.length > 12 ? [] : demands.filter((demand) => !demand.missing), palette.accent, radius * 0.7, 0.5);
  }

  const room = new Room(camera.width, camera.height);
  const obstacles = wanted.length * 20 < nodes.length ? wanted.map(({ at }) => at) : nodes.filter((node) => node.state !== "asleep");
  for (const at of obstacles) room.take(camera.x(at) - radius, camera.y(at) - radius, 2 * radius, 2 * radius, true);
  Object.assign(pen, { globalAlpha: 1, textBaseline: "middle", lineJoin: "round", lineWidth: 3, strokeStyle: palette.ground });
  pen.font = `11.5px system-ui, "Liberation Sans", sans-serif`;
  wanted.forEach(({ at, text, colour, clear }) => {
    // Addresses differ at their ends, and names at their starts.
    const shown = text.length > longest ? `${text.slice(0, longest - 8)}…${text.slice(-7)}` : text;
    const [x, y, width, height] = [camera.x(at), camera.y(at), pen.measureText(shown).width, 12];
    const gap = clear + (picked || ("hub" in at && at.hub) ? 9 : 4);
    const places = [[x - width / 2, y + gap], [x + gap, y - height / 2], [x - width / 2, y - gap - height], [x - gap - width, y - height / 2]];
    const place = places.find(([left, top]) => room.take(left - 1, top, width + 2, height));
    if (!place) return;
    pen.fillStyle = colour;
    pen.strokeText(shown, place[0], place[1] + height / 2);
    pen.fillText(shown, place[0], place[1] + height / 2);
  });
}
