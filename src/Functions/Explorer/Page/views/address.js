// One address: its statement, and the events or the transfers behind it.
import { h } from "../core/dom.js";
import { hrefTo } from "../core/routes.js";
import { eventChart } from "../parts/chart.js";
import { eventList } from "../parts/event-list.js";
import { matchingFilters, rangeFilters } from "../parts/filters.js";
import { card, idHeading, switcher } from "../parts/layout.js";
import { statement } from "../parts/statement.js";
import { transferList } from "../parts/transfer-list.js";

/**
 * @param {AbortSignal} signal
 * @param {string} address
 * @param {string} [tab]
 */
export function addressView(signal, address, tab = "events") {
  const range = rangeFilters();
  const tabs = switcher("Address", [
    { text: "Events", href: hrefTo(`address/${address}`, range), current: tab === "events" },
    { text: "Transfers", href: hrefTo(`address/${address}/transfers`, range), current: tab === "transfers" },
  ]);
  const emitted = address.startsWith("C") && h("a", { href: hrefTo(`contract/${address}`) }, "Events that it emitted");
  const top = [idHeading("Address", address), h("div", "tabs", tabs, emitted)];
  const account = { account: address };
  if (tab === "transfers") return [top, statement(matchingFilters(account), signal), transferList(account, signal)];

  const chart = card("Events over time", null, eventChart(matchingFilters({ address }), signal));
  const advice = "No archived event has this address in its topics or its value. Turn on Live to wait for one.";
  return [
    top,
    h("div", "split", statement({ ...range, ...account }, signal), chart),
    eventList({ address }, signal, { advice }),
  ];
}
