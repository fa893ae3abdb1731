// What stands in for content that is loading, absent or failed, and the notes that qualify it.
/** @import { Child, Children } from "../core/dom.js" */
import { ApiError } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { capitalized } from "../core/format.js";
import { reload } from "../core/routes.js";
import { safeText } from "../values/text.js";

/** @type {Record<number, string>} */
const ADVICE = {
  0: "Check that it is running and that this device can reach it.",
  400: "Check the id for a typo, or change the filters.",
  404: "Check the id, and that the archive covers its ledger.",
  503: "This usually passes by itself. If it lasts, check the storage account.",
};

export const loading = () =>
  h("div", { class: "loading", role: "status" }, h("span", "unseen", "Loading"), h("i"), h("i"), h("i"));

/**
 * @param {string} title
 * @param {Children} advice
 */
export const empty = (title, ...advice) => h("div", "empty", h("strong", {}, title), h("p", {}, advice));

/**
 * @param {"busy" | "warn" | "bad" | "plain"} tone
 * @param {Child} title
 * @param {Children} text
 */
export const notice = (tone, title, ...text) => h("p", `notice ${tone}`, h("strong", {}, title), " ", text);

/** @param {unknown} error */
export const causeOf = (error) => [
  safeText(capitalized(error instanceof Error ? error.message : String(error)).replace(/\.$/, "")),
  ".",
];

/** @param {unknown} error */
export const adviceFor = (error) =>
  (error instanceof ApiError && ADVICE[error.status]) || "If it happens again, look in the app's log.";

/** @param {unknown} error */
export const failure = (error) =>
  h(
    "div",
    { class: "empty failure", role: "alert" },
    h("strong", {}, causeOf(error)),
    h("p", {}, adviceFor(error)),
    h("button", { type: "button", onclick: reload }, "Try again"),
  );

/**
 * Shows that something loads, then it or its failure.
 * @param {Promise<Child>} content
 */
export function awaited(content) {
  const place = h("div", "awaited", loading());
  content.catch(failure).then((loaded) => fill(place, loaded));
  return place;
}

/** @param {string[]} warnings What the API or the page makes of a parameter, if that may surprise. */
export const warningNotices = (warnings) => warnings.map((warning) => notice("warn", "Note:", safeText(warning)));
