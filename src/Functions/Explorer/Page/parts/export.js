// The menu that exports a list.
/** @import { Query } from "../core/types.js" */
import { h } from "../core/dom.js";
import { download } from "./downloads.js";
import { icon } from "./icons.js";
import { disclosure } from "./layout.js";

/** @typedef {{label: string, use: string, file: string, query: Query}} Format */

/**
 * The button that opens the menu, and the menu.
 * @param {string} path
 * @param {Query} filters
 * @param {Format[]} formats
 */
export function exportControls(path, filters, formats) {
  const panel = h("div", { class: "exports", role: "group", "aria-label": "Export" }, formats.map(choice));
  const button = disclosure("export", panel, icon("download"), "Export");
  return { button, panel };

  /** @param {Format} format */
  function choice({ label, use, file, query }) {
    const onclick = () => {
      button.click();
      button.focus();
      download(path, { ...filters, ...query }, file);
    };
    return h(
      "button",
      { type: "button", "aria-label": `Export as ${label}`, onclick },
      h("b", {}, label),
      h("span", "muted", use),
    );
  }
}
