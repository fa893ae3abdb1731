// Builds elements. A string always becomes a text node, so no data is ever parsed as markup.

/** @typedef {Node | string | number | false | null | undefined | Children} Child */
/** @typedef {Child[]} Children */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown) | Record<string, string>>} Attributes */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes | string} [attributes] A string is the class. A function listens to an event, as in `onclick`, and an object is the style.
 * @param {Children} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(typeof attributes === "string" ? { class: attributes } : attributes)) {
    if (typeof value === "function") {
      element.addEventListener(name.slice("on".length), value);
    } else if (value && typeof value === "object") {
      // The content security policy forbids the style attribute, but not the object.
      Object.assign(element.style, value);
    } else if (value != null && value !== false) {
      element.setAttribute(name, value === true ? "" : String(value));
    }
  }
  return fill(element, children);
}

/**
 * Replaces an element's children.
 * @template {Element} Target
 * @param {Target} target
 * @param {Children} children
 */
export function fill(target, ...children) {
  target.replaceChildren(...nodesOf(children));
  return target;
}

/**
 * The same for what is redrawn on a timer: it leaves equal content alone, and keeps the keyboard's place.
 * @param {Element} target
 * @param {Children} children
 */
export function redraw(target, ...children) {
  const next = fill(/** @type {Element} */ (target.cloneNode()), children);
  if (!next.isEqualNode(target)) {
    const stops = () => [.../** @type {NodeListOf<HTMLElement>} */ (target.querySelectorAll("a, button"))];
    const focused = stops().findIndex((stop) => stop === document.activeElement);
    target.replaceChildren(...next.childNodes);
    stops()[focused]?.focus({ preventScroll: true });
  }
}

/**
 * @param {Children} items
 * @param {string} separator
 * @returns {Children}
 */
export const joined = (items, separator) => items.flatMap((item, index) => (index ? [separator, item] : [item]));

/** @param {string} id An element of index.html. */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} message For screen readers. */
export const announce = (message) => fill(byId("announcer"), message);

/**
 * @param {Child} child
 * @returns {(Node | string)[]}
 */
function nodesOf(child) {
  if (Array.isArray(child)) return child.flatMap(nodesOf);
  return child == null || child === false ? [] : [child instanceof Node ? child : String(child)];
}
