// The reasons raised on a source, each with the sentence and the figures behind it.

import { findingAt, reasonTitle, vocabulary } from "./data.js";
import { el } from "./dom.js";
import { counted } from "./format.js";
import { card, emptyState, note } from "./parts.js";

/** A reason on fewer of the fraudulent installs than this is folded away. */
const MAIN_SHARE = 0.1;

export function evidenceCard(row) {
  const reasons = reasonsOf(row);
  if (!reasons.length) return card("Evidence", null, emptyState("No reason was raised here."));
  const isMain = ({ own, installs }) =>
    own.length > 0 || installs >= row.profile.fraud * MAIN_SHARE;
  const list = (chosen) =>
    el(
      "ul.evidence",
      chosen.map((reason) => reasonItem(reason, row)),
    );
  const minor = reasons.filter((reason) => !isMain(reason));
  const summary = el("summary", `${counted(minor.length, "more reason")}, on few of its installs`);
  return card(
    "Evidence",
    null,
    list(reasons.filter(isMain)),
    minor.length > 0 && el("details", summary, list(minor)),
  );
}

/** Each reason with the findings on the source itself and its fraudulent installs, most first. */
function reasonsOf({ findings, profile, reasons }) {
  const own = findings.map(findingAt);
  const ids = [...own, ...profile.reason_counts].map(({ reason }) => reason);
  return Array.from(new Set([...ids, ...reasons]), (id) => ({
    id,
    own: own.filter(({ reason }) => reason === id),
    installs: 0,
    ...profile.reason_counts.find(({ reason }) => reason === id),
  })).sort((a, b) => b.installs - a.installs);
}

function reasonItem({ id, own, installs, example }, row) {
  const count = installs > 0 && `${counted(installs, "fraudulent install")} · `;
  const title = el("div", el("h3", reasonTitle(id)), note(count, el("code", id)));
  const lines = own.map((finding) => [
    findingLines(finding),
    finding.weakness && note(finding.weakness),
  ]);
  if (!lines.length && installs) {
    const finding = findingAt(example);
    const from = row.table !== "site" && finding.site !== null ? ` from site ${finding.site}` : "";
    lines.push(findingLines(finding, `An example${from}: `));
  }
  if (!lines.length) lines.push(note("Raised on a source above or within this one."));
  return el("li", { "data-reason": id }, title, el("div", lines));
}

function findingLines({ sentence, figures }, lead) {
  const measures = vocabulary.figures.map(
    (label, at) => figures[at] !== null && el("div", el("dt", label), el("dd", figures[at])),
  );
  return [el("p", lead && el("span.lead", lead), sentence), el("dl.measures", measures)];
}
