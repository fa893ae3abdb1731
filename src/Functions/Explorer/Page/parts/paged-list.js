// A list of calls or transfers: filtered, paged and exported.
/** @import { Child } from "../core/dom.js" */
/** @import { TwoWayPage } from "../core/paging.js" */
/** @import { Query } from "../core/types.js" */
/** @import { Format } from "./export.js" */
/** @import { Filter } from "./filters.js" */
import { hasStatus } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { readPage } from "../core/paging.js";
import { untilPolled } from "../core/status.js";
import { remembered } from "../core/visits.js";
import { exportControls } from "./export.js";
import { filterControls } from "./filters.js";
import { card } from "./layout.js";
import { gapNotices, scopeNote } from "./missing.js";
import { nothingYet, pager, recordTable, totalText } from "./records.js";
import { awaited, empty, warningNotices } from "./states.js";

/**
 * @template Item
 * @typedef {object} ListKind
 * @property {string} noun
 * @property {Filter[]} filters
 * @property {Format[]} formats
 * @property {(items: Item[], signal: AbortSignal) => Promise<unknown>} learnAbout Reads what it takes to show them.
 * @property {(item: Item) => Child} row
 * @property {() => Child} none What to say when there are none, whatever the filters.
 */

/**
 * @template Item
 * @param {ListKind<Item>} kind
 * @param {string} path
 * @param {Query} subject The filters that the view itself stands for.
 * @param {AbortSignal} signal
 */
export function pagedList(kind, path, subject, signal) {
  const filtering = filterControls(kind.filters, subject);
  const exporting = exportControls(`${path}/export`, filtering.matching, kind.formats);
  const total = h("span", "muted");
  const content = remembered(path, () => readPage(path, filtering.query, signal)).then(results, (error) =>
    hasStatus(error, 404) ? kind.none() : Promise.reject(error),
  );
  const tools = h("div", "tools", filtering.button, exporting.button);
  return card(`${kind.noun}s`, [total, tools], exporting.panel, filtering.panel, awaited(content));

  /** @param {TwoWayPage<Item>} page */
  async function results(page) {
    await Promise.all([kind.learnAbout(page.data, signal), untilPolled()]);
    fill(total, totalText(page));
    return [
      warningNotices(page.warnings),
      gapNotices(page, filtering.matching),
      rowsOf(page),
      pager(page),
      scopeNote(page, filtering.matching),
    ];
  }

  /** @param {TwoWayPage<Item>} page */
  function rowsOf(page) {
    if (page.data.length) return recordTable(kind.noun, h("ol", "records", page.data.map(kind.row)));
    if (page.next_cursor) return nothingYet();
    return filtering.isFiltered ? empty("Nothing matches", "Remove a filter or widen the range.") : kind.none();
  }
}
