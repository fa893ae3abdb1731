// From the filters of a token's list of transfers to those of `/v1/stats`, which knows only events.
/** @import { Query } from "./types.js" */

const TRANSFER_EVENTS = { name: "transfer", successful: "true", event_type: "contract" };

/** @param {Query[string]} filter A comma list, which may be repeated. */
const itemsOf = (filter) =>
  String(filter)
    .toLowerCase()
    .split(/\s*,\s*/);

/**
 * The query for what the list's transfers moved, or the name of a filter that no such query can follow.
 * @param {Query} listFilters
 * @returns {{query: Query} | {obstacle: string}}
 */
export function volumeQuery({ kind, asset, account, from, to, ...filters }) {
  if (kind && !itemsOf(kind).includes("transfer")) return { obstacle: "kind" };
  if (asset) return { obstacle: "asset" };

  // For events, a muxed address stands for its whole account.
  if (/^[MW]/i.test(String(account))) return { obstacle: "account" };

  /** @type {Query} */
  const added = { ...TRANSFER_EVENTS, sum: "amount" };
  if (from) added.topic1 = from;
  if (to) added.topic2 = to;
  if (account) {
    added.address = account;
    added.address_in = "topics";
  }

  const overwritten = Object.keys(added).find((name) => filters[name] && String(filters[name]) !== String(added[name]));
  return overwritten ? { obstacle: overwritten } : { query: { ...filters, ...added } };
}
