// Lists of events or calls: rows that open, and pages that follow a cursor.
/** @import { Child } from "../core/dom.js" */
/** @import { Page, Query } from "../core/types.js" */
import { h } from "../core/dom.js";
import { count, estimate } from "../core/format.js";
import { hrefWith, parameter } from "../core/routes.js";
import { currentVisit } from "../core/visits.js";
import { icon } from "./icons.js";
import { addressLink, idLink, ledgerLink, moment } from "./ids.js";
import { empty } from "./states.js";

const CATALOGUE_ROWS = 100;

/**
 * @param {string} subject
 * @param {HTMLOListElement} rows
 */
export function recordTable(subject, rows) {
  const heads = ["", "Time", "Ledger", subject, "Contract", "Transaction"].map((name) => h("span", {}, name));
  return h("div", "record-table", h("div", { class: "line heads", "aria-hidden": "true" }, heads), rows);
}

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
  const { openRows } = currentVisit();
  if (openRows.has(label)) toggle();
  return row;

  /** @param {MouseEvent & {target: Element}} event */
  function onclick({ target }) {
    const selectsText = !opener.contains(target) && getSelection()?.isCollapsed === false;
    if (!target.closest("a") && !selectsText) toggle();
  }

  function toggle() {
    const isOpen = row.classList.toggle("open");
    opener.ariaExpanded = String(isOpen);
    if (isOpen) {
      openRows.add(label);
      row.append(h("div", "detail", buildDetail()));
    } else {
      openRows.delete(label);
      row.lastChild?.remove();
    }
    row.dispatchEvent(new Event("rowtoggle", { bubbles: true }));
  }
}

/** @param {Page<unknown>} page */
export function totalText({ total, approximate, data }) {
  if (!approximate) return count(total);
  return data.length ? estimate(total) : "";
}

export const nothingYet = () =>
  empty("Nothing in the ledgers searched so far", "Go on to the next page to search further, or narrow the range.");

/**
 * The URL's page of a list that has been read whole. Here a cursor is a place in that list.
 * @template Item
 * @param {Item[]} items
 */
export function pageOfAll(items) {
  const start = Math.max(0, Number(parameter("cursor")) || Number(parameter("before")) - CATALOGUE_ROWS || 0);
  const end = start + CATALOGUE_ROWS;
  return {
    shown: items.slice(start, end),
    pages: pager({
      previous_cursor: start > 0 ? String(start) : null,
      next_cursor: end < items.length ? String(end) : null,
    }),
  };
}

/** @param {{previous_cursor: string | null, next_cursor: string | null}} page */
export function pager({ previous_cursor: before, next_cursor: cursor }) {
  const link = (/** @type {string} */ text, /** @type {Query} */ place) =>
    h("a", { class: "button", href: hrefWith({ ...place, live: null }) }, text);
  return (
    Boolean(before || cursor) &&
    h(
      "nav",
      { class: "pager", "aria-label": "Pages" },
      before && [link("First", {}), link("Previous", { before })],
      cursor && link("Next", { cursor }),
    )
  );
}
