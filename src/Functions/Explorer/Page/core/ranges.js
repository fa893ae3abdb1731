/** @import { Range } from "./types.js" */

/** @param {Range[]} ranges */
export const ledgersIn = (ranges) => ranges.reduce((sum, range) => sum + range.to - range.from + 1, 0);

/**
 * The parts of some ranges that lie within another.
 * @param {Range[]} ranges
 * @param {Range} bounds
 * @returns {Range[]}
 */
export const clip = (ranges, bounds) =>
  ranges
    .map((range) => ({ from: Math.max(range.from, bounds.from), to: Math.min(range.to, bounds.to) }))
    .filter((range) => range.from <= range.to);

/**
 * @param {Range[]} ranges
 * @param {Range[]} removed
 */
export const without = (ranges, removed) =>
  removed.reduce(
    (rest, cut) => [...clip(rest, { from: 0, to: cut.from - 1 }), ...clip(rest, { from: cut.to + 1, to: Infinity })],
    ranges,
  );

/** @param {Range[]} ranges Gives `Infinity` if there are none. */
export const lowestOf = (ranges) => ranges.reduce((lowest, range) => Math.min(lowest, range.from), Infinity);

/**
 * Where a range lies in a box that stands for the whole, as a style.
 * @param {Range} range
 * @param {Range} whole
 */
export const placeIn = (range, whole) => ({
  left: `${((range.from - whole.from) / ledgersIn([whole])) * 100}%`,
  width: `${(ledgersIn([range]) / ledgersIn([whole])) * 100}%`,
});
