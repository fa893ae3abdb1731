// The archive at a glance.
/** @import { Child } from "../core/dom.js" */
/** @import { Status } from "../core/types.js" */
import { get } from "../core/api.js";
import { fill, h, redraw } from "../core/dom.js";
import { capitalized, count, durationText, plural } from "../core/format.js";
import { hrefTo } from "../core/routes.js";
import { watchStatus } from "../core/status.js";
import { learnTokens } from "../core/tokens.js";
import { eventChart } from "../parts/chart.js";
import { consumers, needsAttention } from "../parts/consumers.js";
import { rankingNote, readRanking, share } from "../parts/contract-ranking.js";
import { coverage } from "../parts/coverage.js";
import { learnAboutEvents } from "../parts/event.js";
import { eventRows } from "../parts/event-rows.js";
import { periods, rangeFilters } from "../parts/filters.js";
import { groupsCard } from "../parts/groups.js";
import { addressLink, moment } from "../parts/ids.js";
import { card, figure, heading, table } from "../parts/layout.js";
import { recordTable } from "../parts/records.js";
import { empty, failure, loading, notice } from "../parts/states.js";
import { STATE_TONES } from "../parts/top-bar.js";
import { safeText } from "../values/text.js";

const BUSIEST = 6;
const LATEST = 8;

const NETWORKS = new Map([
  ["Public Global Stellar Network ; September 2015", "Mainnet"],
  ["Test SDF Network ; September 2015", "Testnet"],
  ["Test SDF Future Network ; October 2022", "Futurenet"],
]);

/** @param {AbortSignal} signal */
export function overview(signal) {
  const network = h("span", "network");
  const trouble = h("div");
  const figures = h("dl", "figures");
  const ledgers = h("div", "coverage", loading());
  const groups = h("div");
  const followers = h("div");
  watchStatus((status) => {
    redraw(
      network,
      status.network && h("span", { title: status.network }, NETWORKS.get(status.network) ?? safeText(status.network)),
    );
    redraw(trouble, troubleOf(status));
    redraw(figures, figuresOf(status));
    redraw(ledgers, coverage(status));
    redraw(groups, groupsCard(status.groups));
    redraw(followers, consumers(status));
    followers.classList.toggle("last", !status.consumers.some(needsAttention));
  }, signal);
  return [
    heading("Overview", network),
    trouble,
    h("section", { class: "card", "aria-label": "Ingestion" }, figures, ledgers),
    h("div", "split", card("Events over time", periods(), eventChart(rangeFilters(), signal)), busiest(signal)),
    followers,
    latest(signal),
    groups,
  ];
}

/** @param {Status} status */
function figuresOf(status) {
  const state = h("span", `tone ${STATE_TONES[status.state]}`, h("i", "dot"), capitalized(status.state));
  return [
    figure("State", state, status.last_poll_at ? ["polled ", moment(status.last_poll_at)] : "not polled yet"),
    figure("Ingested through", count(status.ingested_through), `the network is at ${count(status.latest_ledger)}`),
    figure(
      "Lag",
      plural(status.lag_ledgers, "ledger"),
      status.lag_seconds !== null && `last ledger closed ${durationText(status.lag_seconds)} ago`,
    ),
    figure(
      "Events",
      count(status.total_events),
      status.calls ? `and ${plural(status.calls.total_calls, "call")}` : "in the archive",
    ),
  ];
}

/**
 * @param {Status} status
 * @returns {Child}
 */
function troubleOf({ state, calls, last_error: error }) {
  const cause = error && h("span", "cause", safeText(error));
  if (state === "halted")
    return notice("bad", "Ingestion has halted.", "What is stored can still be read. Mend the cause:", cause);
  if (state === "stalled")
    return notice("bad", "Ingestion has stalled.", "Check that the timer runs and that the RPC node answers.", cause);
  if (cause) return notice("warn", "The last poll failed.", "The next one tries again.", cause);
  return (
    calls?.last_error &&
    notice(
      "warn",
      `Call tracking is ${calls.state}, and its last poll failed.`,
      "Events are not affected.",
      h("span", "cause", safeText(calls.last_error)),
    )
  );
}

/** @param {AbortSignal} signal */
function busiest(signal) {
  const body = h("div", {}, loading());
  whenEventsChange(body, signal, async () => {
    const ranking = await readRanking(signal);
    const top = ranking.items.slice(0, BUSIEST);
    await learnTokens(top, signal);
    const rows = top.map((contract) => [
      addressLink(contract.contract_id),
      share(contract.event_count, top[0].event_count),
      count(contract.event_count),
    ]);
    redraw(
      body,
      top.length > 0 && table(["Contract", "", "Events"], rows, "ranking numbers-from-3"),
      rankingNote(ranking),
    );
  });
  return card("Busiest contracts", h("a", { class: "tools", href: hrefTo("contracts") }, "All contracts"), body);
}

/** @param {AbortSignal} signal */
function latest(signal) {
  const body = h("div", {}, loading());
  const rows = eventRows();
  const results = recordTable("Event", rows.list);
  whenEventsChange(body, signal, async () => {
    const page = await get("v1/events", { limit: LATEST }, signal);
    await learnAboutEvents(page.data, signal);
    rows.show(page.data);
    if (!page.data.length)
      fill(body, empty("No events yet", "Invoke a watched contract, and its events appear here within seconds."));
    else if (!results.parentNode) fill(body, results);
  });
  return card("Latest events", h("a", { class: "tools", href: hrefTo("events", { live: 1 }) }, "Follow live"), body);
}

/**
 * Loads a part when the archive has grown. A failure replaces only the first load: later, the top of the page tells of
 * it.
 * @param {HTMLElement} body
 * @param {AbortSignal} signal
 * @param {() => Promise<void>} load
 */
function whenEventsChange(body, signal, load) {
  /** @type {number | undefined} */
  let loaded;
  watchStatus(async ({ total_events: total }) => {
    try {
      if (total !== loaded) await load();
      loaded = total;
    } catch (error) {
      if (loaded === undefined) redraw(body, failure(error));
    }
  }, signal);
}
