// One source: its verdict, the evidence, its charts, and what lies within it.

import { trendCard, ttiCard } from "./charts.js";
import { conversionRate } from "./columns.js";
import { TIERS, apps, files, findingAt, reasonTitle, rowAt, tables, vocabulary } from "./data.js";
import { el } from "./dom.js";
import { explorer } from "./explorer.js";
import { capitalised, counted, duration, percent, shownName, spaced, whole } from "./format.js";
import {
  badge,
  card,
  emptyState,
  figure,
  fileLinks,
  fraudFigure,
  heading,
  moneyFigure,
  nameLink,
  note,
} from "./parts.js";
import { linkTo } from "./route.js";

export function sourceView(row) {
  const { profile } = row;
  const peers = apps.find(({ app }) => app === row.app)?.peers ?? [];
  const clicks = row.clicks === null ? "No click rows" : `From ${counted(row.clicks, "click")}`;
  const sent = row.table === "publisher" && files.find(({ publisher }) => publisher === row.name);
  return [
    breadcrumb(row),
    el(
      "div.title",
      heading(el("span.name", shownName(row.name)), " ", badge(row.action)),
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
    ),
    el("div.pair", ttiCard(profile, peers), trendCard(profile)),
    evidenceCard(row),
    childExplorer(row),
  ];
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

function verdictSentences({ profile, interval: [low, high], ...row }) {
  const app = row.app === null ? "" : ` of ${row.app}`;
  const subject = `This ${spaced(row.table)} delivered ${counted(profile.installs, "install")}${app}`;
  const range = low === null ? "" : ` (confidence interval ${percent(low)} to ${percent(high)})`;
  const types = vocabulary.types
    .map(([, name], at) => [name, profile.types[at]])
    .filter(([, installs]) => installs > 0)
    .sort((a, b) => b[1] - a[1])
    .map(([name, installs]) => `${name}: ${whole(installs)}.`);
  return [
    profile.installs
      ? `${subject}, and ${percent(profile.share)} are fraudulent${range}.`
      : `${subject}.`,
    ...types,
    row.action === "too_few" && "That is too few installs for a verdict.",
    row.suspect_score !== null && `Mean Suspect Score: ${row.suspect_score.toFixed(1)}.`,
    row.remark,
  ].filter(Boolean);
}

/** A reason shows the findings on the source itself, or else one install's as an example. */
function evidenceCard(row) {
  const own = row.findings.map(findingAt);
  const onInstalls = new Map(row.profile.reason_counts.map((found) => [found.reason, found]));
  const installsOf = (reason) => onInstalls.get(reason)?.installs ?? 0;
  const reasons = [
    ...new Set([...own.map(({ reason }) => reason), ...onInstalls.keys(), ...row.reasons]),
  ];
  reasons.sort((a, b) => installsOf(b) - installsOf(a));
  const items = reasons.map((reason) => {
    const found = onInstalls.get(reason);
    const count = found && `${counted(found.installs, "fraudulent install")} · `;
    const lines = own.filter((finding) => finding.reason === reason).map((f) => findingLines(f));
    if (!lines.length && found) lines.push(findingLines(findingAt(found.example), "For example: "));
    if (!lines.length) lines.push(note("Raised on a source above or within this one."));
    const title = el("div", el("h3", reasonTitle(reason)), note(count, el("code", reason)));
    return el("li", { "data-reason": reason }, title, el("div", lines));
  });
  const empty = emptyState("No reason was raised on this source.");
  return card("Evidence", null, items.length ? el("ul.evidence", items) : empty);
}

function findingLines({ sentence, figures }, lead) {
  const measures = vocabulary.figures.map(
    (label, at) => figures[at] !== null && el("div", el("dt", label), el("dd", figures[at])),
  );
  return [el("p", lead && el("span.lead", lead), sentence), el("dl.measures", measures)];
}

function childExplorer(row) {
  const depth = TIERS.indexOf(row.table);
  const groups = { publisher: [...tables.keys()].slice(1), tracker: ["site"] }[row.table] ?? [];
  return explorer(groups, (child) => child.parents[depth] === row.place);
}
