// Maps the site's metres to the screen, and follows the mouse, fingers and keys.

/** @typedef {{left: number, top: number, right: number, bottom: number}} Margins */

export class Camera {
  /** Pixels to a metre, and where the site's origin is on the screen. */
  scale = 1;
  left = 0;
  top = 0;
  width = 0;
  height = 0;
  /** Until the viewer moves it, the camera keeps the whole site in view. */
  moved = false;
  #least = 0;
  #most = Infinity;

  /** @param {Point} point */
  x(point) {
    return this.left + point.x * this.scale;
  }

  /** @param {Point} point */
  y(point) {
    return this.top - point.y * this.scale;
  }

  /** @param {number} x @param {number} y @returns {Point} */
  place(x, y) {
    return { x: (x - this.left) / this.scale, y: (this.top - y) / this.scale };
  }

  /** @param {Point} point @param {number} slack how far beyond the edge still counts */
  sees(point, slack = 20) {
    const x = this.x(point);
    const y = this.y(point);
    return x > -slack && y > -slack && x < this.width + slack && y < this.height + slack;
  }

  /** Shows all points, at no more than a given scale. @param {Point[]} points @param {Margins} margins @param {number} most */
  fit(points, margins, most) {
    let [west, south, east, north] = points.length > 0 ? [Infinity, Infinity, -Infinity, -Infinity] : [0, 0, 0, 0];
    for (const { x, y } of points) [west, south, east, north] = [Math.min(west, x), Math.min(south, y), Math.max(east, x), Math.max(north, y)];
    const width = Math.max(this.width - margins.left - margins.right, 40);
    const height = Math.max(this.height - margins.top - margins.bottom, 40);
    this.scale = Math.min(width / (east - west), height / (north - south), most);
    this.left = margins.left + width / 2 - ((west + east) / 2) * this.scale;
    this.top = margins.top + height / 2 + ((south + north) / 2) * this.scale;
  }

  /** @param {number} least @param {number} most */
  limit(least, most) {
    [this.#least, this.#most] = [least, most];
  }

  /** @param {number} dx @param {number} dy */
  pan(dx, dy) {
    this.left += dx;
    this.top += dy;
    this.moved = true;
  }

  /** Keeps the place under x and y where it is. @param {number} factor */
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const allowed = Math.min(Math.max(this.scale * factor, this.#least), this.#most) / this.scale;
    this.scale *= allowed;
    this.pan((x - this.left) * (1 - allowed), (y - this.top) * (1 - allowed));
  }
}

/**
 * @param {HTMLElement} surface @param {Camera} camera
 * @param {{moved: () => void, tapped: (x: number, y: number) => void, hovered: (at?: Point) => void}} on
 */
export function steer(surface, camera, on) {
  /** @type {Map<number, Point>} */
  const pointers = new Map();
  const tapSlack = 5;
  let travelled = 0;
  surface.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    surface.setPointerCapture(event.pointerId);
    travelled = pointers.size > 0 ? Infinity : 0;
    pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
  });
  surface.addEventListener("pointermove", (event) => {
    const at = { x: event.offsetX, y: event.offsetY };
    const was = pointers.get(event.pointerId);
    if (!was) return on.hovered(at);
    pointers.set(event.pointerId, at);
    travelled += Math.hypot(at.x - was.x, at.y - was.y);
    if (travelled < tapSlack) return;
    const other = [...pointers.values()].find((pointer) => pointer !== at);
    camera.pan((at.x - was.x) / pointers.size, (at.y - was.y) / pointers.size);
    if (other) {
      const apart = (/** @type {Point} */ point) => Math.max(Math.hypot(point.x - other.x, point.y - other.y), 1);
      camera.zoom(apart(at) / apart(was), (at.x + other.x) / 2, (at.y + other.y) / 2);
    }
    on.moved();
  });
  surface.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < tapSlack) on.tapped(event.offsetX, event.offsetY);
  });
  surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  surface.addEventListener("pointerleave", () => on.hovered());
  surface.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    camera.zoom(Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.002)), event.offsetX, event.offsetY);
    on.moved();
  }, { passive: false });
  surface.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
    const factor = { "+": 1.4, "=": 1.4, "-": 1 / 1.4 }[event.key];
    if ((!step && !factor) || event.ctrlKey || event.metaKey || event.altKey) return;
    if (step) camera.pan(step[0], step[1]);
    if (factor) camera.zoom(factor);
    event.preventDefault();
    on.moved();
  });
}
