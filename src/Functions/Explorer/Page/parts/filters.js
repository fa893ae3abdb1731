// The filters of a list. They live in the URL, under the names that the API gives them.
/** @import { Query } from "../core/types.js" */
import { h } from "../core/dom.js";
import { currentRoute, go, hrefWith, parameter } from "../core/routes.js";
import { escaped, safeText, shortened } from "../values/text.js";
import { icon } from "./icons.js";
import { disclosure, switcher } from "./layout.js";
import { warningNotices } from "./states.js";

/** @typedef {{name: string, label: string, hint?: string, repeats?: boolean, choices?: Record<string, string>}} Filter */

// These say which view and page it is, and the API never sees them.
const OWN_PARAMETERS = ["cursor", "before", "live", "q"];

// These would change the form of the answer, which the explorer has to read.
const FORM_PARAMETERS = ["decode", "fields", "page", "as", "columns"];

/** @type {Record<string, string | null>} Each is a `from_time`. */
const PERIODS = { Hour: "1h", Day: "24h", Week: "7d", Month: "30d", Year: "365d", All: null };

/** @type {Filter[]} */
const BOUNDS = [
  { name: "from_ledger", label: "From ledger" },
  { name: "to_ledger", label: "To ledger" },
  { name: "from_time", label: "From time (UTC)", hint: "2026-03-14, or 7d" },
  { name: "to_time", label: "To time (UTC)", hint: "2026-03-14T18:00:00" },
  { name: "successful", label: "Outcome", choices: { "": "Any", true: "Succeeded", false: "Failed" } },
  { name: "order", label: "Order", choices: { "": "Default", desc: "Newest first", asc: "Oldest first" } },
];

const WHERE = { name: "where", label: "Where", hint: "amount>=10000000", repeats: true };
const GROUP = { name: "group", label: "Group", hint: "A factory and its children" };

/** @type {Filter[]} */
export const EVENT_FILTERS = [
  { name: "event", label: "Event", hint: "swap" },
  { name: "name", label: "Name", hint: "transfer, mint" },
  { name: "contract_id", label: "Contract", hint: "C…" },
  { name: "address", label: "Address", hint: "G…, C… or M…" },
  { name: "tx_hash", label: "Transaction", hint: "Its hash" },
  WHERE,
  GROUP,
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
export const TRANSFER_FILTERS = [
  {
    name: "kind",
    label: "Kind",
    choices: { "": "Any", transfer: "Transfer", mint: "Mint", burn: "Burn", clawback: "Clawback", fee: "Fee" },
  },
  { name: "contract_id", label: "Token", hint: "C…" },
  { name: "from", label: "From", hint: "G…, C… or M…" },
  { name: "to", label: "To", hint: "G…, C… or M…" },
  WHERE,
  GROUP,
  ...BOUNDS.filter(({ name }) => name !== "successful"),
];

/** @type {Filter[]} */
export const CALL_FILTERS = [
  { name: "method", label: "Method" },
  { name: "tag", label: "Tag", choices: { "": "Any", stored: "Stored", verified: "Verified", failed: "Failed" } },
  ...BOUNDS,
];

/** @type {Filter[]} */
export const WATCH_FILTERS = [
  { name: "contract_id", label: "Contract", hint: "C…" },
  GROUP,
  { name: "source", label: "Source", choices: { "": "Any", settings: "Settings", admin: "Admin", factory: "Factory" } },
];

/**
 * The URL's parameters that go to the API, and those that cannot.
 * @param {Query} subject
 */
function readFilters(subject) {
  const { query } = currentRoute();
  const given = Object.keys(query).filter((name) => !OWN_PARAMETERS.includes(name));
  const ignored = given.filter((name) => name in subject || FORM_PARAMETERS.includes(name.replaceAll("_", "")));
  const taken = given.filter((name) => !ignored.includes(name));
  return { chosen: Object.fromEntries(taken.map((name) => [name, query[name]])), ignored };
}

/**
 * What selects a view's matches, whatever their order and pages.
 * @param {Query} subject The filters that the view itself stands for.
 * @returns {Query}
 */
export const matchingFilters = (subject) => ({
  ...readFilters(subject).chosen,
  ...subject,
  order: null,
  limit: null,
  exact_count: null,
});

/** The URL's bounds in time and in ledgers, which every list takes. */
export const rangeFilters = () =>
  Object.fromEntries(["from_time", "to_time", "from_ledger", "to_ledger"].map((name) => [name, parameter(name)]));

/** Links that set the time of a list, and so of its chart or statement. */
export function periods(names = ["Hour", "Day", "Week", "Month", "All"]) {
  const { from_time: from, ...otherBounds } = rangeFilters();
  const hasOtherBounds = Object.values(otherBounds).some(Boolean);
  const links = names.map((text) => ({
    text,
    href: hrefWith({ from_time: PERIODS[text], to_time: null, from_ledger: null, to_ledger: null }),
    current: from === PERIODS[text] && !hasOtherBounds,
  }));
  return h("div", "tools", switcher("Period", links));
}

/**
 * The filters that the URL sets, the button that opens their form, and the form with a chip for each one set. A
 * parameter that the form lacks goes to the API all the same, which takes it or warns of it.
 * @param {Filter[]} filters
 * @param {Query} [subject] The filters that the view itself stands for.
 */
export function filterControls(filters, subject = {}) {
  const { chosen, ignored } = readFilters(subject);
  const fields = filters.filter(({ name }) => !(name in subject));
  const form = h(
    "form",
    { class: "filters", "aria-label": "Filters", onsubmit },
    fields.map((filter) => entriesOf(filter, chosen[filter.name]).map((value) => field(filter, value))),
    h("div", "actions", h("button", "primary", "Apply")),
  );
  const button = disclosure("filter", form, icon("filter"), "Filter");
  const chips = Object.entries(chosen).flatMap(([name, values]) => {
    const filter = filters.find((known) => known.name === name) ?? { name, label: escaped(name) };
    return values.map((value) => chip(filter, value, values));
  });

  const matching = matchingFilters(subject);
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
 * The form has a field for each value, and an empty one where another may be added.
 * @param {Filter} filter
 * @param {string[]} values
 */
const entriesOf = (filter, values = []) => (filter.repeats || !values.length ? [...values, ""] : values);

/**
 * @param {Filter} filter
 * @param {string} value
 */
function field({ name, label, hint, choices }, value) {
  const control = choices
    ? h(
        "select",
        { name },
        // A value from the URL, such as a list, must survive the form.
        Object.entries(Object.hasOwn(choices, value) ? choices : { ...choices, [value]: escaped(value) }).map(
          ([choice, text]) => h("option", { value: choice, selected: choice === value }, text),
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
