// The filters of a list. They live in the URL, under the names that the API gives them.
/** @import { Query } from "../core/types.js" */
import { h } from "../core/dom.js";
import { currentRoute, go, hrefWith } from "../core/routes.js";
import { escaped, safeText } from "../values/text.js";
import { icon } from "./icons.js";
import { shortened } from "./ids.js";
import { disclosure } from "./layout.js";
import { warningNotices } from "./states.js";

/** @typedef {{name: string, label: string, hint?: string, choices?: Record<string, string>}} Filter */

// These say which view and page it is, and the API never sees them.
const OWN_PARAMETERS = ["cursor", "before", "live", "span", "q"];

// These would change the form of the answer, which the explorer has to read.
const FORM_PARAMETERS = ["decode", "fields", "page", "as", "columns"];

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
  { name: "tx_hash", label: "Transaction", hint: "Its hash" },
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
 * The filters that the URL sets, the button that opens their form, and the form with a chip for each one set. A
 * parameter that the form lacks goes to the API all the same, which takes it or warns of it.
 * @param {Filter[]} filters
 * @param {Query} [subject] The filters that the view itself stands for.
 */
export function filterControls(filters, subject = {}) {
  const { query } = currentRoute();
  const given = Object.keys(query).filter((name) => !OWN_PARAMETERS.includes(name));
  const ignored = given.filter((name) => name in subject || FORM_PARAMETERS.includes(name.replaceAll("_", "")));
  const chosen = Object.fromEntries(given.filter((name) => !ignored.includes(name)).map((name) => [name, query[name]]));
  const fields = filters.filter(({ name }) => !(name in subject));
  const form = h(
    "form",
    { class: "filters", "aria-label": "Filters", onsubmit },
    fields.map((filter) => (chosen[filter.name] ?? [""]).map((value) => field(filter, value))),
    h("div", "actions", h("button", "primary", "Apply")),
  );
  const button = disclosure("filter", form, icon("filter"), "Filter");
  const chips = Object.entries(chosen).flatMap(([name, values]) => {
    const filter = filters.find((known) => known.name === name) ?? { name, label: escaped(name) };
    return values.map((value) => chip(filter, value, values));
  });

  /** @type {Query} What selects the matches, whatever their order and pages. */
  const matching = { ...chosen, ...subject, order: null, limit: null, exact_count: null };
  return {
    query: { ...chosen, ...subject },
    matching,
    isFiltered: Object.keys(chosen).some((name) => matching[name]),
    button,
    panel: [
      form,
      chips.length > 0 && h("div", "chips", chips),
      warningNotices(ignored.map((name) => `${name} is ignored, because this view sets it.`)),
    ],
  };

  /** @param {SubmitEvent} event */
  function onsubmit(event) {
    event.preventDefault();
    button.focus();
    const entered = new FormData(form);
    const valuesOf = (/** @type {string} */ name) => entered.getAll(name).map((value) => String(value).trim());
    go(hrefWith(Object.fromEntries(fields.map(({ name }) => [name, valuesOf(name)]))));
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
 * @param {string[]} values All that this filter has.
 */
function chip({ name, label, choices }, value, values) {
  const text = choices && Object.hasOwn(choices, value) ? choices[value] : value.replace(/\w{56,}/g, shortened);
  const title = `Remove the filter ${label}: ${escaped(value)}`;
  return h(
    "a",
    {
      class: "chip",
      href: hrefWith({ [name]: values.filter((other) => other !== value) }),
      title,
      "aria-label": title,
    },
    h("span", "label", label),
    safeText(text),
    icon("close"),
  );
}
