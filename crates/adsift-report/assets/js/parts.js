// Small pieces that several views share.

import { el } from "./dom.js";
import { adviceName, amounts, counted, percent, sentenceCase, shownName, whole } from "./format.js";
import { linkToRow } from "./route.js";

export const heading = (...content) => el("h1", { tabindex: -1 }, content);

export const note = (...content) => el("p.note", content);

export const emptyState = (text) => el("p.empty", text);

export const badge = ({ advice, table, skipped }) => [
  el(`span.badge.${advice}`, adviceName(advice, table)),
  skipped.length > 0 && el("span.badge.partly", "Partly checked"),
];

/** Messages mark names with backticks, as on a terminal. */
export const withCode = (text) =>
  text.split("`").map((part, at) => (at % 2 ? el("code", part) : part));

/** Why tests were not made, each cause with the titles of the reasons that it held back. */
export function causeList(causes) {
  const items = causes.map(({ why, titles }) => {
    const chips = titles.map((title) => el("span.chip", title));
    return el("li", el("span.chips", chips), el("p", withCode(sentenceCase(why))));
  });
  return el("ul.evidence", items);
}

export const nameLink = (row) => el("a.name", { href: linkToRow(row) }, shownName(row.name));

/** The names above a source. A line may break between them, and never within one. */
export function ancestryLine(names) {
  const steps = names.map((name, at) => [at > 0 && " › ", el("span.step", name)]);
  return el("span.ancestry", steps);
}

export function card(title, subtitle, ...content) {
  return el("section.card", el("header", el("h2", title), subtitle && note(subtitle)), content);
}

export function figure(id, label, value, detail) {
  return el(
    "div.figure",
    { "data-figure": id },
    el("dt", label),
    el("dd.value", value),
    el("dd.note", detail),
  );
}

export const moneyLines = (money) => amounts(money).map((amount) => el("span.amount", amount));

export function moneyFigure(money) {
  const detail = money.unknown
    ? `Cost is unknown for ${counted(money.unknown, "fraudulent install")}`
    : "Paid for fraud and for breaches of contract";
  const value = money.amounts.length ? el("span.at-stake", moneyLines(money)) : moneyLines(money);
  return figure("at-risk", "Money at risk", value, detail);
}

export function fraudFigure(profile, noun) {
  const detail = `${percent(profile.share ?? 0)} of ${counted(profile.installs, noun)}`;
  return figure("fraud", "Fraudulent installs", whole(profile.fraud), detail);
}

/** A bar that repeats a figure printed beside it. */
export function meter(share) {
  const filled = el("span");
  filled.style.width = `${share * 100}%`;
  return el("span.meter", { "aria-hidden": "true" }, filled);
}

/** Links to a publisher's files, which lie beside the page. */
export function fileLinks({ stem, lists, claim }) {
  if (!stem) return [];
  const name = encodeURIComponent(stem);
  const link = (href, text) => el("a.file", { href }, text);
  return [
    claim && link(`claims/${name}.xlsx`, "Claim (xlsx)"),
    claim && link(`claims/${name}.csv`, "Claim (CSV)"),
    lists?.site.listed > 0 && link(`blocklists/${name}/sites.txt`, "Site list"),
    lists?.site.removed > 0 && link(`blocklists/${name}/sites-removed.txt`, "Sites to unblock"),
    lists?.tracker.listed > 0 && link(`blocklists/${name}/trackers.txt`, "Tracker list"),
  ];
}
