// The calls of one contract.
/** @import { Call } from "../core/types.js" */
/** @import { ListKind } from "./paged-list.js" */
import { h } from "../core/dom.js";
import { latestStatus } from "../core/status.js";
import { callRow, learnAboutCalls } from "./call.js";
import { CALL_FILTERS } from "./filters.js";
import { pagedList } from "./paged-list.js";
import { empty } from "./states.js";

/** @type {ListKind<Call>} */
const CALLS = {
  noun: "Call",
  filters: CALL_FILTERS,
  formats: [
    { label: "ITF", use: "A trace for Quint or Apalache", file: "calls.itf.json", query: { as: "itf" } },
    { label: "Solarkraft", use: "The monitor's store", file: "calls.zip", query: { as: "solarkraft" } },
  ],
  learnAbout: learnAboutCalls,
  row: callRow,
  none: () => empty("No calls", whyNone()),
};

function whyNone() {
  if (latestStatus()?.calls)
    return "Only the calls that a transaction makes directly to a watched contract are archived.";
  return ["Calls are archived for the watched contracts when ", h("code", {}, "TRACK_CALLS"), " is true."];
}

/**
 * @param {string} contract
 * @param {AbortSignal} signal
 */
export const callList = (contract, signal) => pagedList(CALLS, `v1/calls/${contract}`, {}, signal);
