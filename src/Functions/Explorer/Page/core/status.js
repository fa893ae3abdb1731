// One poll of the status, which every part of the page shares.
/** @import { Status } from "./types.js" */
import { get } from "./api.js";
import { nextEvent, pause, untilVisible } from "./waiting.js";

const PERIOD_MS = 5000;
const updates = new EventTarget();

/** @type {Status | null} */
let latest = null;

/**
 * Polls until the signal is aborted.
 * @param {(error: unknown) => void} report Gets each poll's failure, or `null`.
 * @param {AbortSignal} signal
 */
export async function pollStatus(report, signal) {
  latest = null;
  while (!signal.aborted) {
    try {
      latest = await get("v1/status", {}, signal);
      report(null);
      updates.dispatchEvent(new Event("status"));
    } catch (error) {
      if (!signal.aborted) report(error);
    }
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
      await nextEvent(updates, "status", signal);
    }
  }
}
