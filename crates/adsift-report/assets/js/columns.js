// The columns of a table of sources.

import { apps, reasonTitle, vocabulary } from "./data.js";
import { el } from "./dom.js";
import { MISSING, capitalised, duration, percent, shownName, whole } from "./format.js";
import { badge, meter, moneyLines, nameLink } from "./parts.js";

const REASONS_SHOWN = 2;

export const conversionRate = (row) => (row.clicks ? row.profile.installs / row.clicks : null);

/** The names above a source, outermost first. */
export function ancestry(row) {
  const names = apps.length > 1 ? [row.app] : [];
  if (row.table !== "publisher") names.push(row.publisher);
  if (row.table === "site") names.push(row.tracker);
  return names.map(shownName);
}

const nameCell = (row) => [
  nameLink(row),
  row.isNew && el("span.badge.new", "New"),
  el("span.ancestry", ancestry(row).join(" › ")),
];

function reasonsCell({ reasons }) {
  const [shown, rest] = [reasons.slice(0, REASONS_SHOWN), reasons.slice(REASONS_SHOWN)];
  return el(
    "span.chips",
    shown.map((id) => el("span.chip", reasonTitle(id))),
    rest.length > 0 &&
      el("span.chip", { title: rest.map(reasonTitle).join(", ") }, `+${rest.length}`),
  );
}

const shareCell = ({ profile }) => [percent(profile.share), meter(profile.share ?? 0)];

const atRiskCell = ({ profile }) => (profile.fraud ? moneyLines(profile.at_risk) : MISSING);

/** Currencies cannot be added, so a source sorts by its largest single amount. */
function largestAmount({ profile }) {
  const known = profile.at_risk.amounts.map(({ amount }) => amount);
  return known.length ? Math.max(...known) : null;
}

function figureColumn(id, title, sortKey, format, ...classes) {
  return {
    id,
    title,
    sortKey,
    cell: (row) => format(sortKey(row)),
    classes: ["number", ...classes],
  };
}

export const sourceColumns = (table) => [
  { id: "name", title: capitalised(table), cell: nameCell, sortKey: (row) => row.name },
  {
    id: "action",
    title: "Action",
    cell: (row) => badge(row.action),
    sortKey: (row) => vocabulary.actions.indexOf(row.action),
  },
  figureColumn("clicks", "Clicks", (row) => row.clicks, whole, "wide-only"),
  figureColumn("installs", "Installs", (row) => row.profile.installs, whole, "not-narrow"),
  figureColumn("conversion", "Conversion", conversionRate, percent, "wide-only"),
  figureColumn("tti", "Median TTI", (row) => row.median_tti, duration, "wide-only"),
  figureColumn("fraud", "Fraud", (row) => row.profile.fraud, whole, "not-narrow"),
  { ...figureColumn("share", "Share", (row) => row.profile.share), cell: shareCell },
  { ...figureColumn("at-risk", "At risk", largestAmount), cell: atRiskCell },
  { id: "reasons", title: "Reasons", cell: reasonsCell, classes: ["not-narrow", "reasons"] },
];
