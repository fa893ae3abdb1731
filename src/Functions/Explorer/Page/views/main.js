// Starts the explorer, and draws the view that the URL names.
/** @import { Child } from "../core/dom.js" */
/** @import { Route } from "../core/routes.js" */
import { KEY_NEEDED } from "../core/api.js";
import { byId, fill, h } from "../core/dom.js";
import { currentRoute, hrefTo } from "../core/routes.js";
import { beginVisit, currentVisit } from "../core/visits.js";
import { copyIdsInFull } from "../parts/ids.js";
import { heading } from "../parts/layout.js";
import { startSearch } from "../parts/search.js";
import { empty } from "../parts/states.js";
import { showState } from "../parts/top-bar.js";
import { shortened } from "../values/text.js";
import { addressView } from "./address.js";
import { contractView } from "./contract.js";
import { contractsView } from "./contracts.js";
import { eventsView, eventView, ledgerView, transactionView } from "./events.js";
import { keyView } from "./key.js";
import { overview } from "./overview.js";
import { searchView, tokensView } from "./tokens.js";
import { watchView } from "./watch.js";

/** @type {[RegExp, (signal: AbortSignal, ...parts: string[]) => Child][]} A view's signal is aborted when it is left. */
const VIEWS = [
  [/^$/, overview],
  [/^events$/, eventsView],
  [/^contracts$/, contractsView],
  [/^tokens$/, tokensView],
  [/^watch$/, watchView],
  [/^search$/, searchView],
  [/^contract\/(\w+)(?:\/(calls|spec|token))?$/, contractView],
  [/^address\/(\w+)(?:\/(transfers))?$/, addressView],
  [/^tx\/(\w+)$/, transactionView],
  [/^event\/([\w-]+)$/, eventView],
  [/^ledger\/(\d+)$/, ledgerView],
];

const main = byId("view");

/** Lasts until the API asks for a key. */
let session = new AbortController();
let shown = new AbortController();

/** @type {Route | undefined} */
let previous;

function start() {
  session = new AbortController();
  showState(session.signal);
  showView();
}

function askForKey() {
  if (session.signal.aborted) return;
  session.abort();
  shown.abort();
  fill(main, keyView(start));
  main.querySelector("input")?.focus();
}

function showView() {
  if (session.signal.aborted) return;
  shown.abort();
  shown = new AbortController();
  const route = currentRoute();
  const focused = document.activeElement?.id;
  currentVisit().leftAt = { top: scrollY, height: main.offsetHeight };
  const { leftAt } = beginVisit();

  // Neither a change of filter nor the way back may make the page jump while its parts load.
  const staysPut = previous && pageOf(previous) === pageOf(route);
  const place = leftAt ?? (staysPut ? { top: scrollY, height: scrollY + innerHeight - main.offsetTop } : null);
  main.style.minHeight = place ? `${place.height}px` : "";
  main.style.overflowAnchor = leftAt ? "none" : "";
  const [pattern, view] = VIEWS.find(([pattern]) => pattern.test(route.path)) ?? [/^/, unknownView];
  fill(main, view(shown.signal, ...(pattern.exec(route.path) ?? []).slice(1)));
  scrollTo(0, place?.top ?? 0);

  const title = main.querySelector("h1");
  document.title = `${title?.textContent.replace(/[\w-]{30,}/, shortened)} · Soroban Events`;
  byId("sections")
    .querySelectorAll("a")
    .forEach((link) => (link.ariaCurrent = link.hash === hrefTo(route.path) ? "page" : null));
  if (previous) ((focused && document.getElementById(focused)) || title)?.focus({ preventScroll: true });
  previous = route;
}

/** @param {Route} route */
const pageOf = ({ path, query }) => `${path} ${query.cursor} ${query.before}`;

const unknownView = () => [
  heading("Not found"),
  h(
    "div",
    "card",
    empty("There is no such view", "Search above, or go to the ", h("a", { href: hrefTo("") }, "overview"), "."),
  ),
];

history.scrollRestoration = "manual";
addEventListener("hashchange", showView);
addEventListener(KEY_NEEDED, askForKey);
copyIdsInFull();
startSearch();
start();
