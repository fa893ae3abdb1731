// The tokens among the contracts on the page. One request asks for all that a list shows.
/** @import { Token } from "./types.js" */
import { get } from "./api.js";

const MAX_IDS = 100;
const CONTRACT_ID = /\bC[A-Z2-7]{55}\b/g;

// Ingestion looks a token up soon after its first event, and again after an upgrade.
const KEEP_MS = 60_000;

/** @type {Map<string, {token: Token | undefined, until: number}>} */
const known = new Map();

/** @param {string | null} id */
export const tokenOf = (id) => known.get(id ?? "")?.token;

/** @param {Token[]} tokens Those that came with an answer. */
export const noteTokens = (tokens) =>
  tokens.forEach((token) => known.set(token.contract_id, { token, until: Date.now() + KEEP_MS }));

/**
 * Looks up every contract that an answer mentions. It never fails: without its token, a contract shows its id and an
 * amount its integer.
 * @param {unknown} answer
 * @param {AbortSignal} signal
 */
export async function learnTokens(answer, signal) {
  const mentioned = new Set(JSON.stringify(answer).match(CONTRACT_ID));
  const wanted = [...mentioned].filter((id) => (known.get(id)?.until ?? 0) < Date.now());
  const batches = Array.from({ length: Math.ceil(wanted.length / MAX_IDS) }, () => wanted.splice(0, MAX_IDS));
  await Promise.allSettled(
    batches.map(async (ids) => {
      const { data } = await get("v1/tokens", { contract_id: ids.join(","), limit: MAX_IDS }, signal);
      ids.forEach((id) => known.set(id, { token: undefined, until: Date.now() + KEEP_MS }));
      noteTokens(data);
    }),
  );
}
