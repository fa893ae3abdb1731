// The calls of one contract.
/** @import { Call } from "../core/types.js" */
/** @import { TwoWayPage } from "../core/paging.js" */
import { hasStatus } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { readPage } from "../core/paging.js";
import { untilPolled } from "../core/status.js";
import { remembered } from "../core/visits.js";
import { callRow, learnAboutCalls } from "./call.js";
import { exportControls } from "./export.js";
import { CALL_FILTERS, filterControls } from "./filters.js";
import { card } from "./layout.js";
import { gapNotices } from "./missing.js";
import { nothingYet, pager, recordTable, totalText } from "./records.js";
import { awaited, empty, warningNotices } from "./states.js";

const FORMATS = [
  { label: "ITF", use: "A trace for Quint or Apalache", file: "calls.itf.json", query: { as: "itf" } },
  { label: "Solarkraft", use: "The monitor's store", file: "calls.zip", query: { as: "solarkraft" } },
];

/**
 * @param {string} contract
 * @param {AbortSignal} signal
 */
export function callList(contract, signal) {
  const filtering = filterControls(CALL_FILTERS);
  const exporting = exportControls(`v1/calls/${contract}/export`, filtering.matching, FORMATS);
  const total = h("span", "muted");
  const content = remembered("calls", () => readPage(`v1/calls/${contract}`, filtering.query, signal)).then(
    results,
    (error) => (hasStatus(error, 404) ? noCalls() : Promise.reject(error)),
  );
  return card(
    "Calls",
    [total, h("div", "tools", filtering.button, exporting.button)],
    exporting.panel,
    filtering.panel,
    awaited(content),
  );

  /** @param {TwoWayPage<Call>} page */
  async function results(page) {
    await Promise.all([learnAboutCalls(page.data, signal), untilPolled()]);
    fill(total, totalText(page));
    return [warningNotices(page.warnings), gapNotices(page, { contract_id: contract }), rowsOf(page), pager(page)];
  }

  /** @param {TwoWayPage<Call>} page */
  function rowsOf(page) {
    if (page.data.length) return recordTable("Call", h("ol", "records", page.data.map(callRow)));
    if (page.next_cursor) return nothingYet();
    return filtering.isFiltered ? empty("No call matches", "Remove a filter or widen the range.") : noCalls();
  }
}

const noCalls = () =>
  empty("No calls", "Calls are archived for the watched contracts when ", h("code", {}, "TRACK_CALLS"), " is true.");
