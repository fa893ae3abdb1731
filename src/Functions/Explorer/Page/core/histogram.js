// Exact counts of events in runs of ledgers. The API takes these from row headers, and no ledger is counted twice.
/** @import { Page, Range, Status } from "./types.js" */
import { get, hasStatus } from "./api.js";
import { clip, without } from "./ranges.js";

const MAX_BUCKETS = 48;

/**
 * @typedef {object} Tally
 * @property {number} through The last ledger counted.
 * @property {number | null} events `null` if the API refused to count so much.
 * @property {string | null} lastAt When the newest of them happened.
 * @property {Range[]} gaps
 * @property {string} backlog What the archive lacked here at the time. The tally holds until that changes.
 */

/** @typedef {Range & {slot: Range}} Bucket Its slot starts at a multiple of its size, so it stays put as the chain grows. */

/** @type {Map<string, Tally>} */
const tallies = new Map();

/**
 * @param {Range} range
 * @returns {Bucket[]}
 */
export function bucketsOf(range) {
  const least = (range.to - range.from + 1) / (MAX_BUCKETS - 1);
  const magnitude = 10 ** Math.max(0, Math.floor(Math.log10(least)));
  const size = magnitude * ([1, 2, 5].find((step) => step * magnitude >= least) ?? 10);
  const first = Math.floor(range.from / size);
  return Array.from({ length: Math.floor(range.to / size) - first + 1 }, (_, index) => {
    const slot = { from: (first + index) * size, to: (first + index + 1) * size - 1 };
    return { ...clip([slot], range)[0], slot };
  });
}

/**
 * @param {Bucket} bucket
 * @param {string} [contract]
 */
export const tallyOf = (bucket, contract) => tallies.get(keyOf(bucket, contract));

/**
 * Counts what is new in a bucket, and says whether there was anything to do.
 * @param {Bucket} bucket
 * @param {string | undefined} contract
 * @param {Status} status
 * @param {AbortSignal} signal
 */
export async function updateTally(bucket, contract, status, signal) {
  const backlog = JSON.stringify([without([bucket], status.coverage), clip(status.pending, bucket)]);
  const known = tallyOf(bucket, contract);
  const start =
    known?.backlog === backlog ? known : { through: bucket.from - 1, events: 0, lastAt: null, gaps: [], backlog };
  if (start.through >= bucket.to || start.events === null) return false;

  const query = {
    contract_id: contract,
    from_ledger: start.through + 1,
    to_ledger: bucket.to,
    exact_count: "true",
    limit: 1,
    fields: "timestamp",
  };
  /** @type {Page<{timestamp: string}> | null} */
  const page = await get("v1/events", query, signal).catch((error) =>
    hasStatus(error, 400) ? null : Promise.reject(error),
  );

  // Another instance may answer from a moment earlier than the status.
  const through = Math.max(start.through, Math.min(bucket.to, page?.ingested_through ?? bucket.to));
  tallies.set(keyOf(bucket, contract), {
    through,
    events: page && start.events + page.total,
    lastAt: page?.data[0]?.timestamp ?? start.lastAt,
    gaps: [...start.gaps, ...clip(page?.gaps ?? [], { from: bucket.from, to: through })],
    backlog,
  });
  return true;
}

/**
 * @param {Bucket} bucket
 * @param {string} [contract]
 */
const keyOf = (bucket, contract) => `${contract} ${bucket.from} ${bucket.slot.to}`;
