// What an address received and sent of each token.
/** @import { Completeness, Flow, Query } from "../core/types.js" */
import { get } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { count, plural } from "../core/format.js";
import { hrefTo } from "../core/routes.js";
import { noteTokens } from "../core/tokens.js";
import { remembered } from "../core/visits.js";
import { amount } from "../values/amounts.js";
import { periods } from "./filters.js";
import { addressLink } from "./ids.js";
import { badge, card, table } from "./layout.js";
import { realGaps } from "./missing.js";
import { causeOf, empty, loading } from "./states.js";

// Each request does bounded work. After this many, the user decides whether to go on.
const MAX_REQUESTS = 5;

/** @typedef {Completeness & {data: Flow[], next_cursor: string | null}} Summary */

/**
 * @param {Query} filters Those of `/v1/transfers`, with an `account`.
 * @param {AbortSignal} signal
 */
export function statement(filters, signal) {
  const flag = h("span");
  const body = h("div", {}, loading());
  const showFailure = (/** @type {unknown} */ error) => fill(body, empty("No statement", causeOf(error)));
  remembered("statement", () => readOn(null)).then(show, showFailure);
  return card("Statement", [flag, periods()], body);

  /**
   * @param {Summary | null} earlier
   * @returns {Promise<Summary>}
   */
  async function readOn(earlier, requestsLeft = MAX_REQUESTS) {
    /** @type {Summary} */
    const page = await get("v1/transfers/summary", { ...filters, cursor: earlier?.next_cursor }, signal);
    const summary = { ...page, data: addedUp([...(earlier?.data ?? []), ...page.data]) };
    return summary.next_cursor && requestsLeft > 1 ? readOn(summary, requestsLeft - 1) : summary;
  }

  /** @param {Summary} summary */
  function show(summary) {
    const { data: flows, next_cursor: cursor } = summary;
    noteTokens(flows.map((flow) => flow.token));
    fill(
      flag,
      h("span", "muted", plural(flows.length, "token")),
      " ",
      (cursor || realGaps(summary).length > 0) && badge("incomplete", "warn"),
    );
    const goOn = () => {
      fill(body, loading());
      readOn(summary).then(show, showFailure);
    };
    const note = cursor
      ? [
          h("span", {}, "These sums are of only a part of the range."),
          h("button", { type: "button", onclick: goOn }, "Add up further"),
        ]
      : "Net is what came in less what went out in this range, fees included. It is not a balance.";
    const rows = table(["Token", "Transfers", "In", "Out", "Net"], flows.map(rowOf), "statement");
    const none = cursor
      ? empty("None so far", "The part of the range that was searched has no transfer.")
      : empty("No transfers", "The archive holds none for it in this range.");
    fill(
      body,
      flows.length ? h("div", "scrolls", rows) : none,
      (cursor || flows.length > 0) && h("p", "footnote further muted", note),
    );
  }

  /** @param {Flow} flow */
  function rowOf({ contract_id: contract, token, received, sent, net, count: transfers }) {
    const { account, ...rest } = filters;
    const href = hrefTo(`address/${account}/transfers`, { ...rest, contract_id: contract });
    return [
      addressLink(contract),
      h("a", { href }, count(transfers)),
      amount(received, token),
      amount(sent, token),
      h("b", {}, BigInt(net) > 0n && "+", amount(net, token)),
    ];
  }
}

/** @param {Flow[]} flows Gives one for each token, the busiest first. */
function addedUp(flows) {
  /** @type {Map<string, Flow>} */
  const byToken = new Map();
  for (const flow of flows) {
    const known = byToken.get(flow.contract_id);
    const sum = (/** @type {"received" | "sent" | "net"} */ side) =>
      String(BigInt(flow[side]) + BigInt(known?.[side] ?? 0));
    const transfers = flow.count + (known?.count ?? 0);
    byToken.set(flow.contract_id, {
      ...flow,
      received: sum("received"),
      sent: sum("sent"),
      net: sum("net"),
      count: transfers,
    });
  }
  return [...byToken.values()].sort((a, b) => b.count - a.count);
}
