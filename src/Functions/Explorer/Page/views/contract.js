// One contract: its activity and events, its calls, and the events that its spec declares.
/** @import { Contract } from "../core/types.js" */
import { find } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { count } from "../core/format.js";
import { hrefTo, hrefWith, nameFilter } from "../core/routes.js";
import { callList } from "../parts/call-list.js";
import { chart } from "../parts/chart.js";
import { share } from "../parts/contract-ranking.js";
import { eventList } from "../parts/event-list.js";
import { ledgerLink } from "../parts/ids.js";
import { card, idHeading, switcher, table } from "../parts/layout.js";
import { specs } from "../parts/specs.js";
import { awaited, empty, notice } from "../parts/states.js";
import { nameText } from "../values/text.js";

/**
 * @param {AbortSignal} signal
 * @param {string} id
 * @param {string} [tab]
 */
export function contractView(signal, id, tab = "events") {
  const tabs = switcher("Contract", [
    { text: "Events", href: hrefTo(`contract/${id}`), current: tab === "events" },
    { text: "Calls", href: hrefTo(`contract/${id}/calls`), current: tab === "calls" },
    { text: "Spec", href: hrefTo(`contract/${id}/spec`), current: tab === "spec" },
  ]);
  const mentions = h("a", { href: hrefTo(`address/${id}`) }, "Events that mention it");
  const top = [idHeading("Contract", id), h("div", "tabs", tabs, mentions)];
  if (tab === "calls") return [top, callList(id, signal)];

  /** @type {Promise<Contract | null>} */
  const contract = find(`v1/contracts/${id}`, signal);
  if (tab === "spec")
    return [top, card("What it declares", null, awaited(contract.then((found) => specs(found?.specs ?? []))))];

  const activity = h(
    "div",
    "split",
    chart(signal, {
      id,
      ledgers: contract.then(
        (found) => (found ? [...found.coverage, ...found.gaps] : []),
        () => [],
      ),
    }),
  );
  activity.append(card("Event names", null, awaited(contract.then((found) => found && names(found)))));
  contract.then(
    (found) =>
      found ??
      fill(
        activity,
        notice(
          "warn",
          "The archive does not know this contract.",
          "It has no events here. If a watch list is set, add it to ",
          h("code", {}, "CONTRACT_IDS"),
          ".",
        ),
      ),
    // The list below reports the same cause.
    () => activity.remove(),
  );
  return [top, activity, eventList({ contract_id: id }, signal)];
}

/** @param {Contract} contract */
function names({ names, first_ledger: first, last_ledger: last }) {
  if (!names.length)
    return empty("No named events", "An event is named by its first topic, if that is a symbol or a string.");
  const rows = names.map(({ name, count: events }) => [
    h("a", { class: "name", href: hrefWith({ name: null, topic0: null, ...nameFilter(name) }) }, nameText(name)),
    share(events, names[0].count),
    count(events),
  ]);
  return [
    h("div", "scrolls", table(["Name", "", "Events"], rows, "ranking numbers-from-3")),
    first !== null &&
      last !== null &&
      h("p", "footnote muted", "First event in ledger ", ledgerLink(first), ", last in ", ledgerLink(last)),
  ];
}
