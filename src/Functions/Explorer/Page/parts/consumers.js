// Handlers and webhooks, with those that need attention first.
/** @import { Consumer, Status } from "../core/types.js" */
import { h } from "../core/dom.js";
import { count, plural } from "../core/format.js";
import { safeText } from "../values/text.js";
import { badge, card, table } from "./layout.js";

// Consumers run after ingestion, so a poll can catch them a step behind it.
const SLACK = 2;

/** @param {Consumer} consumer */
const isBehind = (consumer) => consumer.lag_ledgers > SLACK;

/** @param {Consumer} consumer */
export const needsAttention = (consumer) => isBehind(consumer) || consumer.last_error !== null;

/** @param {Status} status */
export function consumers(status) {
  const all = status.consumers.toSorted(
    (a, b) => Number(Boolean(b.last_error)) - Number(Boolean(a.last_error)) || b.lag_ledgers - a.lag_ledgers,
  );
  const rows = all.map((consumer) => [
    [
      h("b", {}, safeText(consumer.name)),
      " ",
      h("span", "muted", consumer.kind),
      consumer.last_error && h("div", "cause", safeText(consumer.last_error)),
    ],
    badge(
      consumer.state.replaceAll("_", " "),
      consumer.last_error ? "bad" : isBehind(consumer) ? "warn" : consumer.through_ledger ? "good" : "plain",
    ),
    consumer.through_ledger ? count(consumer.through_ledger) : "–",
    isBehind(consumer) ? h("b", {}, plural(consumer.lag_ledgers, "ledger")) : h("span", "muted", "–"),
  ]);
  const behind = all.filter(isBehind).length;
  return (
    all.length > 0 &&
    card(
      "Consumers",
      behind > 0 && badge(`${behind} behind`, "warn"),
      table(["Name", "State", "Through", "Behind"], rows, "consumers numbers-from-3"),
    )
  );
}
