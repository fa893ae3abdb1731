// Gives the numbers of enums and errors their names, by walking a value beside its declared type.
/** @import { TypeSpec } from "../core/types.js" */
/** @import { Value } from "./model.js" */
import { leavesOf } from "./model.js";

/**
 * What does not fit its type stays as it is.
 * @param {Value} value
 * @param {string | null | undefined} type As the API writes it, such as `Vec<Option<Side>>`.
 * @param {TypeSpec[]} declared
 * @returns {Value}
 */
export function withCaseNames(value, type, declared) {
  if (!type) return value;
  const own = declared.find(({ name }) => name === type);
  if (own) return ofOwnType(value, own, declared);

  const [, container, inside] = /^(\w*)[<(](.*)[>)]$/.exec(type) ?? [];
  const parts = splitTypes(inside ?? "");
  switch (container) {
    case "Option":
      return withCaseNames(value, parts[0], declared);
    case "Result":
      return withCaseNames(value, errorCode(value) ? parts[1] : parts[0], declared);
    case "Vec":
      return withItems(value, () => parts[0], declared);
    case "Map": {
      // In the plain form, a map whose keys are not texts is a list of pairs.
      if (value.kind !== "map") return withItems(value, () => `(${inside})`, declared);
      const entries = value.entries.map(
        (entry) =>
          /** @type {[Value, Value]} */ (entry.map((side, index) => withCaseNames(side, parts[index], declared))),
      );
      return { ...value, entries };
    }
    default:
      return withItems(value, (index) => parts[index], declared);
  }
}

/**
 * @param {Value} value
 * @param {TypeSpec} type
 * @param {TypeSpec[]} declared
 * @returns {Value}
 */
function ofOwnType(value, { name, kind, fields = [], cases = [] }, declared) {
  if (kind === "enum" || kind === "error") {
    const number = kind === "error" ? errorCode(value) : value.kind === "number" && value.text;
    const found = cases.find((known) => String(known.value) === number);
    return found ? { kind: "case", type: `${name} ${number}`, text: found.name } : value;
  }

  if (kind === "union") {
    const label = value.kind === "vec" ? textOf(value.items[0]) : undefined;
    const types = cases.find((known) => known.name === label)?.types ?? [];
    return withItems(value, (index) => types[index - 1], declared);
  }

  // A tuple struct is a vec, and any other a map.
  if (value.kind !== "map") return withItems(value, (index) => fields[index]?.type, declared);
  const typeOf = (/** @type {Value} */ key) => fields.find((field) => field.name === textOf(key))?.type;
  return { ...value, entries: value.entries.map(([key, item]) => [key, withCaseNames(item, typeOf(key), declared)]) };
}

/**
 * @param {Value} value
 * @param {(index: number) => string | undefined} typeAt
 * @param {TypeSpec[]} declared
 * @returns {Value}
 */
const withItems = (value, typeAt, declared) =>
  value.kind === "vec"
    ? { ...value, items: value.items.map((item, index) => withCaseNames(item, typeAt(index), declared)) }
    : value;

/** @param {Value | undefined} value */
const textOf = (value) => (value && "text" in value ? value.text : undefined);

/** @param {Value} value Gives the digits of `{error: {contract: 7}}`. */
const errorCode = (value) => /^error contract (\d+)$/.exec(leavesOf(value).map(textOf).join(" "))?.[1];

/** @param {string} list Types, of which only the outermost commas part one from the next. */
function splitTypes(list) {
  const types = [""];
  let depth = 0;
  for (const letter of list) {
    if ("<(".includes(letter)) depth++;
    if (">)".includes(letter)) depth--;
    if (letter === "," && depth === 0) types.push("");
    else types[types.length - 1] += letter;
  }
  return types.map((type) => type.trim());
}
