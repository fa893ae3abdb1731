// Keeps a list current: a page, then the stream from that page's cursor, for as long as somebody looks.
/** @import { Follower } from "./stream.js" */
/** @import { Query } from "./types.js" */
import { hasStatus } from "./api.js";
import { follow } from "./stream.js";
import { nextEvent, pause, untilVisible } from "./waiting.js";

const RETRY_MS = 2000;

/**
 * @typedef {object} Loader
 * @property {() => Promise<string | null>} load Shows the newest page, and gives the cursor to follow it from.
 * @property {(error: unknown) => void} onFailure
 */

/**
 * A hidden tab gives up its connection. On its return it reads a fresh page, rather than all that it missed.
 * Only a query that the API refuses ends it before the signal does.
 * @param {Query} filters
 * @param {Follower & Loader} list
 * @param {AbortSignal} signal
 */
export async function keepLive(filters, list, signal) {
  while (!signal.aborted) {
    try {
      const cursor = await list.load();
      const visible = new AbortController();
      follow(filters, cursor, list, visible.signal);
      if (!document.hidden) await nextEvent(document, "visibilitychange", signal);
      visible.abort();
      list.onConnection(false);
    } catch (error) {
      if (hasStatus(error, 400)) throw error;
      list.onFailure(error);
      await pause(RETRY_MS, signal);
    }
    await untilVisible(signal);
  }
}
