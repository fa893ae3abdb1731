// The tokens among the contracts on the page. One request usually asks for all that a list shows.
/** @import { Token } from "./types.js" */
import { get } from "./api.js";
import { Cache } from "./cache.js";
import { contractIdsIn } from "./contract-ids.js";

const IDS_PER_REQUEST = 100;
const MAX_REQUESTS = 5;
const MAX_KEPT = 5000;

// Ingestion looks a token up soon after its first event, and again after an upgrade.
const KEEP_MS = 60_000;

/** @type {Cache<Token | undefined>} A contract that is no token has `undefined`. */
const known = new Cache(KEEP_MS, MAX_KEPT);

/** @param {string | null} id */
export const tokenOf = (id) => known.get(id ?? "");

/** @param {Token[]} tokens Those that came with an answer. */
export const noteTokens = (tokens) => tokens.forEach((token) => known.set(token.contract_id, token));

/**
 * Looks up the contracts of a list's rows, and then those that the rows mention. It never fails: without its token, a
 * contract shows its id and an amount its integer.
 * @param {{contract_id: string | null}[]} rows
 * @param {AbortSignal} signal
 */
export async function learnTokens(rows, signal) {
  const ownIds = rows.map((row) => row.contract_id);
  const ids = contractIdsIn(JSON.stringify([ownIds, rows]));
  const wanted = ids.filter((id) => !known.isFresh(id));

  const requests = [];
  while (wanted.length > 0 && requests.length < MAX_REQUESTS) {
    requests.push(lookUp(wanted.splice(0, IDS_PER_REQUEST), signal));
  }
  await Promise.allSettled(requests);
}

/**
 * @param {string[]} ids
 * @param {AbortSignal} signal
 */
async function lookUp(ids, signal) {
  const { data } = await get("v1/tokens", { contract_id: ids.join(","), limit: IDS_PER_REQUEST }, signal);
  ids.forEach((id) => known.set(id, undefined));
  noteTokens(data);
}
