// The events that match a view: filtered, paged, followed live and exported.
/** @import { ChainEvent, Page, Query } from "../core/types.js" */
import { fill, h, redraw } from "../core/dom.js";
import { count } from "../core/format.js";
import { clip } from "../core/ranges.js";
import { currentRoute, go, hrefWith } from "../core/routes.js";
import { follow } from "../core/stream.js";
import { nextEvent, untilVisible } from "../core/waiting.js";
import { eventRows } from "./event-rows.js";
import { exportControls } from "./export.js";
import { EVENT_FILTERS, filterControls } from "./filters.js";
import { badge, card } from "./layout.js";
import { columnHeads, nothingYet, pager, readPage, totalText } from "./records.js";
import { empty, failure, incomplete, loading } from "./states.js";

const MAX_LIVE_ROWS = 100;
const FORMATS = [
  { label: "CSV", as: "csv", file: "events.csv" },
  { label: "NDJSON", as: "ndjson", file: "events.ndjson" },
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
  const filtering = filterControls(EVENT_FILTERS.filter(({ name }) => !(name in subject)));
  const filters = { ...filtering.chosen, ...subject, order: null };
  const canFollow = !["to_ledger", "to_time", "tx_hash"].some((name) => name in filters);
  const { query } = currentRoute();
  const isLive = canFollow && query.live === "1" && !query.cursor;
  const exporting = exportControls("v1/events/export", filters, FORMATS, signal);

  const [total, connection, flags, pages, body] = [
    h("span", "muted"),
    h("span", { role: "status" }),
    h("div"),
    h("div"),
    h("div", {}, loading()),
  ];
  const rows = eventRows(draw);
  const results = h("div", {}, columnHeads("Event"), rows.list);
  let isConnected = false;
  /** @type {Page<ChainEvent>} */
  let page;

  (isLive ? followWhileVisible() : load()).catch((error) => fill(body, failure(error)));
  const toggleLive = () => go(hrefWith({ live: isLive ? null : 1, order: null }));
  const liveButton =
    canFollow &&
    h(
      "button",
      { type: "button", id: "live", "aria-pressed": String(isLive), onclick: toggleLive },
      h("i", "dot"),
      "Live",
    );
  const tools = h("div", "tools", filtering.button, liveButton, exporting.buttons);
  const title = Object.keys(filtering.chosen).length
    ? "Matching events"
    : Object.keys(subject).length
      ? "Events"
      : "All events";
  return card(title, [total, connection, tools], filtering.panel, exporting.report, flags, body, pages);

  async function load() {
    page = await readPage(
      "v1/events",
      { ...filters, order: isLive ? "desc" : (filtering.chosen.order ?? order) },
      signal,
    );
    rows.show(page.data);
  }

  // A hidden tab gives up its connection. On its return it reads a fresh page, rather than all that it missed.
  async function followWhileVisible() {
    while (!signal.aborted) {
      await load();
      const visible = new AbortController();
      follow(
        filters,
        page.resume_cursor,
        { onEvents, onGap: (gap) => update({ gaps: [...page.gaps, gap] }), onConnection },
        visible.signal,
      );
      if (!document.hidden) await nextEvent(document, "visibilitychange", signal);
      visible.abort();
      await untilVisible(signal);
    }
  }

  /** @param {ChainEvent[]} events */
  function onEvents(events) {
    const all = [...events.toReversed(), ...page.data];
    const data = all.slice(0, MAX_LIVE_ROWS);
    update({
      data,
      total: page.total + events.length,
      next_cursor: all.length > data.length ? data[data.length - 1].id : page.next_cursor,
    });
  }

  /** @param {boolean} connected */
  function onConnection(connected) {
    isConnected = connected;
    update({});
  }

  /** @param {Partial<Page<ChainEvent>>} changes */
  function update(changes) {
    page = { ...page, ...changes };
    rows.show(page.data);
  }

  /**
   * @param {ChainEvent[]} shown
   * @param {boolean} isHeld
   */
  function draw(shown, isHeld) {
    redraw(total, [totalText(page), page.scope === "watched" && "within the watch list"].filter(Boolean).join(" "));
    redraw(
      connection,
      isLive &&
        (!isConnected
          ? badge("Connecting…", "warn")
          : isHeld
            ? badge("New events wait until you close the row", "busy")
            : badge("Following", "good")),
    );

    // A transaction lies in one ledger. Once that is known, gaps elsewhere hide nothing of it.
    const ledger = subject.tx_hash && shown[0]?.ledger;
    redraw(flags, incomplete(ledger ? clip(page.gaps, { from: ledger, to: ledger }) : page.gaps));
    if (!isHeld) redraw(pages, pager(page.next_cursor));
    if (!shown.length) redraw(body, page.next_cursor ? nothingYet() : noMatch());
    else if (!results.parentNode) fill(body, results);
  }

  function noMatch() {
    if (isLive)
      return empty(
        "Waiting for events",
        `Nothing has matched through ledger ${count(page.ingested_through)}. The next match appears here.`,
      );
    return Object.keys(filtering.chosen).length
      ? empty("No event matches", "Remove a filter or widen the range. Names are case-sensitive.")
      : empty("No events", advice);
  }
}
