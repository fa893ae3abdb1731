// One event: as a line, and in full.
/** @import { Child } from "../core/dom.js" */
/** @import { ChainEvent } from "../core/types.js" */
/** @import { Value } from "../values/model.js" */
import { h, joined } from "../core/dom.js";
import { learnSpecs, specAt } from "../core/specs.js";
import { withCaseNames } from "../values/cases.js";
import { fromPlain, fromXdrJson, leavesOf } from "../values/model.js";
import { inline, labelled, whole } from "../values/render.js";
import { nameText, safeText } from "../values/text.js";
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
  await learnSpecs(
    mayHaveCases.flatMap((event) => event.contract_id ?? []),
    signal,
  );
}

/** @param {ChainEvent} event */
export const eventRow = (event) => recordRow(event, `event ${event.id}`, eventSummary(event), () => eventDetail(event));

/**
 * Reads like `transfer  from G…  to G…  amount 150`.
 * @param {ChainEvent} event
 */
export function eventSummary(event) {
  const { name, spec, decoded } = event;
  const parts = [
    name !== null && h("span", "name", nameText(name)),
    spec &&
      spec.event.toLowerCase() !== name?.toLowerCase() &&
      h("span", name === null ? "name" : "symbol", nameText(spec.event)),
    event.successful === false && badge("failed", "bad"),
    event.event_type !== "contract" && badge(event.event_type),
    !decoded && badge("not decodable", "warn"),
    ...(spec
      ? fieldsOf(event).map(([field, value]) => labelled(nameText(field), field === "asset" ? assetCode(value) : value))
      : unnamedParts(event)),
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
function fieldsOf({ spec, decoded, contract_id: contract, ledger }) {
  const sources = decoded ? [...decoded.topics, decoded.value].map(fromXdrJson).flatMap(leavesOf) : [];
  const version = specAt(contract, ledger);
  const declared = version?.events?.find(({ name }) => name === spec?.event)?.params;
  return Object.entries(spec?.fields ?? {}).map(([field, json]) => {
    const type = declared?.find(({ name }) => name === field)?.type;
    return [field, withCaseNames(fromPlain(json, sources), type, version?.types ?? [])];
  });
}

/** @param {ChainEvent} event */
function unnamedParts({ name, decoded }) {
  if (!decoded) return [];
  const topics = decoded.topics.slice(name === null ? 0 : 1).map((topic) => labelled(null, fromXdrJson(topic)));
  const value = fromXdrJson(decoded.value);
  if (value.kind === "map" && value.entries.length > 0 && value.entries.length <= MAX_SPREAD) {
    return [...topics, ...value.entries.map(([key, item]) => labelled(inline(key), item))];
  }
  return decoded.value === "void" ? topics : [...topics, labelled("value", value)];
}

/**
 * Anyone can issue an asset with any code, so a line keeps the ends of the issuer too.
 * @param {Value} value
 * @returns {Value}
 */
const assetCode = (value) =>
  value.kind === "string" ? { ...value, text: value.text.replace(/^(\w{1,12}:G\w{4})\w{46}(\w{5})$/, "$1…$2") } : value;
