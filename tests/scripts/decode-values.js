// Decodes base64 XDR with one of Stellar's own libraries.
// Reads {library, type, values}; prints each value's XDR-JSON, or null where the library refuses it.
// With "xdr-json-stream", each value is any number of the type back to back, and becomes a list.
import { readFileSync } from "node:fs";
import { json } from "node:stream/consumers";

/** @typedef {{library: "xdr-json" | "xdr-json-stream" | "sdk", type: string, values: string[]}} Request */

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

  const { decode, decode_stream, initSync } = await import("@stellar/stellar-xdr-json/stellar_xdr_json.js");
  initSync(readFileSync("node_modules/@stellar/stellar-xdr-json/stellar_xdr_json_bg.wasm"));
  return library === "xdr-json"
    ? (base64) => JSON.parse(decode(type, base64))
    : (base64) => decode_stream(type, base64).map((item) => JSON.parse(item));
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
