// Server-Sent Events over fetch, because EventSource cannot send the key.
/** @import { ChainEvent, Query, Range } from "./types.js" */
import { request } from "./api.js";
import { pause } from "./waiting.js";

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 15_000;

/**
 * @typedef {object} Follower
 * @property {(events: ChainEvent[]) => void} onEvents Gets them oldest first.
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
    try {
      const response = await request("v1/events/stream", { ...filters, cursor }, signal);
      follower.onConnection(true);
      for await (const frames of framesOf(response)) {
        retry = FIRST_RETRY_MS;
        cursor = frames.findLast((frame) => frame.id)?.id ?? cursor;
        frames.filter((frame) => frame.event === "gap").forEach((frame) => follower.onGap(JSON.parse(frame.data)));
        const events = frames.filter((frame) => frame.data && !frame.event).map((frame) => JSON.parse(frame.data));
        if (events.length) follower.onEvents(events);
      }
    } catch {
      if (!signal.aborted) follower.onConnection(false);
      retry = Math.min(retry * 2, LAST_RETRY_MS);
    }
    await pause(retry, signal);
  }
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
