// One poll of the status, which every part of the page shares.
/** @import { Status } from "./types.js" */
import { get, serverTime } from "./api.js";
import { nextEvent, pause, untilVisible } from "./waiting.js";

const PERIOD_MS = 5000;
const TIMEOUT_MS = 30_000;
const updates = new EventTarget();

/** @type {Status | null} */
let latest = null;

/** @type {Promise<void>} */
let firstPoll = Promise.resolve();

export const latestStatus = () => latest;

/** @param {Status["watch"]} watch Gives `undefined` if all are watched. */
export const watchedCount = (watch) => watch.contract_count ?? watch.contract_ids?.length;

/** Waits until the status has been asked for once, with whatever outcome. */
export const untilPolled = () => firstPoll;

/**
 * Polls until the signal is aborted.
 * @param {(error: unknown) => void} report Gets each poll's failure, or `null`.
 * @param {AbortSignal} signal
 */
export async function pollStatus(report, signal) {
  latest = null;
  firstPoll = nextEvent(updates, "poll", signal);
  while (!signal.aborted) {
    try {
      // A request that hangs must not leave the last state standing as the current one.
      const answer = await get("v1/status", {}, AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT_MS)]));
      latest = { ...answer, frontier_time: serverTime() - (answer.lag_seconds ?? 0) * 1000 };
      report(null);
    } catch (error) {
      if (!signal.aborted) report(error);
    }
    updates.dispatchEvent(new Event("poll"));
    await pause(PERIOD_MS, signal);
    await untilVisible(signal);
  }
}

/**
 * Hands over the status now and after each poll. A slow listener skips to the newest, so its work never piles up.
 * @param {(status: Status) => unknown} listener
 * @param {AbortSignal} signal
 */
export async function watchStatus(listener, signal) {
  /** @type {Status | null} */
  let seen = null;
  while (!signal.aborted) {
    if (latest && latest !== seen) {
      seen = latest;
      await listener(seen);
    } else {
      await nextEvent(updates, "poll", signal);
    }
  }
}
