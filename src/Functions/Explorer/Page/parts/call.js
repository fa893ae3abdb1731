// One call: as a line, and in full with its footprint and its changes.
/** @import { Child } from "../core/dom.js" */
/** @import { Call, XdrJson } from "../core/types.js" */
/** @import { Value } from "../values/model.js" */
import { h, joined } from "../core/dom.js";
import { learnSpecs, specAt } from "../core/specs.js";
import { learnTokens, tokenOf } from "../core/tokens.js";
import { withCaseNames } from "../values/cases.js";
import { fromPlain, fromXdrJson } from "../values/model.js";
import { inline, labelled, whole } from "../values/render.js";
import { nameText, safeText } from "../values/text.js";
import { asAmount, returnsAmount, standardInputs } from "../values/token-standard.js";
import { changeTable } from "./change.js";
import { addressLink, copyableId, ledgerLink, moment } from "./ids.js";
import { badge, facts, forms, group, jsonBlock, table } from "./layout.js";
import { recordRow } from "./records.js";
import { notice } from "./states.js";

/**
 * Reads what it takes to show these calls.
 * @param {Call[]} calls
 * @param {AbortSignal} signal
 */
export async function learnAboutCalls(calls, signal) {
  const contracts = calls.flatMap((call) => call.contract_id ?? []);
  await Promise.all([learnSpecs(contracts, signal), learnTokens(calls, signal)]);
}

/** @param {Call} call */
export const callRow = (call) => recordRow(call, `call ${call.tx_hash}`, callSummary(call), () => callDetail(call));

/** @param {Call} call */
export function callSummary(call) {
  const { args, result } = valuesOf(call);
  const returnsSomething = result && call.return_value !== "void";
  const parts = [
    h("span", "name", nameText(call.method)),
    !call.successful && badge("failed on chain", "bad"),
    call.tag !== "stored" && tagBadge(call),
    ...args.map(({ name, value }) => labelled(name && nameText(name), value)),
    returnsSomething && labelled("returns", result),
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

/**
 * Its arguments and its result, with the names that the contract's spec, or else the token standard, has for them.
 * @param {Call} call
 * @returns {{args: {name?: string, value: Value}[], result: Value | null}}
 */
function valuesOf({ contract_id: contract, ledger, method, args, return_value: returned }) {
  const version = specAt(contract, ledger);
  const declared = version?.functions?.find(({ name, inputs }) => name === method && inputs.length === args?.length);
  const token = tokenOf(contract);
  const standard = token && standardInputs(method, args?.length ?? 0);
  const valueOf = (/** @type {XdrJson} */ json, /** @type {string | null | undefined} */ type) =>
    withCaseNames(fromXdrJson(json), type, version?.types ?? []);
  const inputs = (args ?? []).map((arg, index) => {
    const input = declared?.inputs[index];
    const value = valueOf(arg, input?.type);
    const isAmount = standard?.[index] === "amount" && arg.i128;
    return { name: input?.name ?? standard?.[index], value: isAmount ? asAmount(value, token) : value };
  });
  if (returned === null) return { args: inputs, result: null };
  const result = valueOf(returned, declared?.output);
  const isAmount = standard && returnsAmount(method) && returned.i128;
  return { args: inputs, result: isAmount ? asAmount(result, token) : result };
}

/** @param {Call} call */
const tagBadge = ({ tag }) =>
  tag === "failed" ? badge("verification failed", "bad") : badge(tag, tag === "verified" ? "good" : "plain");

/** @param {Call} call */
function decodedForm(call) {
  const { args, result } = valuesOf(call);
  /** @type {[Child, Child][]} */
  const inputs = args.map(({ name, value }, index) => [name ? nameText(name) : `Argument ${index}`, whole(value)]);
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
      facts([["Method", h("span", "name", nameText(call.method))], ...inputs, result && ["Returned", whole(result)]]),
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
