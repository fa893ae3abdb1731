// The events that match a view: filtered, paged, followed live and exported.
/** @import { TwoWayPage } from "../core/paging.js" */
/** @import { ChainEvent, Query, Range } from "../core/types.js" */
import { fill, h, redraw } from "../core/dom.js";
import { count } from "../core/format.js";
import { keepLive } from "../core/live.js";
import { readPage } from "../core/paging.js";
import { go, hrefWith, parameter } from "../core/routes.js";
import { untilPolled } from "../core/status.js";
import { remembered } from "../core/visits.js";
import { eventRows } from "./event-rows.js";
import { learnAboutEvents } from "./event.js";
import { exportControls } from "./export.js";
import { EVENT_FILTERS, filterControls } from "./filters.js";
import { badge, card } from "./layout.js";
import { gapNotices, realGaps, scopeNote } from "./missing.js";
import { nothingYet, pager, recordTable, totalText } from "./records.js";
import { empty, failure, loading, warningNotices } from "./states.js";

const MAX_LIVE_ROWS = 100;
const FORMATS = [
  {
    label: "CSV",
    use: "For a spreadsheet",
    file: "events.csv",
    query: { as: "csv", decode: "plain" },
    takesColumns: true,
  },
  {
    label: "Parquet",
    use: "Typed columns, for SQL",
    file: "events.parquet",
    query: { as: "parquet", decode: "plain" },
    takesColumns: true,
  },
  { label: "NDJSON", use: "Every member, an event a line", file: "events.ndjson", query: { as: "ndjson" } },
];

/**
 * @param {Query} subject The filters that the view itself stands for.
 * @param {AbortSignal} signal
 * @param {{order?: string, advice?: string}} [options] The order unless the user picks one, and what to say when nothing matches.
 */
export function eventList(
  subject,
  signal,
  { order, advice = "New events appear here as they are ingested: turn on Live to wait for them." } = {},
) {
  const filtering = filterControls(EVENT_FILTERS, subject);
  const { matching } = filtering;
  const canFollow = !matching.to_ledger && !matching.to_time && !matching.tx_hash;
  const isLive = canFollow && parameter("live") === "1" && !parameter("cursor") && !parameter("before");
  const exporting = exportControls("v1/events/export", matching, FORMATS);

  const total = h("span", "muted");
  const connection = h("span", { role: "status" });
  const notices = h("div");
  const body = h("div", {}, loading());
  const footer = h("div");
  const rows = eventRows(draw);
  const results = recordTable("Event", rows.list);
  let isConnected = false;
  /** @type {TwoWayPage<ChainEvent>} */
  let page;

  const showFailure = (/** @type {unknown} */ error) => redraw(body, failure(error));
  if (isLive) {
    const onFailure = (/** @type {unknown} */ error) => page ?? showFailure(error);
    keepLive(matching, { load: loadNewest, onFailure, onEvents, onGap, onConnection }, signal).catch(showFailure);
  } else {
    remembered("events", () => readPage("v1/events", { order, ...filtering.query }, signal))
      .then(show)
      .catch(showFailure);
  }

  const tools = h("div", "tools", filtering.button, canFollow && liveButton(isLive), exporting.button);
  const title = filtering.isFiltered ? "Matching events" : "Events";
  return card(title, [total, connection, tools], exporting.panel, filtering.panel, notices, body, footer);

  /** @param {TwoWayPage<ChainEvent>} loaded */
  async function show(loaded) {
    await Promise.all([learnAboutEvents(loaded.data, signal), untilPolled()]);
    update(loaded);
  }

  async function loadNewest() {
    await show(await readPage("v1/events", { ...filtering.query, order: "desc" }, signal));
    return page.resume_cursor;
  }

  /** @param {ChainEvent[]} events */
  async function onEvents(events) {
    await learnAboutEvents(events.slice(-MAX_LIVE_ROWS), signal);
    const all = [...events.toReversed(), ...page.data];
    const data = all.slice(0, MAX_LIVE_ROWS);
    update({
      data,
      total: page.total + events.length,
      next_cursor: all.length > data.length ? data[data.length - 1].id : page.next_cursor,
    });
  }

  /** @param {Range} gap */
  function onGap(gap) {
    update({ gaps: [...page.gaps, { reason: "unavailable", ...gap }] });
  }

  /** @param {boolean} connected */
  function onConnection(connected) {
    isConnected = connected;
    update({});
  }

  /** @param {Partial<TwoWayPage<ChainEvent>>} changes */
  function update(changes) {
    page = { ...page, ...changes };
    rows.show(page.data);
  }

  /**
   * @param {ChainEvent[]} shown
   * @param {boolean} isHeld
   */
  function draw(shown, isHeld) {
    redraw(total, totalText(page));
    redraw(connection, isLive && liveBadge(isConnected, isHeld));

    // A transaction lies in one ledger. Once that is known, gaps elsewhere hide nothing of it.
    const ledger = matching.tx_hash && shown[0]?.ledger;
    const gaps = ledger ? page.gaps.filter(({ from, to }) => from <= ledger && ledger <= to) : page.gaps;
    redraw(notices, warningNotices(page.warnings), gapNotices({ ...page, gaps }, matching));
    if (!isHeld) redraw(footer, pager(page), scopeNote({ ...page, gaps }, matching));
    if (!shown.length) redraw(body, noMatch());
    else if (!results.parentNode) fill(body, results);
  }

  function noMatch() {
    if (page.next_cursor) return nothingYet();
    if (isLive) {
      const through = count(page.ingested_through);
      return empty("Waiting for events", `Nothing has matched through ledger ${through}. The next match appears here.`);
    }

    if (realGaps(page).length)
      return empty("No events in what the archive holds", "The note above says what it lacks.");
    if (page.gaps.length && Number(matching.from_ledger) > page.ingested_through)
      return empty("The network has not got there yet", "A ledger closes about every five seconds.");
    return filtering.isFiltered
      ? empty("No event matches", "Remove a filter or widen the range.")
      : empty("No events", advice);
  }
}

/** @param {boolean} isLive */
function liveButton(isLive) {
  const onclick = () => go(hrefWith({ live: isLive ? null : 1, order: null }));
  return h("button", { type: "button", id: "live", "aria-pressed": String(isLive), onclick }, h("i", "dot"), "Live");
}

/**
 * @param {boolean} isConnected
 * @param {boolean} isHeld
 */
function liveBadge(isConnected, isHeld) {
  if (!isConnected) return badge("Connecting…", "warn");
  return isHeld ? badge("New events wait until you close the row", "busy") : badge("Following", "good");
}
