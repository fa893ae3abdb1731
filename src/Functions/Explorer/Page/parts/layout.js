// The blocks that views are made of.
/** @import { Child, Children } from "../core/dom.js" */
import { h } from "../core/dom.js";
import { escaped } from "../values/text.js";
import { copyButton } from "./ids.js";

/**
 * @param {string} title
 * @param {Children} aside
 */
export const heading = (title, ...aside) => h("div", "heading", h("h1", { tabindex: -1 }, title), aside);

/**
 * @param {string} kind
 * @param {string} id
 * @param {Children} aside
 */
export const idHeading = (kind, id, ...aside) =>
  h(
    "div",
    "heading",
    h("h1", { tabindex: -1 }, h("small", {}, kind), " ", h("span", "id", id)),
    copyButton(id, kind.toLowerCase()),
    aside,
  );

/**
 * @param {string} title
 * @param {Child} tools
 * @param {Children} content
 */
export const card = (title, tools, ...content) =>
  h("section", { class: "card", "aria-label": title }, h("header", {}, h("h2", {}, title), tools), content);

/**
 * @param {string} label
 * @param {Child} value
 * @param {Child} note
 */
export const figure = (label, value, note) =>
  h("div", "figure", h("dt", {}, label), h("dd", "figure-value", value), h("dd", "muted", note));

/**
 * @param {Child} text
 * @param {"good" | "busy" | "warn" | "bad" | "plain"} [tone]
 */
export const badge = (text, tone = "plain") => h("span", `badge ${tone}`, text);

/** @param {([Child, Child] | false | null)[]} pairs */
export const facts = (pairs) =>
  h(
    "dl",
    "facts",
    pairs.map((pair) => pair && [h("dt", {}, pair[0]), h("dd", {}, pair[1])]),
  );

/**
 * @param {string} title
 * @param {Children} content
 */
export const group = (title, ...content) => h("div", "group", h("h3", {}, title), content);

/**
 * @param {string[]} columns
 * @param {Children[]} rows
 * @param {string} [kind]
 */
export const table = (columns, rows, kind = "") =>
  h(
    "table",
    kind,
    h(
      "thead",
      {},
      h(
        "tr",
        {},
        columns.map((column) => h("th", { scope: "col" }, column)),
      ),
    ),
    h(
      "tbody",
      {},
      rows.map((cells) =>
        h(
          "tr",
          {},
          cells.map((cell) => h("td", {}, cell)),
        ),
      ),
    ),
  );

/**
 * Links of which one is the current one. Their ids let the keyboard's focus survive the redraw.
 * @param {string} label
 * @param {{text: string, href: string, current: boolean, title?: string}[]} links
 */
export const switcher = (label, links) =>
  h(
    "nav",
    { class: "switcher", "aria-label": label },
    links.map(({ text, href, current, title }) =>
      h("a", { id: `${label}-${text}`.replace(/\W/g, "-"), href, title, "aria-current": current && "true" }, text),
    ),
  );

/**
 * A button that shows and hides a panel, which starts hidden.
 * @param {string} id
 * @param {HTMLElement} panel
 * @param {Children} label
 */
export function disclosure(id, panel, ...label) {
  const button = h("button", { type: "button", id, "aria-expanded": "false", onclick }, label);
  panel.hidden = true;
  return button;

  function onclick() {
    panel.hidden = !panel.hidden;
    button.ariaExpanded = String(!panel.hidden);
    /** @type {HTMLElement | null} */ (panel.querySelector("input, button"))?.focus();
  }
}

/**
 * @param {unknown} value
 * @param {string} what
 */
export function jsonBlock(value, what) {
  const text = JSON.stringify(value, null, 2).split("\n").map(escaped).join("\n");
  return h("div", "code", h("pre", { tabindex: 0, dir: "ltr" }, text), copyButton(text, what));
}

/**
 * Forms of one thing, each built when it is chosen.
 * @param {Record<string, () => Child>} builders
 */
export function forms(builders) {
  const panel = h("div", "form");
  const buttons = Object.entries(builders).map(([name, build]) => {
    const button = h("button", { type: "button", onclick }, name);
    return button;

    function onclick() {
      buttons.forEach((other) => other.setAttribute("aria-pressed", String(other === button)));
      panel.replaceChildren(h("div", {}, build()));
    }
  });
  buttons[0].click();
  return h("div", "forms", h("div", { class: "switcher", role: "group", "aria-label": "Form" }, buttons), panel);
}
