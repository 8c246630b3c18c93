// What changed since the last run.

import { TIERS, apps, changes, isInScope } from "./data.js";
import { el } from "./dom.js";
import { MISSING, capitalised, counted, percent, shownName, whole } from "./format.js";
import { badge, card, emptyState, figure, heading, nameLink, note } from "./parts.js";
import { dataTable } from "./table.js";

const LAPSED = "Blocked by the last run. Their traffic has dried up, so leave them blocked.";

function changedName({ table, app, path, row }) {
  const depth = TIERS.indexOf(table);
  const above = [...(apps.length > 1 ? [app] : []), ...path.slice(0, depth)];
  return [
    row ? nameLink(row) : el("span.name", shownName(path[depth])),
    el("span.ancestry", above.map(shownName).join(" › ")),
  ];
}

const CHANGE_COLUMNS = [
  { title: "Source", cell: changedName },
  { title: "Kind", cell: ({ table }) => capitalised(table) },
  { title: "Action now", cell: ({ row }) => (row ? badge(row.action) : MISSING) },
  {
    title: "Installs",
    cell: ({ row }) => whole(row?.profile.installs ?? null),
    classes: ["number", "not-narrow"],
  },
  {
    title: "Fraud share",
    cell: ({ row }) => percent(row?.profile.share ?? null),
    classes: ["number"],
  },
];

function changedCard(title, subtitle, { total, rows }, scope) {
  const shown = rows.filter((row) => isInScope(row, scope));
  return card(
    title,
    subtitle,
    shown.length ? dataTable(title, CHANGE_COLUMNS, shown) : emptyState("None."),
    total > rows.length && note(`${counted(total - rows.length, "more source")} not listed here.`),
  );
}

export function changesView(scope) {
  const title = el("div.title", heading("Since the last run"));
  if (!changes) {
    const text =
      "There is no earlier run to compare with. Run again into the same folder, or with a store.";
    return [title, el("section.card", emptyState(text))];
  }
  const { newlyBlocked, recovered, lapsed, installs } = changes;
  return [
    title,
    el(
      "dl.figures",
      figure("newly-blocked", "Newly blocked", whole(newlyBlocked.total), "Sources, in all apps"),
      figure("recovered", "Recovered", whole(recovered.total), "Sources no longer blocked"),
      installs && [
        figure("raised", "Level raised", whole(installs.raised), "Installs judged before"),
        figure("lowered", "Level lowered", whole(installs.lowered), "Installs judged before"),
      ],
    ),
    changedCard("Newly blocked", null, newlyBlocked, scope),
    changedCard("Recovered", "Blocked by the last run, and no longer.", recovered, scope),
    lapsed.total > 0 && changedCard("Too quiet to judge", LAPSED, lapsed, scope),
  ];
}
