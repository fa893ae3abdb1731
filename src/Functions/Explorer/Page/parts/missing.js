// Why an answer may lack events. Only what will not pass by itself reads as a warning.
/** @import { Completeness, Gap, Query, Range } from "../core/types.js" */
import { h, joined } from "../core/dom.js";
import { capitalized, count, plural, rangesText } from "../core/format.js";
import { ledgersIn, lowestOf } from "../core/ranges.js";
import { hrefTo } from "../core/routes.js";
import { latestStatus } from "../core/status.js";
import { safeText } from "../values/text.js";
import { notice } from "./states.js";

// Ingestion is always a few ledgers behind the network, and that is no backlog.
const USUAL_LAG = 12;

/**
 * The gaps that are not just the ledgers to come.
 * @param {Completeness} answer
 */
export const realGaps = ({ gaps, ingested_through: through }) =>
  gaps.filter((gap) => {
    const isUsualLag = gap.reason === "pending" && gap.from > through && gap.to <= through + USUAL_LAG;
    return gap.reason !== "future" && !isUsualLag;
  });

/**
 * A notice for each cause of an answer's gaps.
 * @param {Completeness} answer
 * @param {Query} query
 */
export function gapNotices(answer, query) {
  const gaps = realGaps(answer);
  const withReason = (/** @type {Gap["reason"]} */ reason) => gaps.filter((gap) => gap.reason === reason);
  const pending = withReason("pending");
  const unavailable = withReason("unavailable");
  const unwatched = withReason("not_watched");
  const overview = () => h("a", { href: hrefTo("") }, "overview");
  const verb = ledgersIn(pending) === 1 ? "is" : "are";
  return [
    pending.length > 0 &&
      notice(
        "busy",
        "Pending.",
        `${capitalized(ledgersText(pending))} ${verb} still being fetched, so more may appear. The `,
        overview(),
        " shows the progress.",
      ),
    unavailable.length > 0 &&
      notice(
        "warn",
        "Gap.",
        `No source has ${ledgersText(unavailable)}, so their events are missing. The `,
        overview(),
        " says how to get them.",
      ),
    unwatched.length > 0 && unwatchedNotice(unwatched, answer, query),
  ];
}

/**
 * What the archive leaves out by its settings, and where it ends if the question goes further.
 * @param {Completeness} answer
 * @param {Query} query
 */
export function scopeNote(answer, query) {
  const watch = latestStatus()?.watch;
  const isNarrowed = answer.scope === "watched";
  const contracts = Array.isArray(watch?.contract_ids) ? plural(watch.contract_ids.length, "watched contract") : "";
  const sentences = [
    answer.gaps.length > realGaps(answer).length &&
      `The range goes on past ledger ${count(answer.ingested_through)}, the newest so far.`,
    isNarrowed &&
      watch?.contract_ids &&
      !query.contract_id &&
      `The archive keeps only the events of ${contracts || "the watched contracts"}.`,
    isNarrowed && watch?.topic_filters && topicsSentence(watch.topic_filters),
  ].filter(Boolean);
  return sentences.length > 0 && h("p", "footnote muted", joined(sentences, " "));
}

/** @param {string[]} patterns */
const topicsSentence = (patterns) => [
  "The archive keeps only events whose topics match ",
  joined(
    patterns.map((pattern) => h("code", {}, safeText(pattern))),
    " or ",
  ),
  ".",
];

/** @param {Range[]} ranges */
const ledgersText = (ranges) => `${ledgersIn(ranges) === 1 ? "ledger" : "ledgers"} ${rangesText(ranges)}`;

/**
 * The API has one reason for three causes, which the status tells apart.
 * @param {Gap[]} gaps
 * @param {Completeness} answer
 * @param {Query} query
 */
function unwatchedNotice(gaps, answer, query) {
  const status = latestStatus();
  const start = status ? lowestOf([...status.coverage, ...status.pending, ...status.gaps]) : 0;
  const ledgers = ledgersText(gaps);
  if (gaps.every((gap) => gap.to < start))
    return notice("plain", "Not watched.", `The archive starts after ${ledgers}. A backfill adds earlier ledgers.`);

  const { contract_ids: watched, topic_filters: patterns } = status?.watch ?? {};
  const asked = String(query.contract_id ?? "").match(/\w+/g) ?? [];
  const lasts = gaps.some((gap) => gap.to >= answer.ingested_through);
  if (lasts && Array.isArray(watched) && asked.some((id) => /^C/i.test(id) && !watched.includes(id.toUpperCase()))) {
    const subject = asked.length > 1 ? "One of these contracts" : "This contract";
    return notice(
      "warn",
      "Not watched.",
      `${subject} is not on the watch list. Add it to `,
      h("code", {}, "CONTRACT_IDS"),
      ".",
    );
  }

  if (lasts && patterns)
    return notice(
      "warn",
      "Filtered out.",
      topicsSentence(patterns),
      " That is set by ",
      h("code", {}, "TOPIC_FILTERS"),
      ".",
    );
  return notice(
    "warn",
    "Not watched.",
    `In ${ledgers} the archive did not watch every contract and topic that is asked for here.`,
  );
}
