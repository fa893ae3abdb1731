// Counts, ledgers and times as text. Amounts never pass through here: they stay strings.
/** @import { Range } from "./types.js" */

const MAX_RANGES = 4;

/** @type {Intl.DateTimeFormatOptions} */
const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
/** @type {Intl.DateTimeFormatOptions} */
const MOMENT = { ...CLOCK, second: "2-digit", month: "short", day: "numeric", timeZoneName: "short" };
const TIME_FORMATS = {
  clock: new Intl.DateTimeFormat("en", CLOCK),
  day: new Intl.DateTimeFormat("en", { month: "short", day: "numeric" }),
  minute: new Intl.DateTimeFormat("en", { ...CLOCK, month: "short", day: "numeric" }),
  utcDay: new Intl.DateTimeFormat("en", { month: "short", day: "numeric", timeZone: "UTC" }),
  utcDate: new Intl.DateTimeFormat("en", { dateStyle: "medium", timeZone: "UTC" }),
  moment: new Intl.DateTimeFormat("en", MOMENT),
  full: new Intl.DateTimeFormat("en", { ...MOMENT, year: "numeric" }),
};

/** @param {number | bigint} number */
export const count = (number) => number.toLocaleString("en");

/** @param {number} number Further digits would claim a precision that it lacks. */
export const estimate = (number) => `about ${number.toLocaleString("en", { maximumSignificantDigits: 2 })} (estimated)`;

/**
 * @param {number | bigint} number
 * @param {string} noun
 */
export const plural = (number, noun) => `${count(number)} ${noun}${Number(number) === 1 ? "" : "s"}`;

/** @param {Range} range */
export const rangeText = ({ from, to }) => (from === to ? count(from) : `${count(from)}–${count(to)}`);

/** @param {Range[]} ranges */
export function rangesText(ranges) {
  const listed = ranges.slice(0, MAX_RANGES).map(rangeText).join(", ");
  return ranges.length > MAX_RANGES ? `${listed} and ${plural(ranges.length - MAX_RANGES, "more range")}` : listed;
}

/**
 * In the browser's zone, unless the format is of UTC. A moment in another year says which.
 * @param {string | number} timestamp
 * @param {keyof typeof TIME_FORMATS} [format]
 */
export function timeText(timestamp, format = "moment") {
  const time = new Date(timestamp);
  return TIME_FORMATS[format === "moment" && time.getFullYear() !== new Date().getFullYear() ? "full" : format].format(
    time,
  );
}

export const zoneName = () => TIME_FORMATS.moment.formatToParts().find((part) => part.type === "timeZoneName")?.value;

/** @param {number} seconds */
export function durationText(seconds) {
  const units = [
    { length: 86_400, text: (/** @type {number} */ days) => plural(days, "day") },
    { length: 3600, text: (/** @type {number} */ hours) => `${hours} h` },
    { length: 60, text: (/** @type {number} */ minutes) => `${minutes} min` },
  ];

  // One of a unit would hide up to half of the time, unless it is exact.
  const unit = units.find(({ length }) => seconds >= 2 * length || seconds === length);
  return unit ? unit.text(Math.floor(seconds / unit.length)) : `${seconds} s`;
}

/** @param {string} text */
export const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);
