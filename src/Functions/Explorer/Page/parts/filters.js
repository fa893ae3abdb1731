// The filters of a list. They live in the URL, under the names that the API gives them.
import { h } from "../core/dom.js";
import { currentRoute, go, hrefWith } from "../core/routes.js";
import { escaped, safeText } from "../values/text.js";
import { icon } from "./icons.js";
import { shortened } from "./ids.js";

/** @typedef {{name: string, label: string, hint?: string, choices?: Record<string, string>}} Filter */

/** @type {Filter[]} */
const BOUNDS = [
  { name: "from_ledger", label: "From ledger" },
  { name: "to_ledger", label: "To ledger" },
  { name: "from_time", label: "From time (UTC)", hint: "2026-03-14" },
  { name: "to_time", label: "To time (UTC)", hint: "2026-03-14T18:00:00" },
  { name: "successful", label: "Outcome", choices: { "": "Any", true: "Succeeded", false: "Failed" } },
  { name: "order", label: "Order", choices: { "": "Default", desc: "Newest first", asc: "Oldest first" } },
];

/** @type {Filter[]} */
export const EVENT_FILTERS = [
  { name: "name", label: "Name", hint: "transfer, mint" },
  { name: "contract_id", label: "Contract", hint: "C…" },
  { name: "address", label: "Address", hint: "G…, C… or M…" },
  {
    name: "event_type",
    label: "Type",
    choices: { "": "Any", contract: "Contract", system: "System", diagnostic: "Diagnostic" },
  },
  ...[0, 1, 2, 3].map((position) => ({
    name: `topic${position}`,
    label: `Topic ${position}`,
    hint: 'word, address or {"u32":7}',
  })),
  ...BOUNDS,
];

/** @type {Filter[]} */
export const CALL_FILTERS = [
  { name: "method", label: "Method" },
  { name: "tag", label: "Tag", choices: { "": "Any", stored: "Stored", verified: "Verified", failed: "Failed" } },
  ...BOUNDS,
];

/**
 * The filters that the URL sets, the button that opens their form, and the form with a chip for each one set.
 * @param {Filter[]} filters
 */
export function filterControls(filters) {
  const { query } = currentRoute();
  const active = filters.filter(({ name }) => query[name]);
  const actions = h("div", "actions", h("button", "primary", "Apply"));
  const form = h(
    "form",
    { class: "filters", hidden: true, "aria-label": "Filters", onsubmit },
    filters.map((filter) => field(filter, query[filter.name] ?? "")),
    actions,
  );
  const button = h(
    "button",
    { type: "button", id: "filter", "aria-expanded": "false", onclick },
    icon("filter"),
    "Filter",
  );
  return {
    chosen: Object.fromEntries(active.map(({ name }) => [name, query[name]])),
    button,
    panel: [
      form,
      active.length > 0 &&
        h(
          "div",
          "chips",
          active.map((filter) => chip(filter, query[filter.name])),
        ),
    ],
  };

  function onclick() {
    form.hidden = !form.hidden;
    button.setAttribute("aria-expanded", String(!form.hidden));
    form.querySelector("input")?.focus();
  }

  /** @param {SubmitEvent} event */
  function onsubmit(event) {
    event.preventDefault();
    button.focus();
    go(hrefWith(Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value).trim()]))));
  }
}

/**
 * @param {Filter} filter
 * @param {string} value
 */
function field({ name, label, hint, choices }, value) {
  const control = choices
    ? h(
        "select",
        { name },
        Object.entries(choices).map(([choice, text]) =>
          h("option", { value: choice, selected: choice === value }, text),
        ),
      )
    : h("input", { name, value, placeholder: hint, autocomplete: "off", autocapitalize: "off", spellcheck: "false" });
  return h("label", {}, h("span", {}, label), control);
}

/**
 * @param {Filter} filter
 * @param {string} value
 */
function chip({ name, label, choices }, value) {
  const text = choices && Object.hasOwn(choices, value) ? choices[value] : value.replace(/\w{56,}/g, shortened);
  const title = `Remove the filter ${label}: ${escaped(value)}`;
  return h(
    "a",
    { class: "chip", href: hrefWith({ [name]: null }), title, "aria-label": title },
    h("span", "label", label),
    safeText(text),
    icon("close"),
  );
}
