// One contract: its activity and events, its calls, what its spec declares, and the token that it may be.
/** @import { Contract, Token, WatchReason } from "../core/types.js" */
import { find, get } from "../core/api.js";
import { fill, h, joined, redraw } from "../core/dom.js";
import { count } from "../core/format.js";
import { hrefTo, hrefWith, nameFilter } from "../core/routes.js";
import { learnTokens, tokenOf } from "../core/tokens.js";
import { callList } from "../parts/call-list.js";
import { eventChart } from "../parts/chart.js";
import { share } from "../parts/contract-ranking.js";
import { eventList } from "../parts/event-list.js";
import { matchingFilters, periods } from "../parts/filters.js";
import { whyWatched } from "../parts/groups.js";
import { ledgerLink } from "../parts/ids.js";
import { card, idHeading, switcher, table } from "../parts/layout.js";
import { specs } from "../parts/specs.js";
import { awaited, empty } from "../parts/states.js";
import { tokenKind, tokenOrigin } from "../parts/token-table.js";
import { issuerOf, tokenSymbol } from "../values/amounts.js";
import { nameText } from "../values/text.js";
import { tokenTab } from "./token.js";

/**
 * @param {AbortSignal} signal
 * @param {string} id
 * @param {string} [tab]
 */
export function contractView(signal, id, tab = "events") {
  const top = headingAndTabs(id, tab, signal);
  if (tab === "token") return [top, tokenTab(id, signal)];
  if (tab === "calls") return [top, callList(id, signal)];

  /** @type {Promise<Contract | null>} */
  const contract = find(`v1/contracts/${id}`, signal);
  if (tab === "spec")
    return [top, card("What it declares", null, awaited(contract.then((found) => specs(found?.specs ?? []))))];

  const subject = { contract_id: id };
  const activity = h(
    "div",
    "split",
    card("Events over time", periods(), eventChart(matchingFilters(subject), signal)),
    card("Event names", null, awaited(contract.then((found) => found && names(found)))),
  );

  // The list below says why there is nothing.
  contract.catch(() => null).then((found) => found ?? activity.remove());
  return [top, activity, eventList(subject, signal)];
}

/**
 * @param {string} id
 * @param {string} tab
 * @param {AbortSignal} signal
 */
function headingAndTabs(id, tab, signal) {
  const kind = h("span", "kind");
  const reasons = h("span", "tools muted reasons");
  const tabs = h("div", "tabs");
  const title = idHeading("Contract", id);
  title.querySelector("small")?.append(kind);
  draw();
  learnTokens([{ contract_id: id }], signal).then(draw);
  get("v1/watch", { contract_id: id }, signal).then(
    (/** @type {{data: WatchReason[]}} */ { data }) => fill(reasons, joined(data.map(whyWatched), ". ")),
    () => reasons.remove(),
  );
  title.append(reasons);
  return [title, tabs];

  function draw() {
    const token = tokenOf(id);
    const names = [...(token || tab === "token" ? ["Token"] : []), "Events", "Calls", "Spec"];
    const links = names.map((text) => {
      const name = text.toLowerCase();
      return {
        text,
        href: hrefTo(name === "events" ? `contract/${id}` : `contract/${id}/${name}`),
        current: name === tab,
      };
    });
    redraw(kind, token?.symbol != null && whichToken(token));
    redraw(tabs, switcher("Contract", links), h("a", { href: hrefTo(`address/${id}`) }, "Its statement"));
  }
}

/** @param {Token} token */
function whichToken(token) {
  const issuer = issuerOf(token) && [" ", tokenOrigin(token)];
  return [" of ", tokenSymbol(token), " ", tokenKind(token), issuer];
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
