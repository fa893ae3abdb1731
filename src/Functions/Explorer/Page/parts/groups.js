// The groups that factories make, and why a contract is watched.
/** @import { Group, WatchReason } from "../core/types.js" */
import { h, joined } from "../core/dom.js";
import { count, rangesText } from "../core/format.js";
import { hrefTo } from "../core/routes.js";
import { safeText } from "../values/text.js";
import { addressLink } from "./ids.js";
import { badge, card, table } from "./layout.js";

/** @param {string} name */
const groupLink = (name) => h("a", { href: hrefTo("events", { group: name }), title: "Its events" }, safeText(name));

/** @param {Group[]} groups */
export function groupsCard(groups) {
  const rows = groups.map((group) => [
    [h("b", {}, groupLink(group.name)), " ", stateOf(group), notesOn(group)],
    joined(
      group.factories.map((id) => addressLink(id)),
      ", ",
    ),
    h("a", { href: hrefTo("watch", { group: group.name }) }, count(group.children)),
    group.from_ledger === null ? "–" : count(group.from_ledger),
  ]);
  return (
    rows.length > 0 &&
    card("Groups", null, table(["Group", "Factories", "Children", "From ledger"], rows, "groups numbers-from-3"))
  );
}

/** @param {Group} group */
function stateOf({ complete, pending_children: pending }) {
  if (pending > 0) return badge(`${count(pending)} pending`, "busy");
  return complete ? badge("complete", "good") : badge("incomplete", "warn");
}

/** @param {Group} group */
const notesOn = ({ unreadable, last_error: error, warning }) => [
  unreadable.length > 0 &&
    h("div", "muted", `A creation event's child cannot be read in ledger ${rangesText(unreadable)}.`),
  error && h("div", "cause", safeText(error)),
  warning && h("div", "muted", safeText(warning)),
];

/** @param {WatchReason} reason */
export function whyWatched({ source, group, factory }) {
  const ofGroup = group !== null && [" of the group ", groupLink(group)];
  if (source === "factory")
    return ["Made by ", factory ? ["the factory ", addressLink(factory)] : "a factory", ofGroup];
  if (source === "admin") return ["Added by an admin", ofGroup && [", as a member", ofGroup]];
  return ofGroup ? ["A factory", ofGroup] : ["Listed in ", h("code", {}, "CONTRACT_IDS")];
}
