// From a list's filters to the bars of its chart. Times are in milliseconds.
/** @import { Query, Stats, Status } from "./types.js" */
import { lowestOf } from "./ranges.js";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const LEDGER = 5000;

/** @type {Record<string, number>} */
const UNITS = { s: 1000, m: MINUTE, h: HOUR, d: DAY, w: 7 * DAY };
const INTERVALS = { minute: MINUTE, hour: HOUR, day: DAY };
const BAR_LENGTHS = [
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 7, 28, 364].map((days) => days * DAY),
];

// Bars of whole weeks start on a Monday, as this day was.
const FIRST_MONDAY = 4 * DAY;

/** @typedef {keyof typeof INTERVALS} Interval */

/**
 * @typedef {object} Bar
 * @property {number} start
 * @property {number} length
 * @property {bigint} count
 * @property {bigint} sum
 * @property {"whole" | "partial" | "unknown" | "uncounted"} state An empty bar is `unknown` where a gap could lie in it.
 */

/**
 * An answer, and how things stood when it was asked for. Drawn against a later time, it would show zeros that nobody
 * counted.
 * @typedef {object} Counts
 * @property {Stats} stats
 * @property {Status} status
 * @property {number} askedAt
 */

/**
 * The API's interval to ask for. Ledgers stand in for time here, and never on the axis.
 * @param {Query} filters
 * @param {Status} status
 * @param {number} now
 * @returns {Interval}
 */
export function intervalFor(filters, status, now) {
  const timeOfLedger = (/** @type {number} */ ledger) =>
    status.frontier_time - Math.max(0, status.ingested_through - ledger) * LEDGER;
  const firstLedger = Math.max(lowestOf(status.coverage), Number(filters.from_ledger) || 0);
  const from = Math.max(timeOfLedger(firstLedger), timeOf(filters.from_time, now) ?? 0);
  const to = Math.min(timeOfLedger(Number(filters.to_ledger) || Infinity), endOf(filters.to_time, now) ?? Infinity);
  if (to - from <= 6 * HOUR) return "minute";
  return to - from <= 4 * DAY ? "hour" : "day";
}

/**
 * A bar for all of the asked time, also where the API leaves out an empty bucket. There are none without a bucket.
 * @param {Counts} counts
 * @param {Query} filters
 * @param {number} maxBars
 * @returns {Bar[]}
 */
export function barsOf({ stats, status, askedAt }, filters, maxBars) {
  const times = stats.data.map((row) => Date.parse(row.time));
  if (!times.length) return [];
  const [firstTime, lastTime] = [times[0], times[times.length - 1]];
  const gaps = stats.gaps.filter((gap) => gap.from <= stats.ingested_through);
  const firstHeld = lowestOf(status.coverage);
  const startsEarly = gaps.some((gap) => gap.to < firstHeld);
  const hasHoles = gaps.some((gap) => gap.to >= firstHeld);

  // The axis leaves out the time before the archive's start, and after its end.
  const askedFrom = timeOf(filters.from_time, askedAt);
  const askedTo = endOf(filters.to_time, askedAt);
  const from = startsEarly || filters.from_ledger ? firstTime : (askedFrom ?? firstTime);
  const isEndKnown = !filters.to_ledger && !filters.tx_hash && (askedTo !== null || !filters.to_time);
  const to = Math.max(lastTime, isEndKnown ? Math.min(askedTo ?? Infinity, status.frontier_time) : 0);

  // A bound whose time is not known here may lie within the first bar, or the last.
  const hasUntimedStart = filters.from_ledger || (filters.from_time && askedFrom === null);
  const hasUntimedEnd = filters.to_ledger || (filters.to_time && askedTo === null);

  const lengths = BAR_LENGTHS.filter((length) => length >= INTERVALS[stats.interval]);
  const length = lengths.find((length) => (to - from) / length <= maxBars) ?? lengths[lengths.length - 1];
  const slotOf = (/** @type {number} */ time) => Math.floor((time - FIRST_MONDAY) / length);
  const firstSlot = slotOf(Math.min(from, firstTime));
  return Array.from({ length: slotOf(to) - firstSlot + 1 }, (_, index) => {
    const start = FIRST_MONDAY + (firstSlot + index) * length;
    const end = start + length;
    const rows = stats.data.filter((_, row) => start <= times[row] && times[row] < end);
    const count = rows.reduce((total, row) => total + BigInt(row.count), 0n);
    const sum = rows.reduce((total, row) => total + BigInt(row.sum ?? 0), 0n);
    return { start, length, count, sum, state: stateOf() };

    function stateOf() {
      if (stats.next_cursor && start > lastTime) return "uncounted";
      if (!rows.length && hasHoles) return "unknown";
      const isCut = start < (askedFrom ?? 0) || end > Math.min((askedTo ?? Infinity) + 1000, status.frontier_time);
      const mayBeCut = (hasUntimedStart && index === 0) || (hasUntimedEnd && end > lastTime);
      if (isCut || mayBeCut) return "partial";
      const mayLackBuckets = rows.length < length / INTERVALS[stats.interval];
      const touchesUnknown = hasHoles || (startsEarly && index === 0) || (stats.next_cursor && end > lastTime);
      const isWhole = rows.every((row) => row.complete) && !(mayLackBuckets && touchesUnknown);
      return isWhole ? "whole" : "partial";
    }
  });
}

/**
 * A time filter that is an age or an ISO date. The API knows further forms, for which the chart follows its data.
 * @param {Query[string]} filter
 * @param {number} now
 */
function timeOf(filter, now) {
  const text = String(filter);
  const [, number, unit] = /^(\d+)([smhdw])$/.exec(text) ?? [];
  if (unit) return now - Number(number) * UNITS[unit];
  if (!/^\d{4}-\d\d-\d\d/.test(text)) return null;
  return Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text) || null;
}

/**
 * @param {Query[string]} filter A date stands for all of its day.
 * @param {number} now
 */
function endOf(filter, now) {
  const time = timeOf(filter, now);
  return time !== null && /^\d{4}-\d\d-\d\d$/.test(String(filter)) ? time + DAY - 1000 : time;
}
