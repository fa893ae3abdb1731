// Makes random values of XDR types with Stellar's JavaScript SDK, and a damaged copy of each.
// Reads {seed, types, perType}; prints a list of {type, xdr, valid}, where valid is the SDK's verdict.
import { json } from "node:stream/consumers";
import { xdr } from "@stellar/stellar-sdk";

/** @typedef {import("@stellar/js-xdr").XdrType<unknown>} XdrType */

// Below this depth, lists are empty and optional values absent, so that every value ends.
const MAX_DEPTH = 12;

const request = /** @type {{seed: number, types: string[], perType: number}} */ (await json(process.stdin));
let state = request.seed;

/** @param {number} count */
function below(count) {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * count);
}

/** @type {<T>(items: readonly T[]) => T} */
const pick = (items) => items[below(items.length)];

/** @param {number} length */
const bytes = (length) => Uint8Array.from({ length }, () => below(256));

/**
 * @param {XdrType} anyType
 * @param {number} depth
 * @returns {unknown}
 */
function valueOf(anyType, depth) {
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

/** @param {Buffer} value */
function damaged(value) {
  const copy = Buffer.from(value);
  const word = below(value.length / 4) * 4;
  const harms = [
    () => copy.subarray(0, below(copy.length)),
    () => copy.fill(below(256), word + 3, word + 4),
    () => copy.fill(below(7), word + 3, word + 4),
    () => copy.fill(pick([0, 0xff]), word, word + 4),
    () => Buffer.concat([copy.subarray(0, word), copy.subarray(word + 4)]),
  ];
  return pick(harms)();
}

/**
 * The SDK's verdict, or null where it meets an arm that protocol 30 adds, of which it knows nothing.
 * @param {XdrType} schema
 * @param {Buffer} value
 */
function verdict(schema, value) {
  try {
    schema.decode(value);
    return true;
  } catch (error) {
    return /(\.type: unknown enum value 5|ext\.v: unknown enum value [34])$/i.test(String(error)) ? null : false;
  }
}

const samples = request.types.flatMap((type) => {
  const schema = xdr[/** @type {"ScVal"} */ (type)].schema;
  const values = Array.from({ length: request.perType }, () =>
    Buffer.from(/** @type {XdrType} */ (schema).encode(valueOf(schema, 0))),
  );
  return [...values, ...values.map(damaged)].map((value) => ({
    type,
    xdr: value.toString("base64"),
    valid: verdict(schema, value),
  }));
});
process.stdout.write(JSON.stringify(samples.filter((sample) => sample.valid !== null)));
