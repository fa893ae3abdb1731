// The menu that exports a list.
/** @import { Query } from "../core/types.js" */
import { h } from "../core/dom.js";
import { download } from "./downloads.js";
import { icon } from "./icons.js";
import { disclosure } from "./layout.js";

/** @typedef {{label: string, use: string, file: string, query: Query, takesColumns?: boolean}} Format */

/**
 * The button that opens the menu, and the menu.
 * @param {string} path
 * @param {Query} filters
 * @param {Format[]} formats
 */
export function exportControls(path, filters, formats) {
  const columns = h("input", { placeholder: "timestamp,from,to,amount", autocapitalize: "off", spellcheck: "false" });
  const panel = h(
    "div",
    { class: "exports", role: "group", "aria-label": "Export" },
    formats.map(choice),
    formats.some((format) => format.takesColumns) &&
      h("label", {}, h("span", {}, "Columns of CSV or Parquet (optional)"), columns),
  );
  const button = disclosure("export", panel, icon("download"), "Export");
  return { button, panel };

  /** @param {Format} format */
  function choice({ label, use, file, query, takesColumns }) {
    const onclick = () => {
      button.click();
      button.focus();
      // Columns replace the form of the values.
      const picked = takesColumns && columns.value.trim() ? { columns: columns.value.trim(), decode: null } : {};
      download(path, { ...filters, ...query, ...picked }, file);
    };
    return h(
      "button",
      { type: "button", "aria-label": `Export as ${label}`, onclick },
      h("b", {}, label),
      h("span", "muted", use),
    );
  }
}
