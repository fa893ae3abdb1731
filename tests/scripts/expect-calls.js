// A second reader of transactions, for comparison. Reads a list of them as JSON text; prints each one's call, or null.
import { json } from "node:stream/consumers";
import { parseModern } from "./modern-json.js";

/** @typedef {import("./modern-json.js").Json} Json */

/** @param {Json[]} steps */
function changesOf(steps) {
  const entries = new Map();
  for (const [kind, body] of steps.flatMap((step) => Object.entries(step))) {
    const data = (kind === "removed" ? body : body.data).contract_data;
    if (data) {
      const key = { contract_id: data.contract, durability: data.durability, key: data.key };
      const entry = entries.get(JSON.stringify(key)) ?? { ...key, before: null };
      const side =
        kind === "state" || kind === "restored" ? { before: data.val } : { change: kind, after: data.val ?? null };
      entries.set(JSON.stringify(key), { ...entry, ...side });
    }
  }
  return [...entries.values()].filter((entry) => entry.change);
}

/** @param {Json} transaction */
function callOf({ envelopeJson: envelope, resultJson: result, resultMetaJson, status }) {
  const inner = (envelope.tx_fee_bump?.tx.inner_tx.tx ?? envelope.tx ?? envelope.tx_v0).tx;
  const call = inner.operations[0].body.invoke_host_function?.host_function.invoke_contract;
  if (!call) return null;
  const meta = resultMetaJson?.v3 ?? resultMetaJson?.v4;
  const successful = status === "SUCCESS";
  return {
    inner_tx_hash:
      (result?.result?.tx_fee_bump_inner_success ?? result?.result?.tx_fee_bump_inner_failed)?.transaction_hash ?? null,
    contract_id: call.contract_address,
    method: call.function_name,
    args: call.args ?? null,
    successful,
    return_value: (successful && meta?.soroban_meta.return_value) || null,
    footprint: inner.ext.v1?.resources.footprint ?? null,
    changes: !successful
      ? []
      : meta
        ? changesOf(meta.operations.flatMap((/** @type {Json} */ operation) => operation.changes))
        : null,
  };
}

const transactions = /** @type {string[]} */ (await json(process.stdin));
process.stdout.write(JSON.stringify(transactions.map((text) => callOf(parseModern(text)))));
