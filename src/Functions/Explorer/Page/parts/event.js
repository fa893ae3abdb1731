// One event: as a line, and in full.
/** @import { Child } from "../core/dom.js" */
/** @import { ChainEvent } from "../core/types.js" */
/** @import { Value } from "../values/model.js" */
import { get } from "../core/api.js";
import { h, joined } from "../core/dom.js";
import { learnSpecs, specAt } from "../core/specs.js";
import { learnTokens, tokenOf } from "../core/tokens.js";
import { withCaseNames } from "../values/cases.js";
import { fromPlain, fromXdrJson, leavesOf } from "../values/model.js";
import { inline, labelled, whole } from "../values/render.js";
import { nameText, safeText } from "../values/text.js";
import { amountIn, asAmount } from "../values/token-standard.js";
import { copyableId, copyButton, ledgerLink, moment } from "./ids.js";
import { badge, facts, forms, group, jsonBlock } from "./layout.js";
import { recordRow } from "./records.js";
import { notice } from "./states.js";

// A map of up to this many entries reads as fields of the event.
const MAX_SPREAD = 6;

/**
 * Reads what it takes to show these events.
 * @param {ChainEvent[]} events
 * @param {AbortSignal} signal
 */
export async function learnAboutEvents(events, signal) {
  // A case of an enum or an error is a bare number in the plain form, and amounts are strings.
  const mayHaveCases = events.filter(({ spec }) => /[:,[]\d/.test(JSON.stringify(spec?.fields ?? {})));
  const contracts = mayHaveCases.flatMap((event) => event.contract_id ?? []);
  await Promise.all([learnSpecs(contracts, signal), learnTokens(events, signal)]);
}

/**
 * One event, ready to be shown.
 * @param {string} id
 * @param {AbortSignal} signal
 * @returns {Promise<ChainEvent>}
 */
export async function readEvent(id, signal) {
  const event = await get(`v1/events/id/${id}`, {}, signal);
  await learnAboutEvents([event], signal);
  return event;
}

/** @param {ChainEvent} event */
export const eventRow = (event) => recordRow(event, `event ${event.id}`, eventSummary(event), () => eventDetail(event));

/**
 * Reads like `transfer  from G…  to G…  amount 1.5 USDC`.
 * @param {ChainEvent} event
 */
export function eventSummary(event) {
  const { name, spec, decoded } = event;

  // A fee is paid whether or not its transaction succeeds.
  const isFee = name === "fee" && spec?.fields.asset === "native";
  const parts = [
    name !== null && h("span", "name", nameText(name)),
    spec &&
      spec.event.toLowerCase() !== name?.toLowerCase() &&
      h("span", name === null ? "name" : "symbol", nameText(spec.event)),
    event.successful === false && !isFee && badge("failed", "bad"),
    event.event_type !== "contract" && badge(event.event_type),
    !decoded && badge("not decodable", "warn"),
    ...(spec ? namedParts(event) : unnamedParts(event)),
    isFee && String(spec?.fields.amount).startsWith("-") && badge("refund"),
    isFee && event.successful === false && badge("of a failed transaction"),
  ];
  return joined(parts.filter(Boolean), " ");
}

/** @param {ChainEvent} event */
export function eventDetail(event) {
  const identity = facts([
    ["Event id", copyableId("event", event.id, "event id")],
    event.contract_id !== null && ["Contract", copyableId("contract", event.contract_id, "contract")],
    event.tx_hash !== null && ["Transaction", copyableId("tx", event.tx_hash, "transaction hash")],
    ["Ledger", [ledgerLink(event.ledger), h("span", "muted", " closed ", moment(event.timestamp))]],
  ]);
  const raw = (/** @type {string} */ xdr) =>
    h("span", "whole", h("span", "bytes", safeText(xdr)), copyButton(xdr, "XDR"));
  return [
    identity,
    forms({
      Decoded: () => decodedForm(event),
      "Raw XDR": () => topicsAndValue(event.event_data.topic.map(raw), raw(event.event_data.value)),
      JSON: () => jsonBlock(event, "JSON"),
    }),
  ];
}

/** @param {ChainEvent} event */
function decodedForm(event) {
  const { decoded, spec } = event;
  if (!decoded)
    return notice(
      "warn",
      "This event cannot be decoded:",
      safeText(event.decode_error ?? ""),
      ". Its bytes are under Raw XDR.",
    );
  const values = topicsAndValue(
    decoded.topics.map((topic) => whole(fromXdrJson(topic))),
    whole(fromXdrJson(decoded.value)),
  );
  return spec
    ? [
        group("Fields", facts(fieldsOf(event).map(([field, value]) => [nameText(field), whole(value)]))),
        group("As emitted", values),
      ]
    : values;
}

/**
 * @param {Child[]} topics
 * @param {Child} value
 */
const topicsAndValue = (topics, value) =>
  facts([...topics.map((topic, index) => /** @type {[Child, Child]} */ ([`Topic ${index}`, topic])), ["Value", value]]);

/**
 * @param {ChainEvent} event
 * @returns {[string, Value][]}
 */
function fieldsOf(event) {
  const { spec, decoded, contract_id: contract, ledger } = event;
  const fields = spec?.fields ?? {};
  const sources = decoded ? [...decoded.topics, decoded.value].map(fromXdrJson).flatMap(leavesOf) : [];
  const version = specAt(contract, ledger);
  const declared = version?.events?.find(({ name }) => name === spec?.event)?.params;

  // A contract's own spec may have another name for the amount.
  const token = tokenOf(contract);
  const integer = token && amountIn(event, token);
  const amountField = integer && ["amount", ...Object.keys(fields)].find((field) => fields[field] === integer);
  return Object.entries(fields).map(([field, json]) => {
    const value = fromPlain(json, sources);
    if (field === amountField) return [field, asAmount(value, token)];
    const type = declared?.find(({ name }) => name === field)?.type;
    return [field, withCaseNames(value, type, version?.types ?? [])];
  });
}

/** @param {ChainEvent} event */
function namedParts(event) {
  // The amount and the contract already name the asset.
  const asset = tokenOf(event.contract_id)?.asset;
  return fieldsOf(event)
    .filter(([field]) => field !== "asset" || event.spec?.fields.asset !== asset)
    .map(([field, value]) => labelled(nameText(field), value));
}

/** @param {ChainEvent} event */
function unnamedParts(event) {
  const { name, decoded } = event;
  if (!decoded) return [];
  const topics = decoded.topics.slice(name === null ? 0 : 1).map((topic) => labelled(null, fromXdrJson(topic)));
  const value = fromXdrJson(decoded.value);
  const token = tokenOf(event.contract_id);
  const moved = token && amountIn(event, token) ? token : undefined;
  if (value.kind === "map" && value.entries.length > 0 && value.entries.length <= MAX_SPREAD) {
    const isAmount = (/** @type {Value} */ key) => key.kind === "symbol" && key.text === "amount";
    return [
      ...topics,
      ...value.entries.map(([key, item]) => labelled(inline(key), isAmount(key) ? asAmount(item, moved) : item)),
    ];
  }
  return decoded.value === "void" ? topics : [...topics, labelled("value", asAmount(value, moved))];
}
