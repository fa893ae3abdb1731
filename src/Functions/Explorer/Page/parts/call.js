// One call: as a line, and in full with its footprint and its changes.
/** @import { Child } from "../core/dom.js" */
/** @import { Call, XdrJson } from "../core/types.js" */
import { h, joined } from "../core/dom.js";
import { fromPlain, fromXdrJson } from "../values/model.js";
import { inline, whole } from "../values/render.js";
import { nameText, safeText } from "../values/text.js";
import { changeTable } from "./change.js";
import { addressLink, copyableId, ledgerLink, moment } from "./ids.js";
import { badge, facts, forms, group, jsonBlock, table } from "./layout.js";
import { recordRow } from "./records.js";
import { notice } from "./states.js";

/** @param {Call} call */
export const callRow = (call) => recordRow(call, `call ${call.tx_hash}`, callSummary(call), () => callDetail(call));

/** @param {Call} call */
export function callSummary(call) {
  const args =
    call.args &&
    h(
      "span",
      "field collection",
      "(",
      joined(
        call.args.map((arg) => inline(fromXdrJson(arg), 1)),
        ", ",
      ),
      ")",
    );
  const result =
    call.return_value !== null &&
    call.return_value !== "void" &&
    h("span", "field", h("span", "label", "returns "), inline(fromXdrJson(call.return_value)));
  const parts = [
    h("span", "name", nameText(call.method)),
    !call.successful && badge("failed on chain", "bad"),
    call.tag !== "stored" && tagBadge(call),
    args,
    result,
  ];
  return joined(parts.filter(Boolean), " ");
}

/** @param {Call} call */
export function callDetail(call) {
  const identity = facts([
    ["Contract", copyableId("contract", call.contract_id, "contract")],
    ["Transaction", copyableId("tx", call.tx_hash, "transaction hash")],
    ["Ledger", [ledgerLink(call.ledger), h("span", "muted", " closed ", moment(call.timestamp))]],
    ["Outcome", call.successful ? badge("succeeded", "good") : badge("failed on chain", "bad")],
    ["Tag", [tagBadge(call), call.tag === "stored" && h("span", "muted", " No verifier has judged this call.")]],
  ]);
  return [identity, forms({ Decoded: () => decodedForm(call), JSON: () => jsonBlock(call, "JSON") })];
}

/** @param {Call} call */
const tagBadge = ({ tag }) =>
  tag === "failed" ? badge("verification failed", "bad") : badge(tag, tag === "verified" ? "good" : "plain");

/** @param {Call} call */
function decodedForm(call) {
  const args = (call.args ?? []).map(
    (arg, index) => /** @type {[Child, Child]} */ ([`Argument ${index}`, whole(fromXdrJson(arg))]),
  );
  const footprint = call.footprint && [
    ...call.footprint.read_write.map((key) => [badge("read and write", "busy"), ...keyCells(key)]),
    ...call.footprint.read_only.map((key) => [badge("read only"), ...keyCells(key)]),
  ];
  return [
    call.decode_error &&
      notice(
        "warn",
        "Part of this call cannot be decoded:",
        safeText(call.decode_error),
        ". Its raw form is under JSON.",
      ),
    group(
      "Invocation",
      facts([
        ["Method", h("span", "name", nameText(call.method))],
        ...args,
        call.return_value !== null && ["Returned", whole(fromXdrJson(call.return_value))],
      ]),
    ),
    call.changes &&
      group(
        "Changes",
        call.changes.length ? call.changes.map(changeTable) : h("p", "muted", "This call changed no contract storage."),
      ),
    footprint && group("Footprint", h("div", "boxed", table(["Access", "Entry", "Of", "Key"], footprint))),
    call.verification != null && group("Verification", jsonBlock(call.verification, "verification")),
  ];
}

/**
 * A ledger key's kind, its owner, and what is left of it.
 * @param {XdrJson} ledgerKey
 * @returns {Child[]}
 */
function keyCells(ledgerKey) {
  const [kind, { contract, account_id: account, durability, key, hash, ...rest }] = Object.entries(ledgerKey)[0];
  const owner = contract ?? account;
  const value = key
    ? fromXdrJson(key)
    : hash
      ? fromXdrJson({ bytes: hash })
      : Object.keys(rest).length > 0 && fromPlain(rest);
  return [
    durability ? `${durability} data` : kind.replaceAll("_", " "),
    owner && addressLink(owner),
    value && inline(value),
  ];
}
