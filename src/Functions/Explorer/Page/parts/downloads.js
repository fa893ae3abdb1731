// Exports under way. They belong to the page and not to a view, so they go on when the view changes.
/** @import { Query } from "../core/types.js" */
import { ApiError, request } from "../core/api.js";
import { byId, fill, h } from "../core/dom.js";
import { count } from "../core/format.js";
import { safeText } from "../values/text.js";
import { icon } from "./icons.js";
import { causeOf, notice } from "./states.js";

const RELEASE_MS = 60_000;

/**
 * It goes through fetch, because a link cannot send the key.
 * @param {string} path
 * @param {Query} query
 * @param {string} file
 */
export async function download(path, query, file) {
  const cancelled = new AbortController();
  const entry = byId("downloads").appendChild(h("div"));
  const cancel = () => {
    cancelled.abort();
    entry.remove();
  };
  const progress = h("span", { "aria-hidden": "true" });
  const cancelButton = h("button", { type: "button", onclick: cancel }, "Cancel");
  fill(entry, notice("plain", `Exporting ${file}…`, progress), cancelButton);

  const askBeforeLeaving = (/** @type {Event} */ event) => event.preventDefault();
  addEventListener("beforeunload", askBeforeLeaving);
  const outcome = await fetchAndSave().catch(failed);
  removeEventListener("beforeunload", askBeforeLeaving);
  const dismiss = h(
    "button",
    { type: "button", class: "quiet", "aria-label": "Dismiss", onclick: cancel },
    icon("close"),
  );
  fill(entry, outcome, dismiss);

  async function fetchAndSave() {
    const response = await request(path, query, cancelled.signal);
    saveFile(await readAll(response, (bytes) => fill(progress, `${(bytes / 1e6).toFixed(1)} MB`)), file);
    return saved(file, response.headers);
  }
}

/**
 * @param {string} file
 * @param {Headers} headers
 */
function saved(file, headers) {
  const warnings = safeText(headers.get("X-Warnings") ?? "");
  if (headers.get("X-Complete") !== "false") return notice("plain", `Saved ${file}.`, warnings);

  const through = Number(headers.get("X-Ingested-Through"));
  const firstMissing = parseInt(headers.get("X-Gaps") ?? "");
  return firstMissing > through
    ? notice("plain", `Saved ${file}.`, `It ends at ledger ${count(through)}, the newest so far. `, warnings)
    : notice("warn", `Saved ${file}, but it is incomplete:`, "the archive does not hold all of its range. ", warnings);
}

/** @param {unknown} error */
const failed = (error) =>
  notice(
    "bad",
    "Nothing was saved.",
    error instanceof ApiError ? causeOf(error) : "The download broke off. Narrow the range and try again.",
  );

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
