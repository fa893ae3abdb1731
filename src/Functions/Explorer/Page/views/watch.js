// What the archive watches, and why.
/** @import { Catalogue } from "../core/catalogues.js" */
/** @import { Status, WatchReason } from "../core/types.js" */
import { readCatalogue } from "../core/catalogues.js";
import { h, redraw } from "../core/dom.js";
import { count } from "../core/format.js";
import { watchedCount, watchStatus } from "../core/status.js";
import { learnTokens } from "../core/tokens.js";
import { filterControls, WATCH_FILTERS } from "../parts/filters.js";
import { groupsCard, whyWatched } from "../parts/groups.js";
import { addressLink } from "../parts/ids.js";
import { card, facts, heading, table } from "../parts/layout.js";
import { patternList } from "../parts/missing.js";
import { pageOfAll } from "../parts/records.js";
import { awaited, empty, loading, notice } from "../parts/states.js";

/** @param {AbortSignal} signal */
export function watchView(signal) {
  const scope = h("div", "detail", loading());
  const groups = h("div");
  watchStatus((status) => {
    redraw(scope, scopeOf(status));
    redraw(groups, groupsCard(status.groups));
  }, signal);

  const filtering = filterControls(WATCH_FILTERS);
  const content = readCatalogue("v1/watch", filtering.matching, signal).then((watched) => contracts(watched, signal));
  return [
    heading("Watch list"),
    card("What the archive keeps", null, scope),
    groups,
    card("Watched contracts", h("div", "tools", filtering.button), filtering.panel, awaited(content)),
  ];
}

/** @param {Status} status */
function scopeOf({ watch, calls }) {
  const setting = (/** @type {string} */ name) => h("code", {}, name);
  const watched = watchedCount(watch);
  return facts([
    ["Contracts", watched === undefined ? "All of the network's" : `The ${count(watched)} below`],
    [
      "Events",
      watch.topic_filters
        ? [
            "Only those whose topics match ",
            patternList(watch.topic_filters),
            ", as ",
            setting("TOPIC_FILTERS"),
            " says",
          ]
        : "All that they emit",
    ],
    ["Calls", calls ? "All that a transaction makes to them" : ["None, until ", setting("TRACK_CALLS"), " is true"]],
  ]);
}

/**
 * @param {Catalogue<WatchReason>} watched
 * @param {AbortSignal} signal
 */
async function contracts({ items, isCut }, signal) {
  if (!items.length)
    return empty("None is listed", "Contracts come from the settings, from an admin or from a factory.");

  // The few that a person chose come before the many children.
  const isChild = (/** @type {WatchReason} */ reason) => Number(reason.source === "factory");
  const { shown, pages } = pageOfAll(items.toSorted((a, b) => isChild(a) - isChild(b)));
  await learnTokens(shown, signal);
  const rows = shown.map((reason) => [
    addressLink(reason.contract_id),
    whyWatched(reason),
    reason.from_ledger === null ? "–" : count(reason.from_ledger),
  ]);
  return [
    isCut &&
      notice("plain", "A long list.", `These are the first ${count(items.length)} by id. A filter finds any other.`),
    table(["Contract", "Why", "From ledger"], rows, "numbers-from-3"),
    pages,
  ];
}
