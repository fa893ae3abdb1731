// Amounts of tokens, and the names that tokens go by. Digits stay text, so nothing is ever rounded.
/** @import { Token } from "../core/types.js" */
import { h } from "../core/dom.js";
import { escaped, quoted, shortened } from "./text.js";

/**
 * @param {string} integer In the smallest unit.
 * @param {number} decimals
 */
export function decimalText(integer, decimals) {
  const sign = integer.startsWith("-") ? "-" : "";
  const digits = integer.slice(sign.length).padStart(decimals + 1, "0");
  const point = digits.length - decimals;
  const fraction = digits.slice(point).replace(/0+$/, "");
  return sign + digits.slice(0, point) + (fraction && `.${fraction}`);
}

/**
 * The groups are set apart by the style alone, so what is selected and copied is the exact number.
 * @param {string} number
 */
export function groupedNumber(number) {
  const [whole, fraction] = number.split(".");
  const groups = whole.split(/(?<=\d)(?=(?:\d{3})+$)/);
  if (fraction) groups[groups.length - 1] += `.${fraction}`;
  return h(
    "span",
    "number",
    groups.map((group) => h("span", {}, group)),
  );
}

/** @param {Token} token */
export const issuerOf = (token) => token.asset?.split(":")[1];

/**
 * Only an asset's code stands bare, because its contract's id proves it. Any other contract says of itself what it
 * likes. An asset keeps its issuer beside a code that could pass for the lumen's, or for more digits.
 * @param {Token} token
 */
export function symbolText(token) {
  const symbol = token.symbol ?? "";
  if (!token.asset) return escaped(JSON.stringify(symbol));
  const issuer = issuerOf(token);
  return issuer && /^(xlm$|native$|\d)/i.test(symbol) ? `${symbol}:${shortened(issuer)}` : symbol;
}

/** @param {Token} token */
export function tokenSymbol(token) {
  if (token.asset) return h("span", { class: "unit", title: token.asset }, symbolText(token));
  const title = "Not an asset: the contract chose this symbol itself";
  return h("span", { class: "unit self-named", title }, quoted(token.symbol ?? ""));
}

/**
 * Reads like `24.6585961 USDC`, or as the bare integer where the decimals are unknown.
 * @param {string} integer
 * @param {Token | undefined} token
 */
export function amount(integer, token) {
  if (token?.decimals == null) return h("span", { title: "In the token's smallest unit" }, groupedNumber(integer));
  return h(
    "span",
    { class: "amount", title: `${integer} in the smallest unit` },
    groupedNumber(decimalText(integer, token.decimals)),
    token.symbol !== null && [" ", tokenSymbol(token)],
  );
}

/**
 * The same for titles and labels.
 * @param {string} integer
 * @param {Token} token
 */
export function amountText(integer, token) {
  if (token.decimals === null) return integer;
  return [decimalText(integer, token.decimals), token.symbol !== null && symbolText(token)].filter(Boolean).join(" ");
}
