// What changed on the blocklists since the last run.

import { blockTable, blocksWith } from "./blocks.js";
import { blocks, levelChanges } from "./data.js";
import { el } from "./dom.js";
import { counted, whole } from "./format.js";
import { card, emptyState, figure, heading, note } from "./parts.js";

const CHANGES_SHOWN = 1000;
const UNCONFIRMED =
  "The last run listed them and this one does not, but no new traffic shows them clean. " +
  "Leave them blocked. With a store they would stay on the lists.";

function changedCard(title, subtitle, status, scope) {
  const entries = blocksWith([status], scope);
  const shown = entries.slice(0, CHANGES_SHOWN);
  const rest = (scope.isAll ? (blocks.totals[status] ?? 0) : entries.length) - shown.length;
  return card(
    title,
    subtitle,
    shown.length ? blockTable(title, shown) : emptyState("None."),
    rest > 0 && note(`${counted(rest, "more source")} not listed here.`),
  );
}

export function changesView(scope) {
  const title = el("div.title", heading("Since the last run"));
  if (!blocks.has_history) {
    const text =
      "There is no earlier run to compare with. Run again into the same folder, or with a store.";
    return [title, el("section.card", emptyState(text))];
  }
  const { added = 0, removed = 0, unconfirmed = 0 } = blocks.totals;
  return [
    title,
    el(
      "dl.figures",
      figure("newly-blocked", "Newly blocked", whole(added), "Sources, in all apps"),
      figure("recovered", "Unblocked", whole(removed), "Sources taken off the lists"),
      levelChanges && [
        figure("raised", "Level raised", whole(levelChanges.raised), "Installs judged before"),
        figure("lowered", "Level lowered", whole(levelChanges.lowered), "Installs judged before"),
      ],
    ),
    changedCard("Newly blocked", null, "added", scope),
    changedCard("Unblocked", "Shown clean by new traffic, or cleared by you.", "removed", scope),
    unconfirmed > 0 && changedCard("Not shown to be clean", UNCONFIRMED, "unconfirmed", scope),
  ];
}
