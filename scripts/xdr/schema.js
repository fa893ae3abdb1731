// The XDR schema that Stellar's JavaScript SDK carries, reduced to what it takes to find the end of a value.
import { xdr } from "@stellar/stellar-sdk";

/**
 * @typedef {{kind: "fixed", size: number}
 *   | {kind: "bool"}
 *   | {kind: "bytes", max: number}
 *   | {kind: "list", item: Type, max: number}
 *   | {kind: "optional", item: Type}
 *   | {kind: "named", name: string}} Type
 * @typedef {{name: string, type: Type}} Field
 * @typedef {{value: number, name: string, fields: Field[]}} Arm
 * @typedef {{kind: "struct", fields: Field[]} | {kind: "union", arms: Arm[]}} Definition An enum is a union of empty arms.
 * @typedef {Map<string, Definition>} Schema
 * @typedef {import("@stellar/js-xdr").AnySchema} SdkSchema
 * @typedef {import("@stellar/js-xdr").XdrType<unknown>} SdkType
 */

/** @type {(size: number) => Type} */
export const fixed = (size) => ({ kind: "fixed", size });

/** @type {(name: string) => Type} */
export const named = (name) => ({ kind: "named", name });

/**
 * Every type that a batch of ledgers can hold, by name.
 * @returns {Schema}
 */
export function readSchema() {
  /** @type {Schema} */
  const schema = new Map();
  const seen = new Set();
  typeOf(xdr.LedgerCloseMetaBatch.schema);
  return new Map([...schema].sort(([left], [right]) => (left < right ? -1 : 1)));

  /**
   * @param {SdkType} sdkType
   * @returns {Type}
   */
  function typeOf(sdkType) {
    const type = /** @type {SdkSchema} */ (sdkType);
    switch (type.kind) {
      case "int32":
      case "uint32":
        return fixed(4);
      case "int64":
      case "uint64":
        return fixed(8);
      case "opaque":
        return unpadded(type.length);
      case "fixedArray":
        return repeated(typeOf(type.element), type.length);
      case "bool":
        return { kind: "bool" };
      case "string":
      case "varOpaque":
        return { kind: "bytes", max: type.maxLength };
      case "array":
        return { kind: "list", item: typeOf(type.element), max: type.maxLength };
      case "option":
        return { kind: "optional", item: typeOf(type.element) };
      case "lazy":
        return typeOf(type.getSchema());
      default:
        return define(type);
    }
  }

  /** @param {SdkSchema} type */
  function define(type) {
    const name = String(type.name);
    if (!seen.has(name)) {
      seen.add(name);
      schema.set(name, definitionOf(type));
    }
    return named(name);
  }

  /**
   * @param {SdkSchema} type
   * @returns {Definition}
   */
  function definitionOf(type) {
    if (type.kind === "struct") {
      return { kind: "struct", fields: type.entries.map(([name, field]) => ({ name, type: typeOf(field) })) };
    }
    if (type.kind === "enum") {
      return { kind: "union", arms: [...type.nameByValue].map(([value, name]) => ({ value, name, fields: [] })) };
    }
    if (type.kind === "union" && type.defaultArm === undefined) {
      const arms = type.cases.map(({ discriminant, name, arm }) => ({
        value: Number(discriminant),
        name,
        fields: "schema" in arm ? [{ name: arm.name, type: typeOf(arm.schema) }] : [],
      }));
      return { kind: "union", arms };
    }
    throw new Error(`${type.name} is a ${type.kind} of a form that the generator does not know.`);
  }
}

/** @param {number} size */
function unpadded(size) {
  if (size % 4 !== 0) throw new Error(`The generator does not know padded data of a fixed size, such as ${size}.`);
  return fixed(size);
}

/**
 * @param {Type} item
 * @param {number} count
 */
function repeated(item, count) {
  if (item.kind !== "fixed") throw new Error(`The generator does not know fixed arrays of a ${item.kind} type.`);
  return fixed(item.size * count);
}
