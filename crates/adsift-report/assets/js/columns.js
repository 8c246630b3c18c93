// The columns of a table of sources.

import { apps, reasonTitle, vocabulary } from "./data.js";
import { el } from "./dom.js";
import { MISSING, capitalised, duration, percent, shownName, whole } from "./format.js";
import { ancestryLine, badge, meter, moneyLines, nameLink } from "./parts.js";
import { userValueColumns } from "./user-value.js";

const REASONS_SHOWN = 2;

export const conversionRate = (row) => (row.clicks ? row.profile.installs / row.clicks : null);

/** The names above a source, outermost first, without those of the view it is listed in. */
function ancestry(row, parent) {
  const names = [];
  if (apps.length > 1 && !parent) names.push(row.app);
  if (row.table !== "publisher" && !parent) names.push(row.publisher);
  if (row.table === "site" && parent?.table !== "tracker") names.push(row.tracker);
  return names.map(shownName);
}

export const nameCell = (row, parent) => [
  nameLink(row),
  row.isNew && el("span.badge.new", "New"),
  ancestryLine(ancestry(row, parent)),
];

export function reasonsCell({ reasons }) {
  const titles = reasons.map(reasonTitle);
  const rest = titles.splice(REASONS_SHOWN);
  const more =
    rest.length > 0 && el("span.note", { title: rest.join(", ") }, `\u00a0+${rest.length}`);
  return [titles.join(", "), more];
}

export const shareCell = ({ profile }) => [percent(profile.share), meter(profile.share ?? 0)];

const shareSinceCell = (row) => [
  shareCell(row),
  row.fraud_since && el("span.ancestry", "since ", el("time", row.fraud_since)),
];

export const atRiskCell = ({ profile }) => (profile.fraud ? moneyLines(profile.at_risk) : MISSING);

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

export const sourceColumns = (table, parent) => [
  {
    id: "name",
    title: capitalised(table),
    cell: (row) => nameCell(row, parent),
    sortKey: (row) => row.name,
  },
  {
    id: "action",
    title: "Action",
    cell: (row) => badge(row),
    sortKey: (row) => vocabulary.advice.indexOf(row.advice),
  },
  figureColumn("clicks", "Clicks", (row) => row.clicks, whole, "wide-only"),
  figureColumn("installs", "Installs", (row) => row.profile.installs, whole, "not-narrow"),
  figureColumn("conversion", "Conversion", conversionRate, percent, "wide-only"),
  figureColumn("tti", "Median TTI", (row) => row.median_tti, duration, "wide-only"),
  ...userValueColumns,
  figureColumn("fraud", "Fraud", (row) => row.profile.fraud, whole, "not-narrow"),
  { ...figureColumn("share", "Fraud share", (row) => row.profile.share), cell: shareSinceCell },
  { ...figureColumn("at-risk", "At risk", largestAmount), cell: atRiskCell },
  { id: "reasons", title: "Reasons", cell: reasonsCell, classes: ["not-narrow", "reasons"] },
];
