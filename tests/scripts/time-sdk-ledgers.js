// Times Stellar's JavaScript SDK from unpacked ledger batches to their events. Takes the files' paths; prints
// {ledgers, events, seconds} for three passes over them, after one to warm up.
import { readFileSync } from "node:fs";
import { xdr } from "@stellar/stellar-sdk";

const PASSES = 3;
const batches = process.argv.slice(2).map((path) => readFileSync(path));

/** @param {any} meta A transaction's, in version 4. */
const eventsOf = (meta) => [...meta.events, ...meta.operations.flatMap((/** @type {any} */ one) => one.events)];

/** @param {Buffer} batch */
function countEvents(batch) {
  /** @type {any} */
  const ledger = xdr.LedgerCloseMetaBatch.fromXdr(batch).ledgerCloseMetas[0];
  return ledger.value.txProcessing.flatMap((/** @type {any} */ one) => eventsOf(one.txApplyProcessing.value)).length;
}

batches.forEach(countEvents);
const startedAt = performance.now();
let events = 0;
for (let pass = 0; pass < PASSES; pass++) {
  for (const batch of batches) events += countEvents(batch);
}
const seconds = (performance.now() - startedAt) / 1000;
process.stdout.write(JSON.stringify({ ledgers: PASSES * batches.length, events, seconds }));
