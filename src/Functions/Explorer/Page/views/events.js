// The views that are events under a heading: all of them, and those of a ledger, a transaction or an id.
/** @import { Call } from "../core/types.js" */
import { find } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { count } from "../core/format.js";
import { hrefTo } from "../core/routes.js";
import { callDetail, callSummary, learnAboutCalls } from "../parts/call.js";
import { eventChart } from "../parts/chart.js";
import { eventList } from "../parts/event-list.js";
import { eventDetail, eventSummary, readEvent } from "../parts/event.js";
import { matchingFilters, periods } from "../parts/filters.js";
import { card, heading, idHeading } from "../parts/layout.js";
import { awaited, failure } from "../parts/states.js";

/** @param {AbortSignal} signal */
export const eventsView = (signal) => [
  heading("Events"),
  card("Events over time", periods(), eventChart(matchingFilters({}), signal)),
  eventList({}, signal),
];

/**
 * @param {AbortSignal} signal
 * @param {string} digits
 */
export function ledgerView(signal, digits) {
  const ledger = Number(digits);
  const neighbour = (/** @type {string} */ text, /** @type {number} */ step) =>
    h("a", { id: `ledger-${text}`, class: "button", href: hrefTo(`ledger/${ledger + step}`) }, text);
  return [
    heading(
      `Ledger ${count(ledger)}`,
      h(
        "nav",
        { class: "tools", "aria-label": "Ledgers" },
        ledger > 1 && neighbour("Previous", -1),
        neighbour("Next", 1),
      ),
    ),
    eventList({ from_ledger: digits, to_ledger: digits }, signal, {
      order: "asc",
      advice: "The archive has no events in this ledger. Try the previous or the next one.",
    }),
  ];
}

/**
 * @param {AbortSignal} signal
 * @param {string} hash
 */
export function transactionView(signal, hash) {
  const place = h("div");
  find(`v1/calls/tx/${hash}`, signal)
    .then(async (/** @type {Call | null} */ call) => {
      if (!call) return null;
      await learnAboutCalls([call], signal);
      return card("Call", h("span", "summary", callSummary(call)), h("div", "detail", callDetail(call)));
    })
    .catch((error) => card("Call", null, failure(error)))
    .then((content) => fill(place, content));
  const advice =
    "The transaction emitted none, is outside the watch list, or is not ingested yet. If you just sent it, look again in a few seconds.";
  return [idHeading("Transaction", hash), place, eventList({ tx_hash: hash }, signal, { order: "asc", advice })];
}

/**
 * @param {AbortSignal} signal
 * @param {string} id
 */
export function eventView(signal, id) {
  const content = readEvent(id, signal).then((event) => [
    h("p", "summary lead", eventSummary(event)),
    h("div", "detail", eventDetail(event)),
  ]);
  return [idHeading("Event", id), h("div", "card", awaited(content))];
}
