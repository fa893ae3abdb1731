// All tokens, and what a search for a word finds.
/** @import { Catalogue } from "../core/catalogues.js" */
/** @import { Token } from "../core/types.js" */
import { MAX_ITEMS, readCatalogue } from "../core/catalogues.js";
import { fill, h } from "../core/dom.js";
import { count, plural } from "../core/format.js";
import { hrefTo, nameFilter, parameter } from "../core/routes.js";
import { readRanking } from "../parts/contract-ranking.js";
import { eventList } from "../parts/event-list.js";
import { card, heading } from "../parts/layout.js";
import { pageOfAll } from "../parts/records.js";
import { awaited, empty, failure, notice } from "../parts/states.js";
import { tokenTable } from "../parts/token-table.js";
import { escaped } from "../values/text.js";

const SEARCH_ROWS = 8;

/** @param {AbortSignal} signal */
export function tokensView(signal) {
  const text = parameter("q");
  const total = h("span", "muted");
  const content = rankedTokens(text, signal).then(({ items, isCut }) => {
    fill(total, plural(items.length, "token"));
    if (!items.length) return empty("No tokens", "A token is listed soon after its first event.");
    const { shown, pages } = pageOfAll(items);
    return [isCut && partialNotice(), tokenTable(shown), pages];
  });
  return [heading(text ? `Tokens with “${escaped(text)}”` : "Tokens"), card("Busiest first", total, awaited(content))];
}

/**
 * A word may be a token's or an event's, and anyone can name a token `swap`, so both are shown.
 * @param {AbortSignal} signal
 */
export function searchView(signal) {
  const text = parameter("q") ?? "";
  const tokens = h("div");
  rankedTokens(text, signal)
    .then(({ items, isCut }) => {
      if (!items.length) return null;
      const all = h("a", { class: "tools", href: hrefTo("tokens", { q: text }) }, `All ${count(items.length)}`);
      const first = tokenTable(items.slice(0, SEARCH_ROWS));
      return card("Tokens", items.length > SEARCH_ROWS && all, isCut && partialNotice(), first);
    })
    .catch((error) => card("Tokens", null, failure(error)))
    .then((content) => fill(tokens, content));
  const events = eventList(/^\w+$/.test(text) ? { event: text } : nameFilter(text), signal, {
    advice: "No event has this as its name, or as its first or second topic.",
  });
  return [heading(`Search for “${escaped(text)}”`), tokens, events];
}

function partialNotice() {
  const cause = `Only the first ${count(MAX_ITEMS)} contracts by id were compared, so the busiest may not be first.`;
  return notice("warn", "Partial ranking.", cause);
}

/**
 * The busiest come first. In a search, an asset with that very symbol comes before whatever imitates it.
 * @param {string | null} text
 * @param {AbortSignal} signal
 * @returns {Promise<Catalogue<Token & {events?: number}>>}
 */
async function rankedTokens(text, signal) {
  /** @type {Catalogue<Token>} */
  const { items, isCut } = await readCatalogue("v1/tokens", { q: text }, signal);
  if (!items.length) return { items, isCut };

  const ranking = await readRanking(signal);
  const eventsOf = new Map(ranking.items.map((contract) => [contract.contract_id, contract.event_count]));
  const tokens = items.map((token) => ({ ...token, events: eventsOf.get(token.contract_id) }));
  tokens.sort((a, b) => placeOf(a, text) - placeOf(b, text) || (b.events ?? 0) - (a.events ?? 0));
  return { items: tokens, isCut: isCut || ranking.isCut };
}

/**
 * @param {Token} token
 * @param {string | null} text
 */
function placeOf({ symbol, asset }, text) {
  const isExact = text !== null && symbol?.toLowerCase() === text.toLowerCase();
  return [isExact && asset === "native", isExact && asset !== null, isExact, true].indexOf(true);
}
