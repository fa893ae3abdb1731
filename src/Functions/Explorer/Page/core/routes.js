// Views are addressed by the URL's hash, as `#/contract/C…?name=transfer`.
/** @import { Query } from "./types.js" */
import { withQuery } from "./api.js";

/** @typedef {{path: string, query: Record<string, string[]>}} Route */

/** @returns {Route} */
export function currentRoute() {
  const [path, ...search] = location.hash.replace(/^#\/?/, "").split("?");
  /** @type {Route["query"]} */
  const query = Object.create(null);
  for (const [name, value] of new URLSearchParams(search.join("?"))) {
    // As in the API, `txHash` is `tx_hash`.
    const known = name.replace(/(?<=[a-z])(?=[A-Z])/g, "_").toLowerCase();
    if (value) query[known] = [...(query[known] ?? []), value];
  }
  return { path, query };
}

/** @param {string} name */
export const parameter = (name) => currentRoute().query[name]?.[0] ?? null;

/**
 * @param {string} path
 * @param {Query} [query]
 */
export const hrefTo = (path, query = {}) => withQuery(`#/${path}`, query);

/**
 * The current view with some parameters changed. It starts from the first page, unless a cursor is among them.
 * @param {Query} changes
 */
export function hrefWith(changes) {
  const { path, query } = currentRoute();
  return hrefTo(path, { ...query, cursor: null, before: null, ...changes });
}

/** @param {string} href */
export function go(href) {
  if (href === location.hash) reload();
  else location.hash = href;
}

/** Draws the current view anew. */
export const reload = () => dispatchEvent(new Event("hashchange"));

/**
 * The filter for an event name. The `name` filter splits its list at commas, so other text goes as the first topic.
 * @param {string} name
 */
export const nameFilter = (name) =>
  /^\w+$/.test(name) ? { name } : { topic0: JSON.stringify({ string: escapeBytes(name) }) };

/** @param {string} text As XDR-JSON writes it. */
const escapeBytes = (text) =>
  Array.from(new TextEncoder().encode(text), (byte) =>
    byte >= 0x20 && byte < 0x7f && byte !== 0x5c
      ? String.fromCharCode(byte)
      : `\\x${byte.toString(16).padStart(2, "0")}`,
  ).join("");
