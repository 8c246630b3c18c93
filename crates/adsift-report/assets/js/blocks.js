// What the blocklists hold, and since when.

import { atRiskCell, reasonsCell, shareCell } from "./columns.js";
import { TIERS, apps, blocks, combined, isInScope, withAdvice } from "./data.js";
import { el } from "./dom.js";
import { MISSING, capitalised, counted, shownName, whole } from "./format.js";
import { ancestryLine, card, emptyState, heading, nameLink, note } from "./parts.js";
import { linkTo } from "./route.js";
import { dataTable } from "./table.js";

const BLOCKS_IN_BRIEF = 8;
const BLOCKS_IN_FULL = 2000;

/** The entries with any of the statuses, each with its rows in the app and their sum. */
export function blocksWith(statuses, scope) {
  const isWanted = (entry) =>
    statuses.includes(entry.status) &&
    entry.apps.some((app) => app === null || isInScope({ app }, scope));
  return blocks.rows.filter(isWanted).map((entry) => {
    const rows = entry.rows.filter((row) => isInScope(row, scope));
    return { ...entry, rows, profile: combined(rows.map((row) => row.profile)) };
  });
}

function blockName({ table, name, publisher, rows, status }) {
  const within = new Set(rows.map((row) => row.tracker));
  const above = [
    apps.length > 1 && new Set(rows.map((row) => row.app)).size === 1 && shownName(rows[0].app),
    table !== "publisher" && shownName(publisher),
    table === "site" && within.size === 1 && shownName(rows[0].tracker),
    table === "site" && within.size > 1 && counted(within.size, "tracker"),
  ];
  return [
    rows.length ? nameLink(rows[0]) : el("span.name", name),
    status === "added" && el("span.badge.new", "New"),
    ancestryLine(above.filter(Boolean)),
  ];
}

function whyCell(entry) {
  const [installs, fraud] = entry.when_blocked ?? [];
  const then = `No installs now. It had ${whole(fraud)} fraudulent of ${whole(installs)}.`;
  return [
    entry.is_decision ? "A recorded decision" : reasonsCell(entry),
    !entry.profile.installs && installs > 0 && el("span.ancestry", then),
  ];
}

export function blockTable(title, entries) {
  const count = (field) => (entry) => whole(entry.profile[field]);
  const columns = [
    { title: "Source", cell: blockName },
    entries.some((entry) => entry.since) && {
      title: "Since",
      cell: ({ since }) => el("time", since ?? MISSING),
    },
    { title: "Installs", cell: count("installs"), classes: ["number", "not-narrow"] },
    { title: "Fraud", cell: count("fraud"), classes: ["number", "not-narrow"] },
    { title: "Fraud share", cell: shareCell, classes: ["number"] },
    { title: "At risk", cell: atRiskCell, classes: ["number"] },
    { title: "Reasons", cell: whyCell, classes: ["not-narrow", "reasons"] },
  ];
  return el("div.brief", dataTable(title, columns.filter(Boolean), entries));
}

function tierNote(scope, tier) {
  const [stopped, spared] = [
    withAdvice(scope, "site", "tracker_blocked"),
    withAdvice(scope, "tracker", "block_within"),
  ];
  if (tier === "tracker" && stopped > 0) return `This also stops ${counted(stopped, "more site")}.`;
  if (tier !== "site" || spared === 0) return null;
  const href = linkTo("sources", { group: "tracker", action: "block_within" });
  return ["With these blocked, ", el("a", { href }, counted(spared, "tracker")), " can stay on."];
}

/** A card for each tier that has anything on a list. */
export function blockCards(scope, limit = BLOCKS_IN_BRIEF) {
  const tiers = TIERS.toReversed().filter((tier) => withAdvice(scope, tier, "block"));
  if (!tiers.length) {
    const browse = el("a", { href: linkTo("sources") }, "See every source");
    return card("Sources to block", null, emptyState(["Nothing to block. ", browse]));
  }
  const listed = blocksWith(["added", "standing"], scope);
  return tiers.map((tier) => {
    const entries = listed.filter((entry) => entry.table === tier).slice(0, limit);
    const total = withAdvice(scope, tier, "block");
    const title = `${capitalised(tier)}s to block`;
    const rest =
      limit === BLOCKS_IN_BRIEF
        ? el("a.more", { href: linkTo("blocks") }, `See all ${counted(total, tier)} to block`)
        : note(`blocks.parquet holds ${whole(total - entries.length)} more.`);
    const table = blockTable(title, entries);
    return card(title, tierNote(scope, tier), table, total > entries.length && rest);
  });
}

export const blocksView = (scope) => [
  el("div.title", heading("Blocks")),
  blockCards(scope, BLOCKS_IN_FULL),
];
