import { fill, h } from "../core/dom.js";
import { count, plural } from "../core/format.js";
import { learnTokens } from "../core/tokens.js";
import { rankingNote, readRanking, share } from "../parts/contract-ranking.js";
import { addressLink, ledgerLink } from "../parts/ids.js";
import { card, heading, table } from "../parts/layout.js";
import { pageOfAll } from "../parts/records.js";
import { awaited } from "../parts/states.js";

/**
 * All contracts, the busiest first.
 * @param {AbortSignal} signal
 */
export function contractsView(signal) {
  const total = h("span", "muted");
  const content = readRanking(signal).then(async (ranking) => {
    const { shown, pages } = pageOfAll(ranking.items);
    await learnTokens(shown, signal);
    const rows = shown.map((contract) => [
      addressLink(contract.contract_id, true),
      share(contract.event_count, ranking.items[0].event_count),
      count(contract.event_count),
      ...[contract.first_ledger, contract.last_ledger].map((ledger) => ledger !== null && ledgerLink(ledger)),
    ]);
    fill(total, plural(ranking.items.length, "contract"));
    return [
      rankingNote(ranking),
      rows.length > 0 &&
        table(["Contract", "", "Events", "First ledger", "Last ledger"], rows, "ranking contracts numbers-from-3"),
      pages,
    ];
  });
  return [heading("Contracts"), card("Busiest first", total, awaited(content))];
}
