// The transfers of an address or of a token.
/** @import { Query, Transfer } from "../core/types.js" */
/** @import { ListKind } from "./paged-list.js" */
import { h, joined } from "../core/dom.js";
import { learnTokens, noteTokens } from "../core/tokens.js";
import { amount } from "../values/amounts.js";
import { fromPlain } from "../values/model.js";
import { labelled } from "../values/render.js";
import { eventDetail, readEvent } from "./event.js";
import { TRANSFER_FILTERS } from "./filters.js";
import { badge } from "./layout.js";
import { pagedList } from "./paged-list.js";
import { recordRow } from "./records.js";
import { awaited, empty } from "./states.js";

const FORMATS = [
  { label: "CSV", use: "For a spreadsheet", file: "transfers.csv", query: { as: "csv" } },
  { label: "Parquet", use: "Typed columns, for SQL", file: "transfers.parquet", query: { as: "parquet" } },
  { label: "NDJSON", use: "A transfer a line", file: "transfers.ndjson", query: { as: "ndjson" } },
];

/**
 * @param {Query} subject An `account` or a `contract_id`.
 * @param {AbortSignal} signal
 */
export function transferList(subject, signal) {
  /** @type {ListKind<Transfer>} */
  const kind = {
    noun: "Transfer",
    filters: TRANSFER_FILTERS,
    formats: FORMATS,
    learnAbout(transfers) {
      noteTokens(transfers.map((transfer) => transfer.token));
      return learnTokens(transfers, signal);
    },
    row: (transfer) =>
      recordRow(transfer, `transfer ${transfer.id}`, summaryOf(transfer, subject.account), () =>
        awaited(readEvent(transfer.id, signal).then(eventDetail)),
      ),
    none: () => empty("No transfers", "Transfers, mints, burns, clawbacks and fees appear here as they are ingested."),
  };
  return pagedList(kind, "v1/transfers", subject, signal);
}

/**
 * @param {Transfer} transfer
 * @param {Query[string]} account Whose history it is part of.
 */
function summaryOf(transfer, account) {
  const side = (/** @type {"from" | "to"} */ label) => {
    const address = transfer[label];
    return address && address !== account && labelled(label, { kind: "address", type: "", text: address });
  };
  const parts = [
    h("span", "name", transfer.kind),
    directionOf(transfer, account),
    h("span", "field", amount(transfer.amount, transfer.token)),
    side("from"),
    side("to"),
    transfer.to_muxed_id !== null && labelled("to_muxed_id", fromPlain(transfer.to_muxed_id)),
  ];
  return joined(parts.filter(Boolean), " ");
}

/**
 * @param {Transfer} transfer
 * @param {Query[string]} account
 */
function directionOf({ kind, from, to, amount }, account) {
  if (kind === "fee" && amount.startsWith("-")) return badge("refund", "good");
  if (from === account && to === account) return badge("to itself");
  if (from === account) return badge("out");
  return to === account && badge("in", "good");
}
