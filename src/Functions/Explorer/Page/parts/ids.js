// Ids as links to their own views: short in lists, whole on hover and on copy.
/** @import { Token } from "../core/types.js" */
import { announce, fill, h } from "../core/dom.js";
import { count, timeText } from "../core/format.js";
import { hrefTo } from "../core/routes.js";
import { tokenOf } from "../core/tokens.js";
import { issuerOf, symbolText, tokenSymbol } from "../values/amounts.js";
import { shortened } from "../values/text.js";
import { icon } from "./icons.js";

const COPIED_MS = 1500;

/**
 * @param {string} view
 * @param {string} id
 * @param {boolean} [inFull]
 */
export const idLink = (view, id, inFull = false) =>
  h("a", { class: "id", href: hrefTo(`${view}/${id}`), title: id, "data-id": id }, inFull ? id : shortened(id));

/**
 * A token's contract goes by its symbol.
 * @param {string} address
 * @param {boolean} [inFull]
 */
export function addressLink(address, inFull) {
  const token = tokenOf(address);
  if (token?.symbol == null) return idLink(address.startsWith("C") ? "contract" : "address", address, inFull);

  const ids = idsBeside(token, inFull);
  return h(
    "a",
    { class: "token", href: hrefTo(`contract/${address}/token`), title: address, "data-id": address },
    tokenSymbol(token),
    ids.map((id) => [" ", h("span", "id", id)]),
  );
}

/**
 * Anyone can issue an asset with any code, so only the lumen's symbol says which token it is.
 * @param {Token} token
 * @param {boolean} [inFull] Whether the contract's whole id is wanted.
 */
function idsBeside(token, inFull) {
  const ids = [];
  const issuer = issuerOf(token);
  const symbolHasIssuer = symbolText(token) !== token.symbol;
  if (issuer && !symbolHasIssuer) ids.push(shortened(issuer));
  if (inFull) ids.push(token.contract_id);
  else if (!token.asset) ids.push(shortened(token.contract_id));
  return ids;
}

/** @param {number} ledger */
export const ledgerLink = (ledger) =>
  h("a", { class: "ledger", href: hrefTo(`ledger/${ledger}`), title: `Ledger ${ledger}` }, count(ledger));

/** @param {string} timestamp */
export const moment = (timestamp) => h("time", { datetime: timestamp, title: timestamp }, timeText(timestamp));

/**
 * @param {string} view
 * @param {string} id
 * @param {string} what
 */
export const copyableId = (view, id, what) =>
  h("span", "whole", view === "contract" ? addressLink(id, true) : idLink(view, id, true), copyButton(id, what));

/**
 * @param {string} text
 * @param {string} what
 */
export function copyButton(text, what) {
  const button = h(
    "button",
    { type: "button", class: "quiet copy", "aria-label": `Copy ${what}`, title: `Copy ${what}`, onclick },
    icon("copy"),
  );
  return button;

  async function onclick() {
    const copied = await copy(text);
    announce(copied ? "Copied" : "The browser does not allow copying");
    fill(button, icon(copied ? "check" : "close"));
    setTimeout(() => fill(button, icon("copy")), COPIED_MS);
  }
}

/** Makes a selection copy its shortened ids in full. */
export function copyIdsInFull() {
  document.addEventListener("copy", (event) => {
    const selection = getSelection();
    const all = /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("[data-id]"));
    const selected = [...all].filter((id) => selection?.containsNode(id, true));
    const text = selected.reduce((text, id) => text.replace(id.textContent, String(id.dataset.id)), String(selection));
    if (text !== String(selection) && !event.defaultPrevented) put(event, text);
  });
}

/** @param {string} text */
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Pages served over plain HTTP from another machine have no clipboard object.
    const listener = (/** @type {ClipboardEvent} */ event) => put(event, text);
    addEventListener("copy", listener, true);
    const copied = document.execCommand("copy");
    removeEventListener("copy", listener, true);
    return copied;
  }
}

/**
 * @param {ClipboardEvent} event
 * @param {string} text
 */
function put(event, text) {
  event.clipboardData?.setData("text/plain", text);
  event.preventDefault();
}
