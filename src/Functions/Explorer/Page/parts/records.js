// Lists of events or calls: rows that open, and pages that follow a cursor.
/** @import { Child } from "../core/dom.js" */
/** @import { Page, Query } from "../core/types.js" */
import { get } from "../core/api.js";
import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { currentRoute, hrefWith } from "../core/routes.js";
import { icon } from "./icons.js";
import { addressLink, idLink, ledgerLink, moment } from "./ids.js";
import { empty } from "./states.js";

export const PAGE_SIZE = 25;

// A request does bounded work, so a page can be empty and still carry a cursor.
const MAX_REQUESTS = 4;

/** @param {string} subject */
export const columnHeads = (subject) =>
  h(
    "div",
    { class: "line heads", "aria-hidden": "true" },
    h("span"),
    ["Time", "Ledger", subject, "Contract", "Transaction"].map((name) => h("span", {}, name)),
  );

/**
 * @param {{timestamp: string, ledger: number, contract_id: string | null, tx_hash: string | null}} record
 * @param {string} label Names it for screen readers.
 * @param {Child} summary
 * @param {() => Child} buildDetail
 */
export function recordRow(record, label, summary, buildDetail) {
  const opener = h(
    "button",
    { type: "button", class: "quiet opener", "aria-expanded": "false", "aria-label": `Details of ${label}` },
    icon("chevron"),
  );
  const line = h(
    "div",
    { class: "line", onclick },
    opener,
    moment(record.timestamp),
    ledgerLink(record.ledger),
    h("span", "summary", summary),
    h("span", "of-contract", record.contract_id && addressLink(record.contract_id)),
    h("span", "of-transaction", record.tx_hash && idLink("tx", record.tx_hash)),
  );
  const row = h("li", "record", line);
  return row;

  /** @param {MouseEvent & {target: Element}} event */
  function onclick({ target }) {
    const selectsText = !opener.contains(target) && getSelection()?.isCollapsed === false;
    if (target.closest("a") || selectsText) return;
    const isOpen = row.classList.toggle("open");
    opener.setAttribute("aria-expanded", String(isOpen));
    if (isOpen) row.append(h("div", "detail", buildDetail()));
    else row.lastChild?.remove();
    row.dispatchEvent(new Event("rowtoggle", { bubbles: true }));
  }
}

/**
 * The page at the route's cursor.
 * @param {string} path
 * @param {Query} query
 * @param {AbortSignal} signal
 * @returns {Promise<Page<any>>}
 */
export async function readPage(path, query, signal) {
  const read = (/** @type {Query} */ place) => get(path, { limit: PAGE_SIZE, ...query, ...place }, signal);
  let page = await read({ cursor: currentRoute().query.cursor });
  for (let requests = 1; !page.data.length && page.next_cursor && requests < MAX_REQUESTS; requests++) {
    page = { ...(await read({ cursor: page.next_cursor })), resume_cursor: page.resume_cursor };
  }
  return page;
}

/** @param {Page<unknown>} page */
export const totalText = ({ total, approximate, data }) =>
  !approximate ? count(total) : data.length ? `about ${count(total)}` : "";

export const nothingYet = () =>
  empty("Nothing in the ledgers searched so far", "Go on to the next page to search further, or narrow the range.");

/** @param {string | null} nextCursor */
export function pager(nextCursor) {
  const { cursor } = currentRoute().query;
  return (
    Boolean(cursor || nextCursor) &&
    h(
      "nav",
      { class: "pager", "aria-label": "Pages" },
      cursor && h("a", { class: "button", href: hrefWith({}) }, "First page"),
      nextCursor &&
        h("a", { class: "button", href: hrefWith({ cursor: nextCursor, live: null }) }, "Next page", icon("chevron")),
    )
  );
}
