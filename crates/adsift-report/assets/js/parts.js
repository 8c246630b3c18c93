// Small pieces that several views share.

import { el } from "./dom.js";
import { amounts, capitalised, counted, percent, shownName, whole } from "./format.js";
import { linkToRow } from "./route.js";

export const heading = (...content) => el("h1", { tabindex: -1 }, content);

export const note = (...content) => el("p.note", content);

export const emptyState = (text) => el("p.empty", text);

export const badge = (action) => el(`span.badge.${action}`, capitalised(action));

export const nameLink = (row) => el("a.name", { href: linkToRow(row) }, shownName(row.name));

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
    : "Paid for fraudulent installs";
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
export function fileLinks({ stem, blocklist, claim }) {
  if (!stem) return [];
  const name = encodeURIComponent(stem);
  const link = (href, text) => el("a.file", { href }, text);
  return [
    claim && link(`claims/${name}.xlsx`, "Claim (xlsx)"),
    claim && link(`claims/${name}.csv`, "Claim (CSV)"),
    blocklist?.sites > 0 && link(`blocklists/${name}/sites.txt`, "Site blocklist"),
    blocklist?.trackers > 0 && link(`blocklists/${name}/trackers.txt`, "Tracker blocklist"),
  ];
}
