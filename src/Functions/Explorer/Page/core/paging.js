// The page of a list that the URL names: the one after `cursor`, or the one that ends at `before`.
/** @import { Page, Query } from "./types.js" */
import { get } from "./api.js";
import { parameter } from "./routes.js";

const PAGE_SIZE = 25;

// A request does bounded work, so a page can be empty and still carry a cursor.
const MAX_REQUESTS = 4;

/**
 * @template T
 * @typedef {Page<T> & {previous_cursor: string | null}} TwoWayPage
 */

/**
 * @param {string} path
 * @param {Query} query
 * @param {AbortSignal} signal
 * @returns {Promise<TwoWayPage<any>>}
 */
export async function readPage(path, query, signal) {
  const isAscending = String(query.order).toLowerCase() === "asc";
  const onwards = isAscending ? 1n : -1n;
  const before = parameter("before");
  if (before) {
    // The API pages one way, so this reads the other. Where that reaches the start, the first page stands in.
    const page = await readAfter(before, path, { ...query, order: isAscending ? "desc" : "asc" }, signal);
    if (page.next_cursor) {
      const data = page.data.toReversed();
      return { ...page, data, previous_cursor: page.next_cursor, next_cursor: moved(before, -onwards) };
    }
  }

  const cursor = before ? null : parameter("cursor");
  const page = await readAfter(cursor, path, query, signal);
  return { ...page, previous_cursor: cursor && moved(cursor, onwards) };
}

/**
 * @param {string | null} cursor
 * @param {string} path
 * @param {Query} query
 * @param {AbortSignal} signal
 * @returns {Promise<Page<any>>}
 */
async function readAfter(cursor, path, query, signal) {
  const read = (/** @type {string | null} */ after) => get(path, { limit: PAGE_SIZE, ...query, cursor: after }, signal);
  let page = await read(cursor);
  for (let requests = 1; !page.data.length && page.next_cursor && requests < MAX_REQUESTS; requests++) {
    page = { ...(await read(page.next_cursor)), resume_cursor: page.resume_cursor };
  }
  return page;
}

/**
 * The position next to a cursor. A page leaves its cursor out, so the page on the other side must take it in.
 * @param {string} cursor
 * @param {bigint} step
 */
function moved(cursor, step) {
  const [operation, index] = cursor.split("-").map(BigInt);
  const position = (operation << 32n) + index + step;
  if (position < 0n) return null;
  return `${String(position >> 32n).padStart(19, "0")}-${String(position & 0xffffffffn).padStart(10, "0")}`;
}
