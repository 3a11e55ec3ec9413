// Starts the page once the first state has come.
import { watch } from "./api.js";
import { find, patch } from "./dom.js";
import { showHeader } from "./header.js";
import { MapView } from "./map.js";
import { showPanel } from "./panel.js";
import { startReplayControls } from "./replay.js";
import { startSearch } from "./search.js";
import { Store } from "./store.js";

const root = document.documentElement;
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

/** Returns the viewer's theme, after storing a new one. A browser may forbid storage. @param {string} [chosen] */
function storedTheme(chosen) {
  try {
    if (chosen !== undefined) localStorage.setItem("drover-theme", chosen);
    return localStorage.getItem("drover-theme") ?? "";
  } catch {
    return chosen ?? "";
  }
}

/** @param {MapView} map */
function startThemes(map) {
  systemIsDark.onchange = () => map.recolour();
  find("#theme").onclick = () => {
    // The button leaves the system's theme, or goes back to following it.
    const [system, other] = systemIsDark.matches ? ["dark", "light"] : ["light", "dark"];
    root.dataset.theme = storedTheme((root.dataset.theme || system) === system ? other : "");
    map.recolour();
  };
}

/** @param {Store} store */
function startToasts(store) {
  const toast = find("#toast");
  let timer = 0;
  store.addEventListener("toast", (event) => {
    const { text, failed } = /** @type {CustomEvent<{text: string, failed: boolean}>} */ (event).detail;
    patch(toast, text);
    toast.className = failed ? "critical" : "";
    clearTimeout(timer);
    timer = setTimeout(() => patch(toast), failed ? 9000 : 3000);
  });
}

/** @param {State} state */
function start(state) {
  const store = new Store(state);
  store.addEventListener("change", () => {
    showHeader(store);
    showPanel(store);
  });
  startReplayControls(store);
  store.tell(); // the map takes the room that the rest leaves
  startThemes(new MapView(store));
  startToasts(store);
  startSearch(store);
  find("#replan").onclick = () => store.act("Searching. A better plan, if there is one, will show in the timeline.", "POST", "replan");
  document.addEventListener("keydown", (event) => event.key === "Escape" && store.back());
  addEventListener("hashchange", () => store.followAddress());
  store.followAddress();
  return store;
}

/** @type {Store | undefined} */
let store;
root.dataset.theme = storedTheme();
watch(
  (state) => (store ??= start(state)).update(state),
  () => {
    if (!store) return patch(find("#link"), "No answer");
    store.lost = true;
    store.tell();
  },
);
