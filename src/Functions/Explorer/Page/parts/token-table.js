// Tokens side by side, so that one cannot pass for another.
/** @import { Token } from "../core/types.js" */
import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { hrefTo } from "../core/routes.js";
import { issuerOf, tokenSymbol } from "../values/amounts.js";
import { quoted } from "../values/text.js";
import { addressLink, idLink } from "./ids.js";
import { badge, table } from "./layout.js";

/** @param {Token} token */
export function tokenKind(token) {
  if (token.asset === "native") return badge("native asset", "good");
  return token.asset ? badge("asset", "busy") : badge("self-named", "warn");
}

/**
 * What an asset's code alone does not say, or what a contract calls itself.
 * @param {Token} token
 */
export function tokenOrigin(token) {
  const issuer = issuerOf(token);
  if (issuer) return ["issued by ", addressLink(issuer)];
  return token.asset ? "the lumen" : token.name !== null && quoted(token.name);
}

/** @param {(Token & {events?: number})[]} tokens */
export function tokenTable(tokens) {
  const rows = tokens.map((token) => [
    h(
      "a",
      { class: "name", href: hrefTo(`contract/${token.contract_id}/token`) },
      token.symbol === null ? "No symbol" : tokenSymbol(token),
    ),
    h("div", "summary", tokenKind(token), " ", h("span", "field", tokenOrigin(token))),
    idLink("contract", token.contract_id),
    token.events === undefined ? "–" : count(token.events),
  ]);
  return table(["Token", "What it is", "Contract", "Events"], rows, "tokens numbers-from-3");
}
