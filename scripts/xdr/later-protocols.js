// What protocols up to 30 add to the SDK's schema, which is that of protocol 28. Delete an entry once the SDK has it.
import { fixed, named } from "./schema.js";

const closeTimeMs = { name: "closeTimeMs", type: fixed(8) };

/** @type {(import("./schema.js").Arm & {union: string})[]} */
export const laterArms = [
  // CAP-84: a contract's address can be muxed.
  {
    union: "ScAddress",
    value: 5,
    name: "scAddressTypeMuxedContract",
    fields: [
      { name: "id", type: fixed(8) },
      { name: "contractId", type: fixed(32) },
    ],
  },

  // CAP-88: every header has its close time in milliseconds too, before what arm 1 or 2 holds.
  {
    union: "StellarValueExt",
    value: 3,
    name: "stellarValueSignedMs",
    fields: [closeTimeMs, { name: "lcValueSignature", type: named("LedgerCloseValueSignature") }],
  },
  {
    union: "StellarValueExt",
    value: 4,
    name: "stellarValueEmptyTxSetMs",
    fields: [closeTimeMs, { name: "proposedValue", type: named("StellarValueProposedValue") }],
  },
];
