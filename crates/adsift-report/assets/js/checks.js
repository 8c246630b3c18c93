// What the run could not check, what it warned of, and what it read.

import { run, uncheckedReasons, unusedSignals } from "./data.js";
import { el } from "./dom.js";
import { MISSING, counted, percent, whole } from "./format.js";
import { card, causeList, emptyState, heading, note, withCode } from "./parts.js";
import { dataTable } from "./table.js";

const textColumn = (title, cell, ...classes) => ({ title, cell, classes });
const countColumn = (title, field, ...classes) =>
  textColumn(title, (row) => whole(row[field]), "number", ...classes);

const INPUT_COLUMNS = [
  textColumn("File", (input) => el("span.name", input.path)),
  textColumn("Log", (input) => `${input.log} (${input.dialect})`, "not-narrow"),
  countColumn("Rows read", "rows_read"),
  countColumn("Kept", "kept", "not-narrow"),
  countColumn("Duplicate", "duplicate"),
  countColumn("Rejected", "rejected"),
];

const INTELLIGENCE_COLUMNS = [
  textColumn("Source", (source) => el("span.name", source.name)),
  textColumn("Lists", (source) => source.kind, "not-narrow"),
  textColumn("Origin", (source) => (source.embedded ? "Built in" : "Supplied"), "not-narrow"),
  countColumn("Entries", "entries"),
  textColumn("As of", (source) => [
    el("time", source.as_of ?? MISSING),
    source.stale && el("span.badge.review", "Stale"),
  ]),
];

const CHECKED_COLUMNS = [
  textColumn("Reason", (reason) => reason.title),
  textColumn("Id", (reason) => el("code", reason.id), "not-narrow"),
  countColumn("Installs raised on", "installs"),
];

const tableCard = (title, subtitle, columns, rows) =>
  rows.length > 0 && card(title, subtitle, dataTable(title, columns, rows));

function warningsCard() {
  const items = run.warnings.map((warning) => el("li", withCode(warning)));
  const rest = run.warning_count - items.length;
  return card(
    "Warnings",
    null,
    items.length ? el("ul.warnings", items) : emptyState("No warnings."),
    rest > 0 && note(`${whole(rest)} more are in manifest.json.`),
  );
}

function uncheckedCard() {
  const causes = [...new Set(uncheckedReasons.map((reason) => reason.why))];
  if (!causes.length) return card("Not checked", null, emptyState("Every reason was checked."));
  const titles = (why) =>
    uncheckedReasons.filter((each) => each.why === why).map((each) => each.title);
  const subtitle = "Fraud of these kinds would not have been seen. Unknown is not clean.";
  return card(
    "Not checked",
    subtitle,
    causeList(causes.map((why) => ({ why: why ?? MISSING, titles: titles(why) }))),
  );
}

function unusedSignalsCard() {
  const lines = (signals, noun, why) =>
    signals.map(([name, count]) => ({ name, seen: counted(count, noun), why }));
  const rows = [
    ...lines(unusedSignals.unknown, "observation", "adsift does not know it."),
    ...lines(unusedSignals.weightless, "install", "It weighs 0. See `adsift weights set`."),
  ];
  const columns = [
    textColumn("Signal", ({ name }) => el("span.name", name)),
    textColumn("True for", ({ seen }) => seen, "number"),
    textColumn("Why", ({ why }) => withCode(why)),
  ];
  return tableCard("Unknown and weightless device signals", null, columns, rows);
}

function inputsSubtitle() {
  const { installs, organic_installs: organic, clicks } = run.totals;
  const rest = run.input_count - run.inputs.length;
  return [
    `${counted(clicks, "click")} and ${counted(installs, "install")}, ${whole(organic)} organic.`,
    run.signal_match &&
      ` Device signals matched ${percent(run.signal_match.match_rate)} of installs.`,
    rest > 0 && ` ${counted(rest, "more file")} are in manifest.json.`,
  ];
}

export function checksView() {
  const checked = run.reasons.filter((reason) => reason.checked);
  checked.sort((a, b) => b.installs - a.installs);
  return [
    el("div.title", heading("Checks and inputs")),
    warningsCard(),
    uncheckedCard(),
    unusedSignalsCard(),
    tableCard("Inputs", inputsSubtitle(), INPUT_COLUMNS, run.inputs),
    tableCard("Intelligence", null, INTELLIGENCE_COLUMNS, run.intelligence),
    tableCard("Checked", "A weak reason alone does not make fraud.", CHECKED_COLUMNS, checked),
  ];
}
