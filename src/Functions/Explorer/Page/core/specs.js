// The specs of the contracts on the page, for the names that an event or a call does not carry itself.
/** @import { Contract } from "./types.js" */
import { find } from "./api.js";
import { Cache } from "./cache.js";

// A contract may be upgraded, or its spec may still be on its way.
const KEEP_MS = 60_000;
const MAX_KEPT = 200;

/** @type {Cache<Contract | null>} */
const known = new Cache(KEEP_MS, MAX_KEPT);

/**
 * Reads those that are not known. It never fails: without a spec, values show as they are.
 * @param {string[]} ids
 * @param {AbortSignal} signal
 */
export async function learnSpecs(ids, signal) {
  const wanted = [...new Set(ids)].filter((id) => !known.isFresh(id));
  await Promise.allSettled(wanted.map(async (id) => known.set(id, await find(`v1/contracts/${id}`, signal))));
}

/**
 * The spec of the code that a contract ran in a ledger. A wrong name is worse than none, so there is none in the
 * ledger of an upgrade, or in one that could hide an upgrade.
 * @param {string | null} id
 * @param {number} ledger
 */
export function specAt(id, ledger) {
  const contract = known.get(id ?? "");
  if (!contract) return undefined;
  const { specs, coverage } = contract;
  const isUpgrade = specs.some((version) => version.from_ledger === ledger);
  const isHeld = ledger > contract.ingested_through || coverage.some(({ from, to }) => from <= ledger && ledger <= to);
  if (isUpgrade || (specs.length > 1 && !isHeld)) return undefined;
  return specs.findLast((version) => (version.from_ledger ?? 0) < ledger);
}
