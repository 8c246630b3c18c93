// One source: its verdict, the evidence, its charts, and what lies within it.

import { trendCard, ttiCard } from "./charts.js";
import { sourceEventsCard, sourceRulesCard } from "./contract.js";
import { conversionRate } from "./columns.js";
import { TIERS, apps, files, reasonTitle, rowAt, sum, tables, vocabulary } from "./data.js";
import { el } from "./dom.js";
import { evidenceCard } from "./evidence.js";
import { explorer } from "./explorer.js";
import { capitalised, counted, duration, percent, shownName, spaced, whole } from "./format.js";
import {
  badge,
  card,
  causeList,
  figure,
  fileLinks,
  fraudFigure,
  heading,
  moneyFigure,
  nameLink,
} from "./parts.js";
import { linkTo } from "./route.js";
import { lowRetentionSentence, userValueFigures } from "./user-value.js";

export function sourceView(row) {
  const { profile } = row;
  const peers = apps.find(({ app }) => app === row.app)?.peers ?? [];
  const clicks = row.clicks === null ? "No click rows" : `From ${counted(row.clicks, "click")}`;
  const sent = row.table === "publisher" && files.find(({ publisher }) => publisher === row.name);
  return [
    breadcrumb(row),
    el(
      "div.title",
      heading(el("span.name", shownName(row.name)), " ", badge(row)),
      sent && el("p.chips.screen-only", fileLinks(sent)),
    ),
    el("p.verdict", verdictSentences(row).join(" ")),
    el(
      "dl.figures",
      moneyFigure(profile.at_risk),
      fraudFigure(profile, "install"),
      figure(
        "tti",
        "Median time to install",
        duration(row.median_tti),
        "From click to first launch",
      ),
      figure("conversion", "Conversion rate", percent(conversionRate(row)), clicks),
      userValueFigures(row),
    ),
    el("div.pair", ttiCard(profile, peers), trendCard(profile)),
    childExplorer(row),
    evidenceCard(row),
    sourceRulesCard(row),
    sourceEventsCard(row),
    skippedCard(row),
  ];
}

function skippedCard({ skipped, table }) {
  const causes = skipped.map(({ why, ids }) => ({ why, titles: ids.map(reasonTitle) }));
  const subtitle = "Fraud of these kinds would not have been seen here.";
  return (
    causes.length > 0 && card(`Skipped for this ${spaced(table)}`, subtitle, causeList(causes))
  );
}

function breadcrumb(row) {
  const depth = TIERS.includes(row.table) ? TIERS.indexOf(row.table) : 1;
  const above = TIERS.slice(0, depth).map((tier, at) => {
    const parent = rowAt(tier, row.parents[at]);
    return parent ? nameLink(parent) : shownName(row[tier]);
  });
  const steps = [el("a", { href: linkTo("sources") }, "Sources"), ...above, capitalised(row.table)];
  const trail = steps.map((step) => el("li", step));
  return el("nav.breadcrumb", { "aria-label": "Breadcrumb" }, el("ol", trail));
}

/** Tells whether blocking a few sites would do, so that the rest of the source can stay on. */
function blockedSitesSentence(row) {
  const blocked = tables.get("site").rows.filter((site) => site.advice === "block");
  const within = blocked.filter((site) => site.name !== null && isWithin(site, row));
  const fraud = sum(within.map((site) => site.profile.fraud));
  if (!fraud) return null;
  const share = percent(fraud / row.profile.fraud);
  return `${share} of that fraud comes from ${counted(within.length, "site")} to block.`;
}

function verdictSentences(row) {
  const { profile } = row;
  const [low, high] = row.interval;
  const app = row.app === null ? "" : ` of ${row.app}`;
  const range = low === null ? "" : ` (confidence interval ${percent(low)} to ${percent(high)})`;
  const types = vocabulary.types
    .map(([id], at) => [id, profile.types[at]])
    .filter(([, installs]) => installs > 0)
    .sort((a, b) => b[1] - a[1])
    .map(([id, installs]) => `${whole(installs)} by ${spaced(id).replace("sdk", "SDK")}`);
  return [
    `This ${spaced(row.table)} delivered ${counted(profile.installs, "install")}${app}.`,
    profile.fraud > 0 && `${percent(profile.share)} are fraudulent${range}: ${types.join(", ")}.`,
    row.fraud_since && `The fraud was found from ${row.fraud_since} on.`,
    blockedSitesSentence(row),
    profile.installs > 0 && profile.fraud === 0 && "None was found fraudulent.",
    row.advice === "too_few" && "That is too few installs for a verdict.",
    row.suspect_score !== null && `Its mean Suspect Score is ${row.suspect_score.toFixed(1)}.`,
    lowRetentionSentence(row),
    row.remark,
    row.skipped.length > 0 && "Some tests had to skip it, as listed below.",
  ].filter(Boolean);
}

const isWithin = (child, parent) => child.parents[TIERS.indexOf(parent.table)] === parent.place;

function childExplorer(row) {
  const groups = { publisher: [...tables.keys()].slice(1), tracker: ["site"] }[row.table] ?? [];
  return explorer(groups, (child) => isWithin(child, row), row);
}
