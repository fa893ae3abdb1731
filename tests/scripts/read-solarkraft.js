// Reads a list of {file, call}: an entry file's text, and its call with values as base64 XDR.
// Prints, for each, the entry's values as json-bigint loads them, and as the JavaScript SDK's scValToNative makes them
// of the call.
import { json } from "node:stream/consumers";
import { scValToNative, xdr } from "@stellar/stellar-sdk";
import JSONbig from "json-bigint";

/** @typedef {ReturnType<typeof JSON.parse>} Json */

const big = JSONbig({ useNativeBigInt: true, alwaysParseAsBig: true });

// Solarkraft's release of the SDK gives bytes as a Buffer, which prints and turns into a key in its own way.
Object.assign(Uint8Array.prototype, { toJSON: Buffer.prototype.toJSON });
Object.defineProperty(Uint8Array.prototype, "toString", {
  value() {
    return Buffer.from(this).toString();
  },
});

/** @param {string} base64 */
const parse = (base64) => xdr.ScVal.fromXdr(base64, "base64");

/**
 * @param {Json[]} changes
 * @param {"before" | "after"} side
 */
function storageOf(changes, side) {
  /** @type {Json} */
  const storage = {};
  for (const change of changes.filter((entry) => entry[side] !== null)) {
    const own = (storage[change.contract_id] ??= { instance: {}, persistent: {}, temporary: {} });
    const [key, value] = [parse(change.key), parse(change[side])];
    if (value.type === "scvContractInstance") {
      own.instance = scValToNative(xdr.ScVal.scvMap(value.value.storage ?? []));
    } else {
      // In Solarkraft's release of the SDK, a nonce key is a plain object.
      own[change.durability][key.type === "scvLedgerKeyNonce" ? {} : scValToNative(key)] = scValToNative(value);
    }
  }
  return storage;
}

const compared = /** @type {{file: string, call: Json}[]} */ (await json(process.stdin)).map(({ file, call }) => {
  const { methodArgs, returnValue, oldFields, fields, oldStorage, storage } = big.parse(file);
  const [before, after] = [storageOf(call.changes ?? [], "before"), storageOf(call.changes ?? [], "after")];
  return {
    loaded: big.stringify([
      methodArgs,
      returnValue,
      Object.fromEntries(oldFields),
      Object.fromEntries(fields),
      oldStorage,
      storage,
    ]),
    expected: big.stringify([
      (call.args ?? []).map((/** @type {string} */ arg) => scValToNative(parse(arg))),
      call.successful ? call.return_value && scValToNative(parse(call.return_value)) : false,
      before[call.contract_id]?.instance ?? {},
      after[call.contract_id]?.instance ?? {},
      before,
      after,
    ]),
  };
});
process.stdout.write(JSON.stringify(compared));
