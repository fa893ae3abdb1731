// Reads a simulated node's whole ledgers with Stellar's JavaScript SDK. Reads {url}; prints for each ledger what it holds
// and which of its hashes the SDK does not arrive at.
import { createHash } from "node:crypto";
import { json } from "node:stream/consumers";
import { TransactionBuilder, rpc, xdr } from "@stellar/stellar-sdk";

const { url } = /** @type {{url: string}} */ (await json(process.stdin));
const server = new rpc.Server(url, { allowHttp: true });
const { passphrase } = await server.getNetwork();
const { oldestLedger } = await server.getHealth();
const { ledgers } = await server.getLedgers({ startLedger: oldestLedger, pagination: { limit: 200 } });

/** @param {Uint8Array[]} parts */
const sha256 = (...parts) => createHash("sha256").update(Buffer.concat(parts)).digest("hex");

/** @param {any[]} items */
const list = (items) => [xdr.ScVal.scvU32(items.length).toXdr().subarray(4), ...items.map((item) => item.toXdr())];

/** @param {any} hash */
const hex = (hash) => Buffer.from(hash.toXdr()).toString("hex");

/** @param {any} phase */
const envelopesOf = (phase) =>
  phase.parallelTxsComponent?.executionStages.flat(2) ??
  phase.v0Components.flatMap((/** @type {any} */ component) => component.value.txs);

/** @param {any} applied */
function invocationIsRight(applied) {
  const outer = applied.result.result.result;
  const results = outer.results ?? outer.innerResultPair.result.result.results;
  const claimed = results[0].tr.invokeHostFunctionResult?.success;
  const meta = applied.txApplyProcessing.value;
  const events = meta.sorobanMeta?.events ?? meta.operations[0]?.events;
  return !claimed || hex(claimed) === sha256(meta.sorobanMeta.returnValue.toXdr(), ...list(events));
}

/** @param {any} meta */
function describe(meta) {
  const { hash, header } = meta.ledgerHeader;
  /** @type {any[]} */
  const applied = meta.txProcessing;
  /** @type {any[]} */
  const envelopes = meta.txSet.value.phases.flatMap(envelopesOf);
  const checks = {
    header: hex(hash) === sha256(header.toXdr()),
    set: hex(header.scpValue.txSetHash) === sha256(meta.txSet.toXdr()),
    results: hex(header.txSetResultHash) === sha256(...list(applied.map((one) => one.result))),
    invocations: applied.every(invocationIsRight),
  };
  return {
    hash: hex(hash),
    previous: hex(header.previousLedgerHash),
    wrong: Object.entries(checks).flatMap(([name, isRight]) => (isRight ? [] : [name])),
    applied: applied.map((one) => hex(one.result.transactionHash)),
    envelopes: envelopes.map((one) => Buffer.from(TransactionBuilder.fromXdr(one, passphrase).hash()).toString("hex")),
  };
}

process.stdout.write(JSON.stringify(ledgers.map((ledger) => describe(ledger.metadataXdr.value))));
