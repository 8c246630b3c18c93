// The first view: what it cost, what to switch off, and what to send.

import { trendCard } from "./charts.js";
import { sourceColumns } from "./columns.js";
import {
  TIERS,
  apps,
  changes,
  files,
  isInScope,
  run,
  tables,
  uncheckedReasons,
  vocabulary,
} from "./data.js";
import { el } from "./dom.js";
import { MISSING, capitalised, counted, percent, shownName, whole } from "./format.js";
import {
  card,
  emptyState,
  figure,
  fileLinks,
  fraudFigure,
  heading,
  meter,
  moneyFigure,
  moneyLines,
  note,
} from "./parts.js";
import { linkTo } from "./route.js";
import { dataTable } from "./table.js";

const BLOCKED_SHOWN = { publisher: 5, tracker: 5, site: 8 };
const FILES_SHOWN = 200;
const BRIEF_COLUMNS = ["name", "installs", "fraud", "share", "at-risk", "reasons"];
const SITES_FIRST =
  "Blocking the sites above is often enough. The tracker blocklists hold only those where it is not.";
const TYPE_MEANINGS = {
  click_spam: "Fake clicks take the credit for real users",
  click_injection: "A click is fired while the app installs",
  device_farm: "Phones or emulators install for pay",
  sdk_spoofing: "Installs are reported that never happened",
};

export function overview(scope) {
  return [
    el("div.title", heading("Overview"), notices()),
    el(
      "dl.figures",
      moneyFigure(scope.profile.at_risk),
      fraudFigure(scope.profile, "paid install"),
      actionFigure(scope, "block", "To block"),
      actionFigure(scope, "review", "To review"),
    ),
    el("div.pair", typesCard(scope.profile), trendCard(scope.profile)),
    blockCards(scope),
    filesCard(),
  ];
}

function notices() {
  const notice = (view, count, text) => count > 0 && el("a.notice", { href: linkTo(view) }, text);
  const newlyBlocked = changes?.newlyBlocked.total;
  const unchecked = uncheckedReasons.length;
  return el(
    "p.notices",
    notice("changes", newlyBlocked, `${counted(newlyBlocked, "source")} newly blocked`),
    notice("checks", run.warning_count, counted(run.warning_count, "warning")),
    notice("checks", unchecked, `${unchecked} of ${run.reasons.length} reasons not checked`),
  );
}

const withAction = (scope, tier, action) =>
  scope.actions[TIERS.indexOf(tier)][vocabulary.actions.indexOf(action)];

/** Leads with the narrowest tier that has any, and names the others below. */
function actionFigure(scope, action, label) {
  const [first, ...rest] = TIERS.toReversed().filter((tier) => withAction(scope, tier, action));
  if (!first) return figure(action, label, "None", whyNone(scope));
  const link = (group) =>
    el(
      "a",
      { href: linkTo("sources", { group, action }) },
      counted(withAction(scope, group, action), group),
    );
  const others = rest.map((tier, at) => [at === rest.length - 1 ? " and " : "", link(tier)]);
  const perApp = scope.isAll && apps.length > 1 && ", counted per app";
  return figure(action, label, link(first), [others, rest.length > 0 && perApp]);
}

/** Too little to judge must not read as a clean bill of health. */
function whyNone(scope) {
  if (!scope.profile.installs) return "There is no paid install to judge";
  const tier = TIERS.findLast((each) => withAction(scope, each, "too_few")) ?? "site";
  const [small, judged] = ["too_few", "ok"].map((action) => withAction(scope, tier, action));
  if (small <= judged) return "No source meets the bar";
  return `Too small to judge: ${whole(small)} of ${counted(small + judged, tier)}`;
}

function typesCard({ types, fraud }) {
  const title = "Fraud by type";
  if (!fraud) return card(title, null, emptyState("No fraudulent install was found."));
  const lines = vocabulary.types
    .map(([id, name], at) => ({ id, name, installs: types[at] ?? 0 }))
    .sort((a, b) => b.installs - a.installs)
    .map(({ id, name, installs }) =>
      el(
        "li",
        { "data-type": id },
        el("span", el("b", name), el("span.note", TYPE_MEANINGS[id])),
        el("span", el("b", percent(installs / fraud)), el("span.note", whole(installs))),
        meter(installs / fraud),
      ),
    );
  return card(title, "Share of the fraudulent installs.", el("ul.types", lines));
}

function blockCards(scope) {
  const tiers = TIERS.toReversed().filter((tier) => withAction(scope, tier, "block"));
  if (!tiers.length) {
    const browse = el("a", { href: linkTo("sources") }, "See every source");
    return card("Sources to block", null, emptyState(["Nothing to block. ", browse]));
  }
  // A third tier would mostly repeat the second.
  return tiers.slice(0, 2).map((tier) => {
    const blocked = tables.get(tier).rows.filter((row) => row.action === "block");
    const named = blocked.filter((row) => row.name !== null && isInScope(row, scope));
    const rows = named.slice(0, BLOCKED_SHOWN[tier]);
    const columns = sourceColumns(tier).filter(({ id }) => BRIEF_COLUMNS.includes(id));
    const total = withAction(scope, tier, "block");
    const href = linkTo("sources", { group: tier, action: "block" });
    const title = `${capitalised(tier)}s to block`;
    return card(
      title,
      tier === "tracker" && tiers[0] === "site" && SITES_FIRST,
      el("div.brief", dataTable(title, columns, rows)),
      total > rows.length && el("a.more", { href }, `See all ${counted(total, tier)} to block`),
    );
  });
}

function blocklistCell({ blocklist }) {
  if (!blocklist?.sites) return MISSING;
  const added =
    changes && blocklist.added > 0 && el("span.note", ` (${whole(blocklist.added)} new)`);
  return [whole(blocklist.sites), added];
}

const FILE_COLUMNS = [
  { title: "Publisher", cell: (entry) => el("span.name", shownName(entry.publisher)) },
  { title: "Site ids to block", cell: blocklistCell, classes: ["number", "not-narrow"] },
  {
    title: "Installs disputed",
    cell: ({ claim }) => whole(claim?.disputed ?? null),
    classes: ["number", "not-narrow"],
  },
  {
    title: "Amount claimed",
    cell: ({ claim }) => (claim ? moneyLines(claim.amount) : MISSING),
    classes: ["number"],
  },
  { title: "Files", cell: (entry) => el("span.chips", fileLinks(entry)), classes: ["screen-only"] },
];

function filesCard() {
  if (!files.length) return null;
  const title = "What to send to each publisher";
  const disputed = (entry) => entry.claim?.disputed ?? 0;
  const rows = files.toSorted((a, b) => disputed(b) - disputed(a)).slice(0, FILES_SHOWN);
  const rest = files.length - rows.length;
  return card(
    title,
    "For all apps. The files are in the blocklists and claims folders beside this page.",
    dataTable(title, FILE_COLUMNS, rows),
    rest > 0 && note(`Those folders hold the files of ${counted(rest, "more publisher")}.`),
  );
}
