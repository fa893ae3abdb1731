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
  moment: new Intl.DateTimeFormat("en", MOMENT),
  full: new Intl.DateTimeFormat("en", { ...MOMENT, year: "numeric" }),
};

/** @param {number} number */
export const count = (number) => number.toLocaleString("en");

/** @param {number} number Further digits would claim a precision that it lacks. */
export const estimate = (number) => `about ${number.toLocaleString("en", { maximumSignificantDigits: 2 })} (estimated)`;

/**
 * @param {number} number
 * @param {string} noun
 */
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** @param {Range} range */
export const rangeText = ({ from, to }) => (from === to ? count(from) : `${count(from)}–${count(to)}`);

/** @param {Range[]} ranges */
export function rangesText(ranges) {
  const listed = ranges.slice(0, MAX_RANGES).map(rangeText).join(", ");
  return ranges.length > MAX_RANGES ? `${listed} and ${plural(ranges.length - MAX_RANGES, "more range")}` : listed;
}

/**
 * In the browser's zone. A moment in another year says which.
 * @param {string} timestamp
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
  if (seconds < 120) return `${seconds} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.floor(seconds / 3600)} h` : plural(Math.floor(seconds / 86_400), "day");
}

/** @param {string} text */
export const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);
