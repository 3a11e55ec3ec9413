// Talks to the controller. Addresses are relative, since the page may be served under a prefix.

/** @param {string} route @param {Record<string, string | number>} query */
export const address = (route, query) => `api/${route}?${new URLSearchParams(Object.entries(query).map(([key, value]) => [key, String(value)]))}`;

/**
 * Returns the answer, or throws the server's own words.
 * @template T
 * @param {string} method @param {string} route @param {Record<string, string | number>} [query]
 * @param {{body?: object, signal?: AbortSignal}} [options] @returns {Promise<T>}
 */
export async function ask(method, route, query = {}, { body, signal } = {}) {
  const response = await fetch(address(route, query), { method, signal, body: body && JSON.stringify(body) });
  if (response.status === 401) location.reload(); // which shows the sign-in form
  if (response.ok) return response.status === 204 ? /** @type {T} */ (undefined) : response.json();
  const refusal = await response.json().catch(() => ({}));
  throw new Error(refusal.error ?? `the gateway answered ${response.status}`);
}

/** The server answers within 20 s even if nothing has changed. */
const patience = 35_000;

/**
 * Passes on each new state, for as long as the page is open. A hidden page asks for nothing, so a
 * forgotten tab costs the gateway nothing.
 * @param {(state: State) => Promise<void>} show @param {() => void} lost
 */
export async function watch(show, lost) {
  for (let after = 0; ; ) {
    if (document.hidden) {
      await new Promise((resume) => document.addEventListener("visibilitychange", resume, { once: true }));
      after = 0;
      continue;
    }
    /** @type {State | undefined} */
    const state = await ask("GET", "state", { after }, { signal: AbortSignal.timeout(patience) }).catch(() => undefined);
    after = state?.version ?? 0;
    if (state) await show(state).catch(reportError);
    else {
      lost();
      await new Promise((retry) => setTimeout(retry, 2000));
    }
  }
}
