// Turns transactions that were recorded as JSON into base64, with Stellar's own converter.
// Reads a list of them as JSON text; prints each one's {envelopeXdr, resultXdr, resultMetaXdr}, without the parts that
// the converter refuses.
import { readFileSync } from "node:fs";
import { json } from "node:stream/consumers";
import { encode, initSync } from "@stellar/stellar-xdr-json/stellar_xdr_json.js";
import { parseModern } from "./modern-json.js";

const TYPES = { envelope: "TransactionEnvelope", result: "TransactionResult", resultMeta: "TransactionMeta" };

/** @param {string} text */
function encodeParts(text) {
  const transaction = parseModern(text);
  const parts = Object.entries(TYPES).flatMap(([part, type]) => {
    try {
      return [[`${part}Xdr`, transaction[`${part}Xdr`] ?? encode(type, JSON.stringify(transaction[`${part}Json`]))]];
    } catch {
      return [];
    }
  });
  return Object.fromEntries(parts);
}

initSync(readFileSync("node_modules/@stellar/stellar-xdr-json/stellar_xdr_json_bg.wasm"));
const transactions = /** @type {string[]} */ (await json(process.stdin));
process.stdout.write(JSON.stringify(transactions.map(encodeParts)));
