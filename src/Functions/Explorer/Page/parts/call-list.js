// The calls of one contract.
/** @import { Call, Page } from "../core/types.js" */
import { hasStatus } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { callRow } from "./call.js";
import { exportControls } from "./export.js";
import { CALL_FILTERS, filterControls } from "./filters.js";
import { card } from "./layout.js";
import { columnHeads, nothingYet, pager, readPage, totalText } from "./records.js";
import { awaited, empty, incomplete } from "./states.js";

const FORMATS = [
  { label: "ITF", as: "itf", file: "calls.itf.json" },
  { label: "Solarkraft", as: "solarkraft", file: "calls.zip" },
];

/**
 * @param {string} contract
 * @param {AbortSignal} signal
 */
export function callList(contract, signal) {
  const filtering = filterControls(CALL_FILTERS);
  const exporting = exportControls(`v1/calls/${contract}/export`, filtering.chosen, FORMATS, signal);
  const total = h("span", "muted");
  const noCalls = () =>
    empty(
      "No calls",
      "Calls are archived for the contracts in ",
      h("code", {}, "CONTRACT_IDS"),
      " when ",
      h("code", {}, "TRACK_CALLS"),
      " is true.",
    );
  const content = readPage(`v1/calls/${contract}`, filtering.chosen, signal).then(results, (error) =>
    hasStatus(error, 404) ? noCalls() : Promise.reject(error),
  );
  return card(
    "Calls",
    [total, h("div", "tools", filtering.button, exporting.buttons)],
    filtering.panel,
    exporting.report,
    awaited(content),
  );

  /** @param {Page<Call>} page */
  function results(page) {
    fill(total, totalText(page));
    const noMatch = () =>
      Object.keys(filtering.chosen).length
        ? empty("No call matches", "Remove a filter or widen the range.")
        : noCalls();
    const rows = page.data.length
      ? [columnHeads("Call"), h("ol", "records", page.data.map(callRow))]
      : page.next_cursor
        ? nothingYet()
        : noMatch();
    return [incomplete(page.gaps), rows, pager(page.next_cursor)];
  }
}
