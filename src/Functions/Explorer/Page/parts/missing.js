// Why an answer may lack events. Only what will not pass by itself reads as a warning.
/** @import { Completeness, Gap, Query, Range } from "../core/types.js" */
import { h, joined } from "../core/dom.js";
import { capitalized, count, plural, rangesText } from "../core/format.js";
import { ledgersIn, lowestOf, without } from "../core/ranges.js";
import { hrefTo } from "../core/routes.js";
import { latestStatus, watchedCount } from "../core/status.js";
import { safeText } from "../values/text.js";
import { notice } from "./states.js";

// Ingestion is always a few ledgers behind the network, and that is no backlog.
const USUAL_LAG = 12;
const STRKEY_LENGTH = 56;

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
  const ofGroup = withReason("unavailable").filter(isOfGroup);
  const unavailable = withReason("unavailable").filter((gap) => !ofGroup.includes(gap));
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
    ofGroup.length > 0 &&
      notice(
        "warn",
        "Gap.",
        `In ${ledgersText(ofGroup)}, a group may have children that the archive does not know. The `,
        watchLink(),
        " says why.",
      ),
    unwatched.length > 0 && unwatchedNotice(unwatched, answer, query),
  ];
}

/** @param {Gap} gap A child that was missed may emit in any later ledger, though all of them are held. */
function isOfGroup(gap) {
  const status = latestStatus();
  const hasLostChild = status?.groups.some((group) => !group.complete);
  return hasLostChild && without([gap], [...(status?.gaps ?? []), ...(status?.calls?.gaps ?? [])]).length > 0;
}

const watchLink = () => h("a", { href: hrefTo("watch") }, "watch list");

/**
 * What the archive leaves out by its settings, and where it ends if the question goes further.
 * @param {Completeness} answer
 * @param {Query} query
 */
export function scopeNote(answer, query) {
  const watch = latestStatus()?.watch;
  const isNarrowed = answer.scope === "watched";
  const contracts = watch && watchedCount(watch);
  const sentences = [
    answer.gaps.length > realGaps(answer).length &&
      `The range goes on past ledger ${count(answer.ingested_through)}, the newest so far.`,
    isNarrowed &&
      contracts != null &&
      !query.contract_id &&
      !query.group && [
        `The archive keeps only the events of the ${plural(contracts, "contract")} on its `,
        watchLink(),
        ".",
      ],
    isNarrowed && watch?.topic_filters && topicsSentence(watch.topic_filters),
  ].filter(Boolean);
  return sentences.length > 0 && h("p", "footnote muted", joined(sentences, " "));
}

/** @param {string[]} patterns */
export const patternList = (patterns) =>
  joined(
    patterns.map((pattern) => h("code", {}, safeText(pattern))),
    " or ",
  );

/** @param {string[]} patterns */
const topicsSentence = (patterns) => ["The archive keeps only events whose topics match ", patternList(patterns), "."];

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

  const { contract_ids: listed, contract_count: longCount, topic_filters: patterns } = status?.watch ?? {};
  const asked =
    String(query.contract_id ?? "")
      .toUpperCase()
      .match(/\w+/g) ?? [];
  const unlisted = asked.filter((id) => listed?.includes(id) === false);

  // The status cuts a long list, and writes no id in hex.
  const isUnwatched = longCount === undefined && unlisted.some((id) => id.length === STRKEY_LENGTH);
  const lasts = gaps.some((gap) => gap.to >= answer.ingested_through);
  if (lasts && isUnwatched) {
    const subject = asked.length > 1 ? "One of these contracts" : "This contract";
    const remedy = [". Add it to ", h("code", {}, "CONTRACT_IDS"), ", or with the admin route."];
    return notice("warn", "Not watched.", `${subject} is not on the `, watchLink(), remedy);
  }

  if (lasts && patterns && !unlisted.length) {
    const cause = [" That is set by ", h("code", {}, "TOPIC_FILTERS"), "."];
    return notice("warn", "Filtered out.", topicsSentence(patterns), cause);
  }

  return notice(
    "warn",
    "Not watched.",
    `In ${ledgers} the archive did not watch every contract and topic that is asked for here.`,
  );
}
