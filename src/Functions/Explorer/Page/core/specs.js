// The specs of the contracts on the page, for the names that an event or a call does not carry itself.
/** @import { Contract } from "./types.js" */
import { find } from "./api.js";

// A contract may be upgraded, or its spec may still be on its way.
const KEEP_MS = 60_000;

/** @type {Map<string, {contract: Contract | null, until: number}>} */
const known = new Map();

/**
 * Reads those that are not known. It never fails: without a spec, values show as they are.
 * @param {string[]} ids
 * @param {AbortSignal} signal
 */
export async function learnSpecs(ids, signal) {
  const wanted = [...new Set(ids)].filter((id) => (known.get(id)?.until ?? 0) < Date.now());
  await Promise.allSettled(
    wanted.map(async (id) =>
      known.set(id, { contract: await find(`v1/contracts/${id}`, signal), until: Date.now() + KEEP_MS }),
    ),
  );
}

/**
 * The spec of the code that a contract ran in a ledger. A wrong name is worse than none, so there is none in the
 * ledger of an upgrade, or in one that could hide an upgrade.
 * @param {string | null} id
 * @param {number} ledger
 */
export function specAt(id, ledger) {
  const contract = known.get(id ?? "")?.contract;
  if (!contract) return undefined;
  const { specs, coverage } = contract;
  const isUpgrade = specs.some((version) => version.from_ledger === ledger);
  const isHeld = ledger > contract.ingested_through || coverage.some(({ from, to }) => from <= ledger && ledger <= to);
  if (isUpgrade || (specs.length > 1 && !isHeld)) return undefined;
  return specs.findLast((version) => (version.from_ledger ?? 0) < ledger);
}
