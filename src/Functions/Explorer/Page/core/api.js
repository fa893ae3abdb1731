// Requests to the public API. The key travels in a header only.
/** @import { Query } from "./types.js" */
import { recall } from "./saved.js";

/** Dispatched on the window when the API asks for a key. */
export const KEY_NEEDED = "keyneeded";

let clockOffset = 0;

/** Now, by the app's clock, which the browser's may differ from. */
export const serverTime = () => Date.now() + clockOffset;

export class ApiError extends Error {
  /**
   * @param {number} status Zero when there was no answer.
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * @param {unknown} error
 * @param {number} status
 */
export const hasStatus = (error, status) => error instanceof ApiError && error.status === status;

/**
 * @param {string} path
 * @param {Query} query
 */
export function withQuery(path, query) {
  const search = new URLSearchParams();
  for (const [name, values] of Object.entries(query)) {
    const given = [values].flat().filter((value) => value != null && value !== "");
    given.forEach((value) => search.append(name, String(value)));
  }
  return search.size ? `${path}?${search}` : path;
}

/**
 * A successful response, or an `ApiError`. Paths are relative, so the app also works under a proxy's prefix.
 * @param {string} path
 * @param {Query} query
 * @param {AbortSignal} signal
 */
export async function request(path, query, signal) {
  const key = recall("key");
  const response = await fetch(withQuery(path, query), {
    signal,
    headers: key ? { Authorization: `Bearer ${key}` } : {},
  }).catch(() => {
    if (signal.reason?.name === "AbortError") throw signal.reason;
    throw new ApiError(0, "The app does not answer");
  });
  clockOffset = Date.parse(response.headers.get("Date") ?? "") - Date.now() || clockOffset;
  if (response.ok) return response;
  if (response.status === 401 && key === recall("key")) dispatchEvent(new Event(KEY_NEEDED));
  const body = await response.json().catch(() => null);
  throw new ApiError(response.status, body?.error ?? `The app answered with status ${response.status}`);
}

/**
 * @param {string} path
 * @param {Query} query
 * @param {AbortSignal} signal
 * @returns {Promise<any>}
 */
export async function get(path, query, signal) {
  return JSON.parse(await (await request(path, query, signal)).text(), keepDigits);
}

/**
 * The same, with `null` for what is not there.
 * @param {string} path
 * @param {AbortSignal} signal
 */
export const find = (path, signal) =>
  get(path, {}, signal).catch((error) => (hasStatus(error, 404) ? null : Promise.reject(error)));

/**
 * Amounts come as strings, but a verifier's result is any JSON, and must not be shown rounded.
 * @param {string} _member
 * @param {unknown} value
 * @param {{source?: string}} [context]
 */
function keepDigits(_member, value, context) {
  return typeof value === "number" && context?.source && context.source !== String(value)
    ? /** @type {any} */ (JSON).rawJSON(context.source)
    : value;
}
