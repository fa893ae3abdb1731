// Where the token standard (SEP-41) has amounts, in its events and in its functions.
/** @import { ChainEvent, Token, XdrJson } from "../core/types.js" */
/** @import { Value } from "./model.js" */

const EVENTS = ["transfer", "mint", "burn", "clawback", "approve"];

/** @type {Record<string, string[]>} */
const INPUTS = {
  transfer: ["from", "to", "amount"],
  transfer_from: ["spender", "from", "to", "amount"],
  approve: ["from", "spender", "amount", "live_until_ledger"],
  burn: ["from", "amount"],
  burn_from: ["spender", "from", "amount"],
  mint: ["to", "amount"],
  clawback: ["from", "amount"],
  balance: ["id"],
  allowance: ["from", "spender"],
};

/**
 * The integer that an event moves or allows of its own token. It must be an i128, which an NFT's id never is.
 * @param {ChainEvent} event
 * @param {Token} token
 * @returns {string | undefined}
 */
export function amountIn({ name, decoded }, token) {
  const isStandard = EVENTS.includes(name ?? "") || (name === "fee" && token.asset === "native");
  if (!isStandard || !decoded?.topics[1]?.address) return undefined;
  const { value } = decoded;
  const named = value.map?.find((/** @type {XdrJson} */ entry) => entry.key.symbol === "amount")?.val;
  const first = name === "approve" ? value.vec?.[0] : undefined;
  return (named ?? first ?? value).i128;
}

/**
 * The names of a call's arguments by the standard, if it is one of its functions. An asset's contract has no spec.
 * @param {string} method
 * @param {number} argumentCount
 */
export const standardInputs = (method, argumentCount) =>
  Object.hasOwn(INPUTS, method) && INPUTS[method].length === argumentCount ? INPUTS[method] : undefined;

/** @param {string} method */
export const returnsAmount = (method) => method === "balance" || method === "allowance";

/**
 * @param {Value} value
 * @param {Token | undefined} token
 * @returns {Value}
 */
export const asAmount = (value, token) => (value.kind === "number" && token ? { ...value, token } : value);
