// Server-Sent Events over fetch, because EventSource cannot send the key.
/** @import { ChainEvent, Query, Range } from "./types.js" */
import { request } from "./api.js";
import { pause } from "./waiting.js";

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 15_000;

// The app sends a heartbeat every 15 seconds. A connection that the network has dropped sends nothing, and no error.
const SILENCE_MS = 40_000;

/**
 * @typedef {object} Follower
 * @property {(events: ChainEvent[]) => Promise<void>} onEvents Gets them oldest first.
 * @property {(gap: Range) => void} onGap
 * @property {(connected: boolean) => void} onConnection
 */

/**
 * Follows the matches after a cursor until the signal is aborted. When a connection ends, the next goes on from the
 * last id.
 * @param {Query} filters
 * @param {string | null} cursor
 * @param {Follower} follower
 * @param {AbortSignal} signal
 */
export async function follow(filters, cursor, follower, signal) {
  let retry = FIRST_RETRY_MS;
  while (!signal.aborted) {
    const silent = new AbortController();
    const giveUpLater = () => setTimeout(() => silent.abort(), SILENCE_MS);
    let timer = giveUpLater();
    try {
      const stopped = AbortSignal.any([signal, silent.signal]);
      const response = await request("v1/events/stream", { ...filters, cursor }, stopped);
      follower.onConnection(true);
      for await (const frames of framesOf(response)) {
        clearTimeout(timer);
        timer = giveUpLater();
        cursor = frames.findLast((frame) => frame.id)?.id ?? cursor;
        await deliver(frames, follower);
        retry = FIRST_RETRY_MS;
      }
    } catch {
      if (!signal.aborted) follower.onConnection(false);
      retry = Math.min(retry * 2, LAST_RETRY_MS);
    }
    clearTimeout(timer);
    await pause(retry, signal);
  }
}

/**
 * @param {Record<string, string>[]} frames
 * @param {Follower} follower
 */
async function deliver(frames, follower) {
  frames.filter((frame) => frame.event === "gap").forEach((frame) => follower.onGap(JSON.parse(frame.data)));
  const events = frames.filter((frame) => frame.data && !frame.event).map((frame) => JSON.parse(frame.data));
  if (events.length) await follower.onEvents(events);

  // The stream stays open while it cannot read storage, and does not say when it can again. A new one does.
  if (frames.some((frame) => frame.event === "warning")) throw new Error("The stream cannot read the archive");
}

/**
 * The whole frames of each chunk. The API writes every field on one line.
 * @param {Response} response
 * @returns {AsyncGenerator<Record<string, string>[]>}
 */
async function* framesOf(response) {
  const reader = /** @type {NonNullable<Response["body"]>} */ (response.body)
    .pipeThrough(new TextDecoderStream())
    .getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const frames = (rest + chunk.value).split("\n\n");
    rest = frames.pop() ?? "";
    yield frames.map((frame) =>
      Object.fromEntries(frame.split("\n").map((line) => /^(\w+): ?(.*)$/s.exec(line)?.slice(1) ?? ["comment", line])),
    );
  }
}
