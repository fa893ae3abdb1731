// A storage entry before and after a call, member by member.
/** @import { Change, XdrJson } from "../core/types.js" */
/** @import { Value } from "../values/model.js" */
import { h, joined } from "../core/dom.js";
import { tokenOf } from "../core/tokens.js";
import { fromXdrJson, membersOf } from "../values/model.js";
import { inline, whole } from "../values/render.js";
import { asAmount } from "../values/token-standard.js";
import { addressLink } from "./ids.js";
import { badge, table } from "./layout.js";

const MAX_DEPTH = 4;

/** @param {Change} change */
export function changeTable(change) {
  const [before, after] = [change.before, change.after].map(byPath);

  // Only an asset's contract is known to keep its balances in the token's own unit.
  const token = tokenOf(change.contract_id);
  const unit = token?.asset && change.key.vec?.[0]?.symbol === "Balance" ? token : undefined;
  const rows = [...new Map([...before, ...after])].map(([id, { path }]) => {
    const [old, now] = [before.get(id)?.value, after.get(id)?.value];
    const isSame = JSON.stringify(old) === JSON.stringify(now);
    const cell = (/** @type {Value | undefined} */ value, /** @type {"del" | "ins"} */ mark) => {
      if (!value) return h("span", "muted", "absent");
      const shown = asAmount(value, unit);
      return isSame ? h("span", "same", inline(shown)) : h(mark, {}, whole(shown));
    };
    return [
      h(
        "span",
        "label",
        path.length
          ? joined(
              path.map((key) => inline(key)),
              " › ",
            )
          : "value",
      ),
      cell(old, "del"),
      cell(now, "ins"),
    ];
  });
  const title = h(
    "div",
    "entry",
    verdict(change),
    inline(fromXdrJson(change.key)),
    h("span", "muted", `${change.durability} data of `, addressLink(change.contract_id)),
  );
  return h("div", "boxed", title, table(["Member", "Before", "After"], rows, "change"));
}

/** @param {Change} change */
function verdict({ before, after }) {
  if (before === null) return badge("created", "good");
  if (after === null) return badge("removed", "bad");
  return JSON.stringify(before) === JSON.stringify(after) ? badge("rewritten unchanged") : badge("updated", "busy");
}

/** @param {XdrJson} json `null` where the entry does not exist. */
const byPath = (json) =>
  new Map(json === null ? [] : flatten(fromXdrJson(json), []).map((member) => [JSON.stringify(member.path), member]));

/**
 * @param {Value} value
 * @param {Value[]} path
 * @returns {{path: Value[], value: Value}[]}
 */
function flatten(value, path) {
  const members = path.length < MAX_DEPTH ? membersOf(value) : [];
  return members.length ? members.flatMap(([key, item]) => flatten(item, [...path, key])) : [{ path, value }];
}
