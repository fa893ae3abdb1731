// Decodes base64 XDR with one of Stellar's own libraries.
// Reads {library, type, values}; prints each value's XDR-JSON, or null where the library refuses it.
import { readFileSync } from "node:fs";
import { json } from "node:stream/consumers";

/** @typedef {{library: "xdr-json" | "sdk", type: string, values: string[]}} Request */

/**
 * @param {Request} request
 * @returns {Promise<(base64: string) => unknown>}
 */
async function decoderFor({ library, type }) {
  if (library === "sdk") {
    const { xdr } = await import("@stellar/stellar-sdk");
    const decoder = xdr[/** @type {"ScVal"} */ (type)];
    return (base64) => decoder.fromXdr(base64, "base64").toJson();
  }

  const { decode, initSync } = await import("@stellar/stellar-xdr-json/stellar_xdr_json.js");
  initSync(readFileSync("node_modules/@stellar/stellar-xdr-json/stellar_xdr_json_bg.wasm"));
  return (base64) => JSON.parse(decode(type, base64));
}

const request = /** @type {Request} */ (await json(process.stdin));
const decode = await decoderFor(request);
const decoded = request.values.map((value) => {
  try {
    return decode(value);
  } catch {
    return null;
  }
});
process.stdout.write(JSON.stringify(decoded));
