// A token: what it is, its daily volume and its transfers.
/** @import { Token } from "../core/types.js" */
import { get } from "../core/api.js";
import { h } from "../core/dom.js";
import { hrefTo } from "../core/routes.js";
import { volumeChart } from "../parts/chart.js";
import { matchingFilters, periods } from "../parts/filters.js";
import { copyButton } from "../parts/ids.js";
import { card, facts } from "../parts/layout.js";
import { awaited } from "../parts/states.js";
import { tokenKind, tokenOrigin } from "../parts/token-table.js";
import { transferList } from "../parts/transfer-list.js";
import { tokenSymbol } from "../values/amounts.js";

/**
 * @param {string} id
 * @param {AbortSignal} signal
 */
export function tokenTab(id, signal) {
  const subject = { contract_id: id };
  const filters = matchingFilters(subject);
  const period = periods(["Week", "Month", "Year", "All"]);
  const top = get(`v1/tokens/${id}`, {}, signal).then((/** @type {Token} */ token) =>
    h(
      "div",
      "split",
      card("Daily volume", period, volumeChart(token, filters, signal)),
      card("Token", null, about(token)),
    ),
  );
  return [awaited(top), transferList(subject, signal)];
}

/** @param {Token} token */
function about(token) {
  const namesakes = h("a", { href: hrefTo("tokens", { q: token.symbol }) }, "tokens with this symbol");
  const caution = token.asset
    ? "Its id proves that it is this asset. Anyone can issue another with the same code"
    : "It is no Stellar asset, whatever it calls itself. Any contract can take any symbol";
  return h(
    "div",
    "detail",
    facts([
      ["Symbol", [token.symbol === null ? "unknown" : tokenSymbol(token), " ", tokenKind(token)]],
      [token.asset ? "Origin" : "Name", tokenOrigin(token) || "unknown"],
      token.asset !== null && [
        "Asset",
        h("span", "whole", h("span", "id", token.asset), copyButton(token.asset, "asset")),
      ],
      ["Decimals", token.decimals ?? "unknown, so amounts are in its smallest unit"],
    ]),
    token.symbol !== null && h("p", "muted", caution, ": compare the ", namesakes, "."),
  );
}
