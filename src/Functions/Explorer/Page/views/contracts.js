import { fill, h } from "../core/dom.js";
import { count, plural } from "../core/format.js";
import { parameter } from "../core/routes.js";
import { rankingNote, readRanking, share } from "../parts/contract-ranking.js";
import { addressLink, ledgerLink } from "../parts/ids.js";
import { card, heading, table } from "../parts/layout.js";
import { pager } from "../parts/records.js";
import { awaited } from "../parts/states.js";

const PAGE_SIZE = 100;

/**
 * All contracts, the busiest first. A cursor is a place in that ranking.
 * @param {AbortSignal} signal
 */
export function contractsView(signal) {
  const start = Math.max(0, Number(parameter("cursor")) || Number(parameter("before")) - PAGE_SIZE || 0);
  const total = h("span", "muted");
  const content = readRanking(signal).then((ranking) => {
    const { contracts } = ranking;
    const rows = contracts
      .slice(start, start + PAGE_SIZE)
      .map((contract) => [
        addressLink(contract.contract_id, true),
        share(contract.event_count, contracts[0].event_count),
        count(contract.event_count),
        ...[contract.first_ledger, contract.last_ledger].map((ledger) => ledger !== null && ledgerLink(ledger)),
      ]);
    fill(total, plural(contracts.length, "contract"));
    return [
      rankingNote(ranking),
      rows.length > 0 &&
        table(["Contract", "", "Events", "First ledger", "Last ledger"], rows, "ranking contracts numbers-from-3"),
      pager({
        previous_cursor: start > 0 ? String(start) : null,
        next_cursor: start + PAGE_SIZE < contracts.length ? String(start + PAGE_SIZE) : null,
      }),
    ];
  });
  return [heading("Contracts"), card("Busiest first", total, awaited(content))];
}
