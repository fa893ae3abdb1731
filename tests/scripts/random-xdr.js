// Makes random values of XDR types with Stellar's JavaScript SDK, and a damaged copy of each.
// Reads {seed, types, perType}; prints a list of {type, xdr, valid}, where valid is the SDK's verdict.
import { json } from "node:stream/consumers";
import { xdr } from "@stellar/stellar-sdk";
import { below, pick, setSeed, valueOf } from "./random-values.js";

/** @typedef {import("@stellar/js-xdr").XdrType<unknown>} XdrType */

const request = /** @type {{seed: number, types: string[], perType: number}} */ (await json(process.stdin));
setSeed(request.seed);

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
