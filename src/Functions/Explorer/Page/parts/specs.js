// The events and functions that each version of a contract's code declares.
/** @import { EventSpec, FieldSpec, FunctionSpec, SpecVersion } from "../core/types.js" */
import { h, joined } from "../core/dom.js";
import { nameText, safeText, shortened } from "../values/text.js";
import { copyButton, ledgerLink } from "./ids.js";
import { badge, table } from "./layout.js";
import { empty } from "./states.js";

/** @param {SpecVersion[]} versions Oldest first. */
export function specs(versions) {
  if (!versions.length) {
    return empty(
      "No spec",
      "An asset contract has none, and its events are named all the same. For other contracts it is fetched soon after their first event.",
    );
  }
  return h(
    "div",
    "detail",
    versions
      .toReversed()
      .map((version, index) =>
        h(
          "div",
          "boxed",
          title(version, index === 0),
          declarations(version.events),
          functionTable(version.functions ?? []),
        ),
      ),
  );
}

/**
 * @param {SpecVersion} version
 * @param {boolean} isCurrent
 */
const title = ({ wasm_hash: hash, from_ledger: from }, isCurrent) =>
  h(
    "div",
    "entry",
    isCurrent ? badge("current", "good") : badge("earlier"),
    h(
      "span",
      "whole",
      "Wasm ",
      h("span", { class: "id", title: hash, "data-id": hash }, shortened(hash)),
      copyButton(hash, "Wasm hash"),
    ),
    from !== null && h("span", "muted", "from ledger ", ledgerLink(from)),
  );

/** @param {EventSpec[] | null} events */
function declarations(events) {
  if (!events)
    return empty("The Wasm could not be fetched", "Its events are stored and decoded, but their fields have no names.");
  if (!events.length)
    return empty(
      "No declared events",
      "Declare events with ",
      h("code", {}, "#[contractevent]"),
      " to have their fields named.",
    );
  const rows = events.map(({ name, doc, prefix_topics: prefix, params }) => {
    const fields = (/** @type {boolean} */ inTopics) =>
      params.filter(({ location }) => location.startsWith("topic") === inTopics).map(typedField);
    const topics = [...prefix.map((topic) => h("span", "field string", nameText(topic))), ...fields(true)];
    return [documented(name, doc), ...[topics, fields(false)].map((parts) => h("div", "summary", joined(parts, " ")))];
  });
  return table(["Event", "Topics", "Data"], rows, "declared");
}

/** @param {FunctionSpec[]} functions */
function functionTable(functions) {
  const rows = functions.map(({ name, doc, inputs, output }) => [
    documented(name, doc),
    h("div", "summary", joined(inputs.map(typedField), " ")),
    output && h("div", "summary label", safeText(output)),
  ]);
  return rows.length > 0 && table(["Function", "Arguments", "Returns"], rows, "declared");
}

/**
 * @param {string} name
 * @param {string} doc
 */
const documented = (name, doc) => [
  h("span", "name", nameText(name)),
  doc && h("div", "muted", safeText(doc.replace(/\s+/g, " "))),
];

/** @param {FieldSpec} field */
const typedField = ({ name, type }) => h("span", "field", nameText(name), " ", h("span", "label", safeText(type)));
