// The controls of a replay: pause, seek and speed.
import { find, h, patch } from "./dom.js";
import { number } from "./words.js";

/** @param {import("./store.js").Store} store */
export function startReplayControls(store) {
  const seek = find("#seek", HTMLInputElement);
  const speed = find("#speed", HTMLSelectElement);
  /** While the viewer holds the slider, and until the seek is under way, the replay must not move it. */
  let held = false;
  /** @param {object} steering */
  const steer = (steering) => store.act("", "POST", "replay", undefined, steering);
  const sought = () => new Date(Date.parse(store.state.status.replay?.start ?? "") + 1000 * seek.valueAsNumber);
  /** @param {Date} date */
  const showTime = (date, note = "") => patch(find("#position"), note + date.toLocaleString([], { dateStyle: "medium", timeStyle: "medium", hourCycle: "h23" }));

  find("#play").onclick = () => steer({ paused: !store.state.status.replay?.paused });
  speed.onchange = () => steer({ speed: Number(speed.value) });
  seek.oninput = () => {
    held = true;
    showTime(sought());
  };
  seek.onchange = async () => {
    await steer({ position: sought() });
    held = false;
  };
  store.addEventListener("change", () => {
    const { replay } = store.state.status;
    find("#replay").hidden = !replay;
    if (!replay) return;
    /** @param {string} time */
    const seconds = (time) => Math.ceil((Date.parse(time) - Date.parse(replay.start)) / 1000);
    const speeds = [...new Set([1, 10, 60, 600, 3600, 86400, replay.speed])].sort((a, b) => a - b);
    patch(speed, speeds.map((factor) => h("option", { value: factor, "data-key": factor, selected: factor === replay.speed }, `${number(factor)}×`)));
    patch(find("#play"), replay.paused ? "Play" : "Pause");
    seek.max = String(seconds(replay.end));
    if (held) return;
    if (!replay.seeking) seek.valueAsNumber = seconds(replay.position);
    showTime(new Date(replay.position), replay.seeking ? "Seeking: " : "");
  });
}
