// Makes random ledgers of every version with Stellar's JavaScript SDK, with true hashes, and derives their events and
// calls from the objects by the rule of RPC v23. Reads {seed, count, passphrase}; prints a list of {xdr, events, calls}.
import { createHash } from "node:crypto";
import { json } from "node:stream/consumers";
import { StrKey, xdr } from "@stellar/stellar-sdk";
import { below, bytes, pick, setSeed, valueOf } from "./random-values.js";

/** @typedef {any} Plain A value as a schema encodes it. */

const request = /** @type {{seed: number, count: number, passphrase: string}} */ (await json(process.stdin));
setSeed(request.seed);

/** @param {string} type */
const schemaOf = (type) =>
  /** @type {import("./random-values.js").XdrType} */ (xdr[/** @type {"ScVal"} */ (type)].schema);

/** @type {(type: string, depth?: number) => Plain} A greater depth makes a smaller value. */
const random = (type, depth = 0) => valueOf(schemaOf(type), depth);

/** @type {(type: string, value: Plain) => Buffer} */
const encode = (type, value) => Buffer.from(schemaOf(type).encode(value));

/** @type {(type: string, value: Plain) => string} */
const base64 = (type, value) => encode(type, value).toString("base64");

/** @param {Uint8Array | string} data */
const sha256 = (data) => createHash("sha256").update(data).digest();

/** @type {(most: number, make: () => Plain) => Plain[]} */
const some = (most, make) => Array.from({ length: below(most + 1) }, make);

const contracts = [bytes(32), bytes(32), bytes(32)];

/** @type {(type: string, fits: (value: Plain) => boolean) => Plain} */
function randomWhere(type, fits) {
  for (;;) {
    const value = random(type, 3);
    if (fits(value)) return value;
  }
}

const randomEvent = () => ({ ...random("ContractEvent", 5), contractId: pick([null, ...contracts]) });

/** Gives each entry of code the hash of its bytes. */
function withTrueCodeHashes(/** @type {Plain} */ value) {
  if (value === null || typeof value !== "object" || value instanceof Uint8Array) return value;
  if ("hash" in value && "code" in value) value.hash = sha256(value.code);
  Object.values(value).forEach(withTrueCodeHashes);
  return value;
}

/** @param {Uint8Array | null} contract The one that it calls. */
function randomEnvelope(contract) {
  const envelope = randomWhere("TransactionEnvelope", (value) => contract === null || value.type !== 0);
  const { tx } = envelope.v0 ?? envelope.v1 ?? envelope.feeBump.tx.innerTx.v1;
  if (contract === null) {
    tx.operations = some(3, () => randomWhere("Operation", (operation) => operation.body.type !== 24));
    return envelope;
  }

  const invokeContract = { ...random("InvokeContractArgs", 6), contractAddress: { type: 1, contractId: contract } };
  const invokeHostFunctionOp = { ...random("InvokeHostFunctionOp", 6), hostFunction: { type: 0, invokeContract } };
  tx.operations = [{ ...random("Operation", 6), body: { type: 24, invokeHostFunctionOp } }];
  return envelope;
}

/** @param {Plain} envelope */
function hashOf(envelope) {
  const { sourceAccountEd25519: ed25519, timeBounds, ...rest } = envelope.v0?.tx ?? {};
  const cond = timeBounds ? { type: 1, timeBounds } : { type: 0 };
  const tx = envelope.v1?.tx ?? { ...rest, sourceAccount: { type: 0, ed25519 }, cond };
  const taggedTransaction = envelope.feeBump ? { type: 5, feeBump: envelope.feeBump.tx } : { type: 2, tx };
  return sha256(encode("TransactionSignaturePayload", { networkId: sha256(request.passphrase), taggedTransaction }));
}

function randomMeta() {
  const meta = randomWhere("TransactionMeta", (value) => value.v >= 3 || below(3) === 0);
  if (meta.v3?.sorobanMeta) meta.v3.sorobanMeta.events = some(4, randomEvent);
  if (meta.v4) {
    meta.v4.operations = some(3, () => ({ ...random("OperationMetaV2", 6), events: some(3, randomEvent) }));
    meta.v4.events = some(4, () => ({ stage: below(3), event: randomEvent() }));
  }
  return withTrueCodeHashes(meta);
}

/** @type {(meta: Plain) => Plain[][]} */
const eventsByOperation = (meta) =>
  meta.v4?.operations.map((/** @type {Plain} */ operation) => operation.events) ?? [meta.v3?.sorobanMeta?.events ?? []];

/** The result of a successful invocation if the meta has all that its hash covers, and otherwise any other. */
function randomResult(/** @type {Plain} */ meta) {
  const returnValue = (meta.v3 ?? meta.v4)?.sorobanMeta?.returnValue;
  const [events] = eventsByOperation(meta);
  if (!returnValue || !events) {
    const invokes = (/** @type {Plain} */ operation) => operation.tr?.type === 24;
    const operations = (/** @type {Plain} */ { result }) => (result.innerResultPair?.result.result ?? result).results;
    const code = pick([0, 0, 1, -1, -13, -5]);
    return randomWhere("TransactionResult", (value) => value.result.code === code && !operations(value)?.some(invokes));
  }

  const success = sha256(encode("InvokeHostFunctionSuccessPreImage", { returnValue, events }));
  const results = [{ code: 0, tr: { type: 24, invokeHostFunctionResult: { code: 0, success } } }];
  const plain = { feeCharged: 100n, result: { code: 0, results }, ext: { v: 0 } };
  const innerResultPair = { transactionHash: bytes(32), result: plain };
  return pick([plain, { ...plain, result: { code: 1, innerResultPair } }]);
}

function randomTransaction() {
  const contract = pick([null, null, ...contracts]);
  const envelope = randomEnvelope(contract);
  const meta = randomMeta();
  const result = randomResult(meta);
  return { contract, envelope, meta, result, hash: hashOf(envelope), successful: result.result.code >= 0 };
}

/** @type {(version: number, envelopes: Plain[]) => Plain} */
function setOf(version, envelopes) {
  const previousLedgerHash = bytes(32);
  if (version === 0) return { previousLedgerHash, txs: envelopes };

  const take = () => envelopes.splice(0, below(3));
  const baseFee = () => pick([null, 100n]);
  const component = (/** @type {Plain[]} */ txs) => ({ type: 0, txsMaybeDiscountedFee: { baseFee: baseFee(), txs } });
  const parallel = {
    v: 1,
    parallelTxsComponent: { baseFee: baseFee(), executionStages: some(2, () => some(2, take)) },
  };
  const sequential = { v: 0, v0Components: [component(take()), component(envelopes)] };
  return { v: 1, v1TxSet: { previousLedgerHash, phases: [sequential, parallel] } };
}

/** @type {(ledger: number, transactions: ReturnType<typeof randomTransaction>[]) => Plain[]} */
function eventsOf(ledger, transactions) {
  const counts = new Map();
  const events = transactions.flatMap(({ meta, hash, successful }, index) => {
    const order = index + 1;
    const byStage = [
      [0, 0],
      [order, 4095],
      [1048575, 0],
    ];
    const placed = [
      ...eventsByOperation(meta).flatMap((list, operation) => list.map((event) => [event, order, operation])),
      ...(meta.v4?.events ?? []).map((/** @type {Plain} */ { event, stage }) => [event, ...byStage[stage]]),
    ];
    return placed.map(([event, transaction, operation]) => {
      const toid = (BigInt(ledger) << 32n) + BigInt(transaction * 4096 + operation);
      const suffix = counts.get(toid) ?? 0;
      counts.set(toid, suffix + 1);
      return {
        id: `${String(toid).padStart(19, "0")}-${String(suffix).padStart(10, "0")}`,
        type: ["system", "contract", "diagnostic"][event.type],
        contractId: event.contractId ? StrKey.encodeContract(Buffer.from(event.contractId)) : "",
        txHash: hash.toString("hex"),
        inSuccessfulContractCall: successful,
        topic: event.body.v0.topics.map((/** @type {Plain} */ topic) => base64("ScVal", topic)),
        value: base64("ScVal", event.body.v0.data),
      };
    });
  });
  return events.sort((left, right) => (left.id < right.id ? -1 : 1));
}

function randomLedger() {
  const version = below(3);
  const transactions = some(pick([3, 30]), randomTransaction);
  const results = transactions.map(({ hash, result }) => ({ transactionHash: hash, result }));
  const header = {
    ...random("LedgerHeader"),
    ledgerVersion: below(29),
    txSetResultHash: sha256(encode("TransactionResultSet", { results })),
  };
  const applied = version === 2 ? "TransactionResultMetaV1" : "TransactionResultMeta";
  const body = {
    ...random(`LedgerCloseMetaV${version}`, 8),
    ledgerHeader: { hash: sha256(encode("LedgerHeader", header)), header, ext: { v: 0 } },
    txSet: setOf(version, transactions.map(({ envelope }) => envelope).reverse()),
    txProcessing: transactions.map(({ meta }, index) => ({
      ...random(applied, 6),
      result: results[index],
      txApplyProcessing: meta,
    })),
  };
  const ledgerClosedAt = new Date(Number(header.scpValue.closeTime) * 1000).toISOString();
  const calls = transactions.map(({ contract, hash, envelope, result, meta }, index) =>
    contract
      ? [
          index + 1,
          hash.toString("hex"),
          base64("TransactionEnvelope", envelope),
          base64("TransactionResult", result),
          base64("TransactionMeta", meta),
        ].join(" ")
      : null,
  );
  return {
    xdr: base64("LedgerCloseMeta", { v: version, [`v${version}`]: body }),
    events: eventsOf(header.ledgerSeq, transactions).map((event) => ({ ...event, ledgerClosedAt })),
    calls: calls.filter((call) => call !== null),
  };
}

process.stdout.write(JSON.stringify(Array.from({ length: request.count }, randomLedger)));
