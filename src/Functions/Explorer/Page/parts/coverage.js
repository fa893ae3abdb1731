// Which ledgers the archive holds, is still fetching, and cannot get.
/** @import { History, Range, Status } from "../core/types.js" */
import { h } from "../core/dom.js";
import { count, durationText, plural, rangesText, rangeText } from "../core/format.js";
import { clip, ledgersIn, lowestOf, placeIn } from "../core/ranges.js";
import { empty } from "./states.js";

/** @param {Status} status */
export function coverage(status) {
  // While it is live, the ledger or two that closed since the last poll are no backlog.
  const to = status.state === "live" ? status.ingested_through : status.latest_ledger;
  const pending = [...status.pending, ...clip([{ from: status.ingested_through + 1, to }], { from: 1, to })];
  /** @type {[string, Range[]][]} */
  const kinds = [
    ["covered", status.coverage],
    ["pending", pending],
    ["missing", status.gaps],
  ];
  const whole = { from: lowestOf(kinds.flatMap(([, ranges]) => ranges)), to };
  if (whole.from > whole.to) return empty("No ledgers yet", "They appear after the first poll of the RPC node.");

  // Rounded down, so that 100% means all.
  const wanted = ledgersIn(kinds.flatMap(([, ranges]) => ranges));
  const percent = Math.floor((ledgersIn(status.coverage) / wanted) * 1000) / 10;
  const progress = `${percent}% of ${plural(wanted, "ledger")} held`;
  const segments = kinds.map(([kind, ranges]) =>
    ranges.map((range) => h("i", { class: kind, style: placeIn(range, whole), title: `${rangeText(range)}: ${kind}` })),
  );
  return [
    h("div", "ends", h("span", {}, count(whole.from)), h("strong", {}, progress), h("span", {}, count(whole.to))),
    h(
      "div",
      {
        class: "track",
        role: "progressbar",
        "aria-label": "Ledgers held",
        "aria-valuenow": percent,
        "aria-valuetext": progress,
      },
      segments,
    ),
    h(
      "div",
      "legend",
      kinds.map(([kind, ranges]) => h("span", "key", h("i", kind), h("b", {}, count(ledgersIn(ranges))), ` ${kind}`)),
    ),
    status.history && historyNotes(status.history),
    status.gaps.length > 0 && gapNote(status),
  ];
}

/** @param {History} history */
function historyNotes({ ledgers_left: left, ledgers_per_second: speed, eta_seconds: seconds, last_error: error }) {
  const pace =
    seconds === null ? "" : `, at ${count(Math.round(speed))} a second: about ${durationText(seconds)} to go`;
  return [
    left > 0 && h("p", "muted", `Reading ${plural(left, "ledger")} of history${pace}.`),
    error !== null && h("p", "muted", `Reading history: ${error}`),
  ];
}

/** @param {Status} status */
function gapNote({ gaps, history }) {
  if (history) return h("p", "muted", `No source has ledgers ${rangesText(gaps)}. They are tried again later.`);
  return h(
    "p",
    "muted",
    `No RPC node has ledgers ${rangesText(gaps)}. Add one with a longer history to `,
    h("code", {}, "STELLAR_RPC_URL"),
    ", or set ",
    h("code", {}, "HISTORY_URL"),
    ", to fill them.",
  );
}
