// The events that each version of a contract's code declares.
/** @import { EventSpec, SpecVersion } from "../core/types.js" */
import { h, joined } from "../core/dom.js";
import { nameText, safeText } from "../values/text.js";
import { copyButton, ledgerLink, shortened } from "./ids.js";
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
      .map((version, index) => h("div", "boxed", title(version, index === 0), declarations(version.events))),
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
      params
        .filter(({ location }) => location.startsWith("topic") === inTopics)
        .map(({ name, type }) => h("span", "field", nameText(name), " ", h("span", "label", safeText(type))));
    const topics = [...prefix.map((topic) => h("span", "field string", nameText(topic))), ...fields(true)];
    return [
      [h("span", "name", nameText(name)), doc && h("div", "muted", safeText(doc.replace(/\s+/g, " ")))],
      ...[topics, fields(false)].map((parts) => h("div", "summary", joined(parts, " "))),
    ];
  });
  return table(["Event", "Topics", "Data"], rows);
}
