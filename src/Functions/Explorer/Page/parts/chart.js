// Events over time, as a bar for each run of ledgers.
/** @import { Bucket, Tally } from "../core/histogram.js" */
/** @import { Range, Status } from "../core/types.js" */
import { fill, h, redraw } from "../core/dom.js";
import { count, plural, rangeText, timeText, zoneName } from "../core/format.js";
import { bucketsOf, tallyOf, updateTally } from "../core/histogram.js";
import { ledgersIn, lowestOf, placeIn, without } from "../core/ranges.js";
import { hrefTo, hrefWith, parameter } from "../core/routes.js";
import { watchStatus } from "../core/status.js";
import { card, switcher } from "./layout.js";
import { causeOf, empty, loading } from "./states.js";

// At about five seconds a ledger.
const SPANS = new Map([
  ["Hour", 720],
  ["Day", 17_280],
  ["Week", 120_960],
  ["All", Infinity],
]);
const PARALLEL_COUNTS = 2;
const LABELS = 4;
const TWO_DAYS = 34_560;

/** @typedef {{bucket: Bucket, tally: Tally | undefined, pending: Range[], missing: Range[]}} Bar */

/**
 * @param {AbortSignal} signal
 * @param {{id: string, ledgers: Promise<Range[]>}} [contract] One contract, with the ledgers that are held or wanted for it.
 */
export function chart(signal, contract) {
  const asked = parameter("span");
  const cursor = parameter("cursor");
  const span = [...SPANS.keys()].find((name) => name.toLowerCase() === asked) ?? "Day";
  const [scale, axis, summary, readout] = [
    h("div", "scale"),
    h("div", { class: "axis", "aria-hidden": "true" }),
    h("span", "chart-summary"),
    h("span", "readout"),
  ];
  const point = (/** @type {{target: Element}} */ { target }) => fill(readout, target.closest("a")?.ariaLabel);
  const leave = () => fill(readout);
  const plot = h("div", {
    class: "plot",
    onkeydown: step,
    onpointerover: point,
    onfocusin: point,
    onpointerleave: leave,
    onfocusout: leave,
  });
  const figure = h("div", "chart", scale, plot, axis, h("p", "caption", readout, summary));
  const body = h("div", {}, loading());

  watchStatus(update, signal);
  const links = [...SPANS].map(([text, ledgers]) => ({
    text,
    href: hrefWith({ span: text.toLowerCase(), cursor }),
    current: text === span,
    title: ledgers < Infinity ? `The last ${plural(ledgers, "ledger")}` : "The whole archive",
  }));
  return card("Events over time", h("div", "tools", switcher("Time span", links)), body);

  /** @param {Status} status */
  async function update(status) {
    const lowest = lowestOf((await contract?.ledgers) ?? [...status.coverage, ...status.pending, ...status.gaps]);
    const to = status.ingested_through;
    if (lowest > to) return fill(body, empty("Nothing to chart yet", "The bars appear as ledgers are ingested."));

    // The first bar is a whole one too, unless the archive starts within it, so that it need not be counted anew as the
    // span moves on.
    const buckets = bucketsOf({ from: Math.max(lowest, to - Number(SPANS.get(span)) + 1), to });
    buckets[0].from = Math.max(lowest, buckets[0].slot.from);
    if (!figure.parentNode) fill(body, figure);
    draw(buckets, status);

    const queue = [...buckets];
    const work = async () => {
      for (let bucket; (bucket = queue.pop());) {
        if (await updateTally(bucket, contract?.id, status, signal)) draw(buckets, status);
      }
    };
    const failed = (await Promise.allSettled(Array.from({ length: PARALLEL_COUNTS }, work))).find(
      (result) => result.status === "rejected",
    );
    if (failed) fill(summary, causeOf(failed.reason), " Counting goes on when the app answers.");
  }

  /**
   * @param {Bucket[]} buckets
   * @param {Status} status
   */
  function draw(buckets, status) {
    const bars = buckets.map((bucket) => {
      const tally = tallyOf(bucket, contract?.id);
      const missing = without(tally?.gaps ?? [], status.pending);
      return { bucket, tally, missing, pending: without(tally?.gaps ?? [], missing) };
    });
    const top = roundUp(Math.max(...bars.map(({ tally }) => tally?.events ?? 0)));
    redraw(
      scale,
      [top, top / 2, 0].map((value) =>
        h("span", {}, value.toLocaleString("en", { notation: "compact", maximumFractionDigits: 1 })),
      ),
    );
    redraw(
      plot,
      bars.map((bar, index) => column(bar, top, index === bars.length - 1, contract?.id)),
    );
    redraw(axis, axisLabels(bars));
    redraw(summary, summaryOf(bars));
  }
}

/**
 * @param {Bar} bar
 * @param {number} top
 * @param {boolean} isLast
 * @param {string} [contract]
 */
function column(bar, top, isLast, contract) {
  const { bucket, tally, pending, missing } = bar;
  const href = hrefTo(contract ? `contract/${contract}` : "events", { from_ledger: bucket.from, to_ledger: bucket.to });
  const state = !tally
    ? "counting"
    : tally.events === null
      ? "refused"
      : bucket.to < bucket.slot.to || bucket.from > Math.max(1, bucket.slot.from)
        ? "partial"
        : "";
  return h(
    "a",
    { class: `column ${state}`, href, tabindex: isLast ? 0 : -1, "aria-label": describe(bar) },
    pending.map((range) => h("i", { class: "pending", style: placeIn(range, bucket) })),
    missing.map((range) => h("i", { class: "missing", style: placeIn(range, bucket) })),
    Boolean(tally?.events) && h("b", { style: { height: `${(Number(tally?.events) / top) * 100}%` } }),
  );
}

/** @param {Bar} bar */
function describe({ bucket, tally, pending, missing }) {
  const ledgers = `Ledgers ${rangeText(bucket)}`;
  if (!tally) return `${ledgers}: not counted yet`;
  if (tally.events === null) return `${ledgers}: too many to count`;
  return `${ledgers}: ${[
    (tally.events > 0 || !tally.gaps.length) &&
      `${tally.gaps.length ? "at least " : ""}${plural(tally.events, "event")}`,
    pending.length > 0 && `${plural(ledgersIn(pending), "ledger")} pending`,
    missing.length > 0 && `${plural(ledgersIn(missing), "ledger")} missing`,
    tally.lastAt && `last event ${timeText(tally.lastAt)}`,
  ]
    .filter(Boolean)
    .join(", ")}`;
}

/** @param {Bar[]} bars */
function summaryOf(bars) {
  const range = { from: bars[0].bucket.from, to: bars[bars.length - 1].bucket.to };
  if (bars.some(({ tally }) => !tally)) return `Counting ledgers ${rangeText(range)}…`;
  const isRefused = bars.some(({ tally }) => tally?.events === null);
  const events = plural(
    bars.reduce((sum, { tally }) => sum + (tally?.events ?? 0), 0),
    "event",
  );
  const total = isRefused || bars.some(({ tally }) => tally?.gaps.length) ? `At least ${events}` : events;
  return [
    h(
      "span",
      {},
      `${total} in ledgers ${rangeText(range)} · ${plural(ledgersIn([bars[0].bucket.slot]), "ledger")} a bar · times in ${zoneName()}`,
    ),
    bars.some(({ pending }) => pending.length) && h("span", "key", h("i", "pending"), "pending"),
    bars.some(({ missing }) => missing.length) && h("span", "key", h("i", "missing"), "missing"),
    isRefused && h("span", "key", h("i", "refused"), "too many to count: choose a shorter span"),
  ];
}

/**
 * A label's time is that of a real event in its bar, never an estimate.
 * @param {Bar[]} bars
 */
function axisLabels(bars) {
  const format = bars.length * ledgersIn([bars[0].bucket.slot]) > TWO_DAYS ? "day" : "clock";
  const labelled = Array.from({ length: LABELS }, (_, label) => Math.floor(((label + 0.5) * bars.length) / LABELS)).map(
    (even) => [even, even - 1, even + 1].find((index) => bars[index]?.tally?.lastAt) ?? even,
  );
  return bars.map(({ bucket, tally }, index) =>
    h(
      "span",
      {},
      labelled.includes(index) &&
        h("span", {}, h("b", {}, tally?.lastAt ? timeText(tally.lastAt, format) : "\u00a0"), count(bucket.from)),
    ),
  );
}

/** @param {number} highest The scale ends at a round number whose half is whole. */
function roundUp(highest) {
  const unit = 2 * Math.max(1, 10 ** Math.floor(Math.log10(highest / 2)) / 2);
  return Math.max(2, Math.ceil(highest / unit) * unit);
}

/**
 * The chart is one stop of the Tab key, and the arrows move within it.
 * @param {KeyboardEvent & {target: Element}} event
 */
function step(event) {
  const next = { ArrowLeft: event.target.previousElementSibling, ArrowRight: event.target.nextElementSibling }[
    event.key
  ];
  if (next instanceof HTMLElement && !event.altKey && !event.metaKey) {
    event.preventDefault();
    next.focus();
  }
}
