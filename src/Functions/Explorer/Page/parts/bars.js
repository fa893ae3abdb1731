// Draws bars in time, with their scale, their axis and a caption that reads out the one in focus.
/** @import { Child } from "../core/dom.js" */
/** @import { Bar } from "../core/timeline.js" */
import { fill, h, redraw } from "../core/dom.js";
import { durationText, timeText, zoneName } from "../core/format.js";
import { DAY } from "../core/timeline.js";

const LABELS = 4;

/**
 * @typedef {object} Measure
 * @property {(bar: Bar) => number} heightOf Only for drawing, so it may be rounded.
 * @property {(totals: {count: bigint, sum: bigint}) => string} textOf
 * @property {(bar: Bar) => string} hrefOf
 */

/** @param {Measure} measure */
export function barFigure(measure) {
  const scale = h("div", "scale");
  const axis = h("div", { class: "axis", "aria-hidden": "true" });
  const summary = h("span", "chart-summary");
  const readout = h("span", "readout");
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
  return { element: h("div", "chart", scale, plot, axis, h("p", "caption", readout, summary)), draw };

  /**
   * @param {Bar[]} bars
   * @param {Child} total
   */
  function draw(bars, total) {
    const top = roundUp(Math.max(...bars.map(measure.heightOf)));
    const { length } = bars[0];
    const zone = length < DAY ? `times in ${zoneName()}` : "days in UTC";
    const key = (/** @type {Bar["state"]} */ state, /** @type {string} */ text) =>
      bars.some((bar) => bar.state === state) && h("span", "key", h("i", state), text);
    redraw(
      scale,
      [top, top / 2, 0].map((value) => h("span", {}, scaleText(value))),
    );
    redraw(
      plot,
      bars.map((bar, index) => column(bar, top, index === bars.length - 1)),
    );
    redraw(axis, axisLabels(bars));
    redraw(
      summary,
      h("span", {}, total, ` · ${durationText(length / 1000)} a bar · ${zone}`),
      key("unknown", "may lie in a gap"),
      key("uncounted", "not counted yet"),
    );
  }

  /**
   * @param {Bar} bar
   * @param {number} top
   * @param {boolean} isLast
   */
  function column(bar, top, isLast) {
    const height = measure.heightOf(bar);
    return h(
      "a",
      {
        class: `column ${bar.state}`,
        href: measure.hrefOf(bar),
        tabindex: isLast ? 0 : -1,
        "aria-label": describe(bar),
      },
      height > 0 && h("b", { style: { height: `${(height / top) * 100}%` } }),
    );
  }

  /** @param {Bar} bar */
  function describe(bar) {
    const time = timeText(bar.start, bar.length < DAY ? "minute" : "utcDate");
    const value = {
      whole: measure.textOf(bar),
      partial: `at least ${measure.textOf(bar)}`,
      unknown: "none held, and it may lie in a gap",
      uncounted: "not counted yet",
    };
    return `${time}: ${value[bar.state]}`;
  }
}

/** @param {Bar[]} bars */
function axisLabels(bars) {
  const every = Math.ceil(bars.length / LABELS);
  const label = (/** @type {Bar} */ { start, length }) =>
    length < DAY
      ? h("span", {}, h("b", {}, timeText(start, "clock")), timeText(start, "day"))
      : h("span", {}, h("b", {}, timeText(start, "utcDay")), new Date(start).getUTCFullYear());

  // A label under the very last of many bars would stick out.
  const lastLabelled = bars.length - 1 - Math.floor(every / 4);
  const isLabelled = (/** @type {number} */ index) => index % every === Math.floor(every / 2) && index <= lastLabelled;
  return bars.map((bar, index) => h("span", {}, isLabelled(index) && label(bar)));
}

/** @param {number} value */
function scaleText(value) {
  const isExtreme = value >= 1e15 || (value > 0 && value < 1e-4);
  return value.toLocaleString("en", { notation: isExtreme ? "scientific" : "compact", maximumSignificantDigits: 3 });
}

/** @param {number} highest The scale ends at a round number, whose half is whole if the bars are. */
function roundUp(highest) {
  if (highest <= 0) return 2;
  const magnitude = 10 ** Math.floor(Math.log10(highest / 2));
  const unit = highest < 1 ? magnitude : Math.max(2, magnitude);
  return Math.ceil(highest / unit) * unit;
}

/**
 * The chart is one stop of the Tab key, and the arrows move within it.
 * @param {KeyboardEvent & {target: Element}} event
 */
function step(event) {
  const { previousElementSibling, nextElementSibling } = event.target;
  const next = { ArrowLeft: previousElementSibling, ArrowRight: nextElementSibling }[event.key];
  if (next instanceof HTMLElement && !event.altKey && !event.metaKey) {
    event.preventDefault();
    next.focus();
  }
}
