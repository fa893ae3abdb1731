// Downloads go through fetch, because a link cannot send the key.
/** @import { Query } from "../core/types.js" */
import { ApiError, request } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { icon } from "./icons.js";
import { causeOf, notice } from "./states.js";

const RELEASE_MS = 60_000;

/** @typedef {{label: string, as: string, file: string}} Format */

/**
 * A button for each format, and the place where a download reports.
 * @param {string} path
 * @param {Query} filters
 * @param {Format[]} formats
 * @param {AbortSignal} signal
 */
export function exportControls(path, filters, formats, signal) {
  const report = h("div", { role: "status" });
  let running = new AbortController();
  const buttons = formats.map((format) =>
    h(
      "button",
      { type: "button", "aria-label": `Export as ${format.label}`, onclick: () => download(format) },
      icon("download"),
      format.label,
    ),
  );
  return { buttons, report };

  /** @param {Format} format */
  async function download({ as, file }) {
    running.abort();
    running = new AbortController();
    const stopped = AbortSignal.any([signal, running.signal]);
    const progress = h("span", { "aria-hidden": "true" });
    fill(
      report,
      notice("plain", "Exporting…", progress, " ", h("button", { type: "button", onclick: cancel }, "Cancel")),
    );
    try {
      const response = await request(path, { ...filters, order: null, as }, stopped);
      saveFile(await readAll(response, (bytes) => fill(progress, `${(bytes / 1e6).toFixed(1)} MB`)), file);
      const isComplete = response.headers.get("X-Complete") !== "false";
      fill(
        report,
        isComplete
          ? notice("plain", `Saved ${file}.`)
          : notice("warn", `Saved ${file}, but it is incomplete:`, "the archive does not hold all of its range."),
      );
    } catch (error) {
      const cause =
        error instanceof ApiError ? causeOf(error) : "The download broke off. Narrow the range and try again.";
      if (!stopped.aborted) fill(report, notice("bad", "Nothing was saved.", cause));
    }
  }

  function cancel() {
    running.abort();
    fill(report);
  }
}

/**
 * @param {Response} response
 * @param {(bytes: number) => void} onProgress
 */
function readAll(response, onProgress) {
  let bytes = 0;
  const counter = new TransformStream({
    transform(chunk, next) {
      onProgress((bytes += chunk.length));
      next.enqueue(chunk);
    },
  });
  return new Response(response.body?.pipeThrough(counter), { headers: response.headers }).blob();
}

/**
 * @param {Blob} content
 * @param {string} name
 */
function saveFile(content, name) {
  const url = URL.createObjectURL(content);
  h("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), RELEASE_MS);
}
