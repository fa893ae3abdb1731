// Starts the explorer, and draws the view that the URL names.
/** @import { Child } from "../core/dom.js" */
import { KEY_NEEDED } from "../core/api.js";
import { byId, fill, h } from "../core/dom.js";
import { currentRoute, hrefTo } from "../core/routes.js";
import { copyIdsInFull, shortened } from "../parts/ids.js";
import { heading } from "../parts/layout.js";
import { startSearch } from "../parts/search.js";
import { empty } from "../parts/states.js";
import { showState } from "../parts/top-bar.js";
import { contractView } from "./contract.js";
import { contractsView } from "./contracts.js";
import { addressView, eventsView, eventView, ledgerView, transactionView } from "./events.js";
import { keyView } from "./key.js";
import { overview } from "./overview.js";

/** @type {[RegExp, (signal: AbortSignal, ...parts: string[]) => Child][]} A view's signal is aborted when it is left. */
const VIEWS = [
  [/^$/, overview],
  [/^events$/, eventsView],
  [/^contracts$/, contractsView],
  [/^contract\/(\w+)(?:\/(calls|spec))?$/, contractView],
  [/^address\/(\w+)$/, addressView],
  [/^tx\/(\w+)$/, transactionView],
  [/^event\/([\w-]+)$/, eventView],
  [/^ledger\/(\d+)$/, ledgerView],
];

const main = byId("view");

/** Lasts until the API asks for a key. */
let session = new AbortController();
let visit = new AbortController();

/** @type {ReturnType<typeof currentRoute> | undefined} */
let previous;

function start() {
  session = new AbortController();
  showState(session.signal);
  showView();
}

function askForKey() {
  if (session.signal.aborted) return;
  session.abort();
  visit.abort();
  fill(main, keyView(start));
  main.querySelector("input")?.focus();
}

function showView() {
  if (session.signal.aborted) return;
  visit.abort();
  visit = new AbortController();
  const route = currentRoute();
  const focused = document.activeElement?.id;
  const staysPut = previous?.path === route.path && previous.query.cursor === route.query.cursor;

  // A change of filter must not make the page jump while its list loads.
  main.style.minHeight = staysPut ? `${scrollY + innerHeight - main.offsetTop}px` : "";
  const [pattern, view] = VIEWS.find(([pattern]) => pattern.test(route.path)) ?? [/^/, unknownView];
  fill(main, view(visit.signal, ...(pattern.exec(route.path) ?? []).slice(1)));

  const title = main.querySelector("h1");
  document.title = `${title?.textContent.replace(/[\w-]{30,}/, shortened)} · Soroban Events`;
  byId("sections")
    .querySelectorAll("a")
    .forEach((link) => (link.ariaCurrent = link.hash === hrefTo(route.path) ? "page" : null));
  if (!staysPut) scrollTo(0, 0);
  if (previous) ((focused && document.getElementById(focused)) || title)?.focus({ preventScroll: true });
  previous = route;
}

const unknownView = () => [
  heading("Not found"),
  h(
    "div",
    "card",
    empty("There is no such view", "Search above, or go to the ", h("a", { href: hrefTo("") }, "overview"), "."),
  ),
];

addEventListener("hashchange", showView);
addEventListener(KEY_NEEDED, askForKey);
copyIdsInFull();
startSearch();
start();
