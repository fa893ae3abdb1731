// The charts of a list: its events over time, or a token's volume. Each takes one request.
/** @import { Bar, Counts, Interval } from "../core/timeline.js" */
/** @import { Query, Status, Token } from "../core/types.js" */
/** @import { Measure } from "./bars.js" */
import { get, serverTime } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { plural } from "../core/format.js";
import { currentRoute, hrefTo, parameter } from "../core/routes.js";
import { watchStatus } from "../core/status.js";
import { barsOf, intervalFor } from "../core/timeline.js";
import { remembered } from "../core/visits.js";
import { volumeQuery } from "../core/volume.js";
import { amountText } from "../values/amounts.js";
import { barFigure } from "./bars.js";
import { realGaps } from "./missing.js";
import { causeOf, empty, loading } from "./states.js";

const LEAST_REFRESH_MS = 15_000;
const REFRESHES_PER_BAR = 60;

/**
 * @typedef {object} ChartOptions
 * @property {number} maxBars
 * @property {boolean} isLive Whether it follows the archive as that grows.
 * @property {Interval} [interval] Without one, it suits the range.
 */

/**
 * @param {Query} filters
 * @param {AbortSignal} signal
 */
export function eventChart(filters, signal) {
  /** @type {Measure} */
  const measure = {
    heightOf: (bar) => Number(bar.count),
    textOf: ({ count }) => plural(count, "event"),
    hrefOf,
  };
  const isOverview = currentRoute().path === "";
  return chart(filters, measure, { maxBars: 60, isLive: isOverview || parameter("live") === "1" }, signal);
}

/**
 * What the token's successful transfers moved on each day.
 * @param {Token} token
 * @param {Query} filters Those of its list of transfers.
 * @param {AbortSignal} signal
 */
export function volumeChart(token, filters, signal) {
  const volume = volumeQuery(filters);
  if ("obstacle" in volume) {
    const filter = h("code", {}, volume.obstacle);
    return empty("No chart", "Volume counts only transfers, and cannot follow this ", filter, " filter.");
  }

  /** @type {Measure} */
  const measure = {
    heightOf: (bar) => Number(bar.sum) / 10 ** (token.decimals ?? 0),
    textOf: ({ count, sum }) => `${amountText(String(sum), token)} in ${plural(count, "transfer")}`,
    hrefOf,
  };
  return chart(volume.query, measure, { maxBars: 366, isLive: false, interval: "day" }, signal);
}

/**
 * @param {Query} filters
 * @param {Measure} measure
 * @param {ChartOptions} options
 * @param {AbortSignal} signal
 */
function chart(filters, measure, { maxBars, isLive, interval }, signal) {
  const figure = barFigure(measure);
  const further = h("div");
  const body = h("div", "chart-place", loading());
  const read = (/** @type {Query} */ query) => get("v1/stats", { ...filters, ...query }, signal);

  /** @type {{events: number, nextAt: number} | undefined} What the archive held when it was drawn. */
  let drawn;
  watchStatus(async (status) => {
    if (drawn && (!isLive || drawn.events === status.total_events || Date.now() < drawn.nextAt)) return;
    const load = () => countAsOf(status);
    try {
      show(await (isLive ? load() : remembered("chart", load)));
    } catch (error) {
      // The list beside it says what to do about it, and how to try again.
      if (!drawn) fill(body, empty("No chart", causeOf(error)));
      drawn = { events: NaN, nextAt: Date.now() + LEAST_REFRESH_MS };
    }
  }, signal);
  return body;

  /**
   * @param {Status} status
   * @returns {Promise<Counts>}
   */
  async function countAsOf(status) {
    const askedAt = serverTime();
    const stats = await read({ interval: interval ?? intervalFor(filters, status, askedAt) });
    return { stats, status, askedAt };
  }

  /** @param {Counts} counts */
  function show(counts) {
    const { stats, status } = counts;
    const bars = barsOf(counts, filters, maxBars);
    const wait = Math.max(LEAST_REFRESH_MS, (bars[0]?.length ?? 0) / REFRESHES_PER_BAR);
    drawn = { events: status.total_events, nextAt: stats.next_cursor ? Infinity : Date.now() + wait };
    fill(further, stats.next_cursor && countFurther(counts));
    if (!bars.length) {
      fill(body, stats.next_cursor ? further : empty("Nothing to chart", "The archive holds no match in this range."));
      return;
    }

    // An NFT's transfers have no amount, and a contract's spec may have another name for it. Neither is a volume of zero.
    if (filters.sum && bars.every((bar) => bar.sum === 0n)) {
      fill(
        body,
        empty("No volume to chart", "No transfer that was counted has a field named amount above zero."),
        further,
      );
      return;
    }

    const total = measure.textOf({
      count: bars.reduce((all, bar) => all + bar.count, 0n),
      sum: bars.reduce((all, bar) => all + bar.sum, 0n),
    });
    figure.draw(bars, stats.next_cursor || realGaps(stats).length ? `At least ${total}` : total);
    if (!figure.element.parentNode) fill(body, figure.element, further);
  }

  /**
   * A request reads only so much, and a filter that no summary answers may need more.
   * @param {Counts} counts
   */
  function countFurther(counts) {
    const { stats } = counts;
    const button = h("button", { type: "button", onclick }, "Count further");
    const note = h("span", "muted", "There is more in this range than one request counts.");
    return h("p", "footnote further", note, button);

    async function onclick() {
      button.disabled = true;
      try {
        const next = await read({ interval: stats.interval, cursor: stats.next_cursor });
        const data = [...stats.data, ...next.data];
        show({ ...counts, stats: { ...next, data } });
      } catch (error) {
        fill(note, causeOf(error));
        button.disabled = false;
      }
    }
  }
}

/** @param {Bar} bar Leads to the list of what it counts. */
function hrefOf({ start, length }) {
  const { path, query } = currentRoute();
  const iso = (/** @type {number} */ time) => new Date(time).toISOString().replace(".000", "");
  const range = { from_time: iso(start), to_time: iso(start + length - 1000) };
  return hrefTo(path || "events", { ...query, ...range, cursor: null, before: null, live: null });
}
