// Lists that the API gives by id, and that the explorer reads whole in order to rank them.
/** @import { Query } from "./types.js" */
import { get } from "./api.js";

const PAGE_SIZE = 1000;
export const MAX_ITEMS = 10_000;

/**
 * @template Item
 * @typedef {{items: Item[], isCut: boolean}} Catalogue
 */

/**
 * @param {string} path
 * @param {Query} query
 * @param {AbortSignal} signal
 * @returns {Promise<Catalogue<any>>}
 */
export async function readCatalogue(path, query, signal) {
  const items = [];
  /** @type {string | null} */
  let cursor = null;
  do {
    /** @type {{data: unknown[], next_cursor: string | null}} */
    const page = await get(path, { ...query, limit: PAGE_SIZE, cursor }, signal);
    items.push(...page.data);
    cursor = page.next_cursor;
  } while (cursor && items.length < MAX_ITEMS);
  return { items, isCut: cursor !== null };
}
