// Values on one line, for lists, and whole, for details.
/** @import { Child } from "../core/dom.js" */
/** @import { Leaf, Value } from "./model.js" */
import { h, joined } from "../core/dom.js";
import { addressLink, copyButton } from "../parts/ids.js";
import { amount, decimalText, groupedNumber } from "./amounts.js";
import { membersOf } from "./model.js";
import { escaped, nameText, quoted, shortened } from "./text.js";

const LINE = { depth: 2, items: 4, letters: 48 };
const OPEN_LEVELS = 3;

/**
 * Long texts and collections are cut with an ellipsis. Numbers never are.
 * @param {Value} value
 * @returns {Child}
 */
export function inline(value, depth = 0) {
  if (value.kind !== "vec" && value.kind !== "map") return leaf(value, false);
  const members = membersOf(value);
  const shown = members
    .slice(0, depth < LINE.depth ? LINE.items : 0)
    .map(([key, item]) => [
      value.kind === "map" && [h("span", "label", inline(key, depth + 1)), ": "],
      inline(item, depth + 1),
    ]);
  const [open, close] = value.kind === "map" ? "{}" : "[]";
  return h("span", "collection", open, joined(members.length > shown.length ? [...shown, "…"] : shown, ", "), close);
}

/**
 * A field of a line.
 * @param {Child} label
 * @param {Value} value
 */
export const labelled = (label, value) =>
  h("span", "field", label && [h("span", "label", label), " "], inline(value, 1));

/**
 * All of a value, with its types. Deep levels are built when they are opened.
 * @param {Value} value
 * @returns {Child}
 */
export function whole(value, depth = 0) {
  const type = value.type && h("span", "type", escaped(value.type));
  if (value.kind !== "vec" && value.kind !== "map") {
    const decimals = value.token?.decimals;
    if (decimals != null)
      return h("span", "whole", leaf(value, true), copyButton(decimalText(value.text, decimals), "amount"));
    return h(
      "span",
      "whole",
      leaf(value, true),
      type,
      value.kind !== "keyword" && copyButton(value.text, escaped(value.type || value.kind)),
    );
  }

  const members = membersOf(value);
  if (!members.length) return h("span", "whole", inline(value), type);
  const list = () =>
    h(
      "dl",
      "members",
      members.map(([key, item]) => [h("dt", {}, keyOf(key, depth)), h("dd", {}, whole(item, depth + 1))]),
    );
  const tree = h(
    "details",
    { class: "tree", open: depth < OPEN_LEVELS },
    h("summary", {}, `${value.type || value.kind} of ${members.length}`),
  );
  if (tree.open) tree.append(list());
  else tree.addEventListener("toggle", () => tree.append(list()), { once: true });
  return tree;
}

/**
 * @param {Value} key
 * @param {number} depth
 */
const keyOf = (key, depth) =>
  key.kind === "vec" || key.kind === "map" ? whole(key, depth + 1) : leaf(key, key.kind !== "address");

/**
 * @param {Leaf} value
 * @param {boolean} inFull
 */
function leaf({ kind, type, text, token }, inFull) {
  const cut = !inFull && text.length > LINE.letters;
  const start = cut ? [...text].slice(0, LINE.letters).join("") : text;
  switch (kind) {
    case "address":
      return addressLink(text, inFull);
    case "number":
      return token ? amount(text, token) : groupedNumber(text);
    case "bytes":
      return h("span", { class: "bytes", title: text }, "0x", inFull ? text : shortened(text));
    case "keyword":
      return h("span", kind, text);
    case "string":
      return h("span", kind, quoted(start), cut && "…");
    default:
      return h("span", { class: "symbol", title: kind === "case" && escaped(type) }, nameText(start), cut && "…");
  }
}
