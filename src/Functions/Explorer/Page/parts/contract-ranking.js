// Contracts by their number of events. The API lists them by id, so the ranking is made here.
/** @import { Catalogue } from "../core/catalogues.js" */
/** @import { ContractCounts } from "../core/types.js" */
import { readCatalogue } from "../core/catalogues.js";
import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { empty, notice } from "./states.js";

// A short list is cheap enough to read whenever it changes. A longer one is kept for a while.
const SHORT_LIST = 100;
const KEEP_MS = 300_000;

/** @typedef {Catalogue<ContractCounts>} Ranking */

/** @type {{ranking: Ranking, until: number} | undefined} */
let kept;

/**
 * @param {AbortSignal} signal
 * @returns {Promise<Ranking>}
 */
export async function readRanking(signal) {
  if (kept && Date.now() < kept.until) return kept.ranking;
  /** @type {Ranking} */
  const ranking = await readCatalogue("v1/contracts", {}, signal);
  ranking.items.sort((a, b) => b.event_count - a.event_count);
  if (ranking.items.length > SHORT_LIST) kept = { ranking, until: Date.now() + KEEP_MS };
  return ranking;
}

/**
 * What to say of a ranking that is empty or cut.
 * @param {Ranking} ranking
 */
export function rankingNote({ items: contracts, isCut }) {
  if (!contracts.length)
    return empty(
      "No contract has events yet",
      "If you expect some, check ",
      h("code", {}, "CONTRACT_IDS"),
      " and ",
      h("code", {}, "START_LEDGER"),
      ".",
    );
  return (
    isCut &&
    notice(
      "warn",
      "Partial ranking.",
      `Only the first ${count(contracts.length)} contracts by id were compared. Search finds any other.`,
    )
  );
}

/**
 * A count's share of the highest, as a bar.
 * @param {number} value
 * @param {number} highest
 */
export const share = (value, highest) =>
  h("span", "share", h("i", { style: { width: `${(value / Math.max(1, highest)) * 100}%` } }));
