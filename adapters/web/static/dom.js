// Builds and updates the page. Text only ever enters it as text nodes and attribute values, so an
// id from the network cannot become markup.

/** @typedef {Node | string | false | null | undefined} Leaf */
/** @typedef {Leaf | Leaf[]} Child */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: Event) => unknown)>} Attributes */

const handlers = ["onclick", "onsubmit", "oninput"];
const drawn = new Set(["svg", "path", "rect", "circle", "text"]);

/** @param {Child[]} children */
function nodes(children) {
  return children.flat().flatMap((child) => (!child ? [] : typeof child === "string" ? document.createTextNode(child) : child));
}

/**
 * Makes an element. Its tag may be followed by classes, as in "p.soft".
 * @param {string} tag @param {Attributes} attributes @param {...Child} children
 */
export function h(tag, attributes, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = drawn.has(name) ? document.createElementNS("http://www.w3.org/2000/svg", name) : document.createElement(name);
  element.classList.add(...classes.filter(Boolean));
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") Reflect.set(element, key, value);
    else if (value !== undefined && value !== false) element.setAttribute(key, value === true ? "" : String(value));
  }
  element.append(...nodes(children));
  return element;
}

/**
 * Makes parent's content equal to children while keeping the elements that it has, so that a live
 * update takes away neither the focus, nor what is being typed, nor a click under way. An element
 * whose data-key differs is replaced.
 * @param {Element} parent @param {...Child} children
 */
export function patch(parent, ...children) {
  patchChildren(parent, nodes(children));
}

/** @param {Element} parent @param {Node[]} wanted */
function patchChildren(parent, wanted) {
  const present = [...parent.childNodes];
  wanted.forEach((next, i) => {
    const old = present[i];
    if (!old) parent.append(next);
    else if (old instanceof Text && next instanceof Text) {
      if (old.data !== next.data) old.data = next.data;
    } else if (old instanceof Element && next instanceof Element && alike(old, next)) patchElement(old, next);
    else old.replaceWith(next);
  });
  for (const extra of present.slice(wanted.length)) extra.remove();
}

/** @param {Element} old @param {Element} next */
function alike(old, next) {
  return old.tagName === next.tagName && old.getAttribute("data-key") === next.getAttribute("data-key");
}

/** @param {Element} old @param {Element} next */
function patchElement(old, next) {
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !next.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of next.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const handler of handlers) Reflect.set(old, handler, Reflect.get(next, handler));
  patchChildren(old, [...next.childNodes]);
}

/**
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} selector @param {new () => T} [kind]
 */
export function find(selector, kind) {
  const element = document.querySelector(selector);
  if (!(element instanceof (kind ?? HTMLElement))) throw new Error(`the page lacks ${selector}`);
  return /** @type {T} */ (element);
}

/** @param {string} title @param {...Child} children */
export const section = (title, ...children) => h("section", { "data-key": title }, h("h3", {}, title), ...children);

/** @param {string} text @param {() => unknown} onclick */
export const link = (text, onclick) => h("button.link", { type: "button", onclick }, text);

/** @param {string[]} headings @param {Child[][]} rows */
export function table(headings, rows) {
  return h("table", {},
    h("thead", {}, h("tr", {}, headings.map((heading) => h("th", {}, heading)))),
    h("tbody", {}, rows.map((cells) => h("tr", {}, cells.map((cell) => h("td", {}, cell))))));
}

/** Returns a submit handler that is given the form's fields. @param {(fields: FormData) => unknown} use */
export function submitting(use) {
  return (/** @type {Event} */ event) => {
    event.preventDefault();
    use(new FormData(/** @type {HTMLFormElement} */ (event.currentTarget)));
  };
}
