// Seeded random values of XDR types, in the plain form that the schemas of Stellar's JavaScript SDK encode.

/** @typedef {import("@stellar/js-xdr").XdrType<unknown>} XdrType */

// Below this depth, lists are empty and optional values absent, so that every value ends.
const MAX_DEPTH = 12;

let state = 0;

/** @param {number} seed */
export function setSeed(seed) {
  state = seed;
}

/** @param {number} count */
export function below(count) {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * count);
}

/** @type {<T>(items: readonly T[]) => T} */
export const pick = (items) => items[below(items.length)];

/** @param {number} length */
export const bytes = (length) => Uint8Array.from({ length }, () => below(256));

/**
 * @param {XdrType} anyType
 * @param {number} depth
 * @returns {unknown}
 */
export function valueOf(anyType, depth) {
  const type = /** @type {import("@stellar/js-xdr").AnySchema} */ (anyType);
  const mayGrow = depth < MAX_DEPTH;
  const inner = (/** @type {XdrType} */ part) => valueOf(part, depth + 1);
  switch (type.kind) {
    case "bool":
      return below(2) === 1;
    case "int32":
    case "uint32":
      return below(2 ** 31);
    case "int64":
    case "uint64":
      return BigInt(below(2 ** 31));
    case "opaque":
      return bytes(type.length);
    case "string":
    case "varOpaque":
      return bytes(pick([below(9), Math.min(type.maxLength, 130)]));
    case "fixedArray":
      return Array.from({ length: type.length }, () => inner(type.element));
    case "array":
      return Array.from({ length: mayGrow ? below(3) : 0 }, () => inner(type.element));
    case "option":
      return mayGrow && below(3) > 0 ? inner(type.element) : null;
    case "lazy":
      return valueOf(type.getSchema(), depth);
    case "enum":
      return pick([...type.nameByValue.keys()]);
    case "struct":
      return Object.fromEntries(type.entries.map(([name, field]) => [name, inner(field)]));
    case "union": {
      const { discriminant, arm } = pick(type.cases);
      return { [type.switchKey]: discriminant, ...("schema" in arm && { [arm.name]: inner(arm.schema) }) };
    }
    default:
      throw new Error(`No random ${type.kind} can be made.`);
  }
}
