// Rings: the installs of one operation, spread over many sites.

import { nameCell } from "./columns.js";
import { isInScope, rings } from "./data.js";
import { el } from "./dom.js";
import { counted, percent, whole } from "./format.js";
import { badge, card, emptyState, heading, moneyLines, note, withCode } from "./parts.js";
import { dataTable } from "./table.js";

const MEMBERS_OPEN = 8;
const MEMBER_COLUMNS = [
  { title: "Site", cell: ({ row }) => nameCell(row) },
  { title: "Action", cell: ({ row }) => badge(row) },
  { title: "Installs in the ring", cell: ({ installs }) => whole(installs), classes: ["number"] },
  {
    title: "Share of the site",
    cell: ({ row, installs }) => percent(installs / row.profile.installs),
    classes: ["number", "not-narrow"],
  },
];

function ringCard(ring) {
  const facts = [
    ["Installs", whole(ring.installs)],
    ["Sites", whole(ring.sites)],
    ["Publishers", whole(ring.publishers)],
    ["At risk", moneyLines(ring.at_risk)],
    ["Active", `${ring.first_install} to ${ring.last_install}`],
  ];
  const [first, folded] = [ring.members.slice(0, MEMBERS_OPEN), ring.members.slice(MEMBERS_OPEN)];
  const table = (label, members) => dataTable(`${label} of ${ring.id}`, MEMBER_COLUMNS, members);
  return card(
    ring.id,
    ring.app,
    el("p", ring.evidence),
    el(
      "p.chips",
      ring.shared.map((trait) => el("span.chip", trait)),
    ),
    el(
      "dl.measures",
      facts.map(([label, value]) => el("div", el("dt", label), el("dd", value))),
    ),
    ring.handsets.length > 0 && note(`Handsets: ${ring.handsets.join(", ")}.`),
    first.length > 0 && table("Sites", first),
    folded.length > 0 &&
      el("details", el("summary", counted(folded.length, "more row")), table("More sites", folded)),
  );
}

export function ringsView(scope) {
  const shown = rings.rows.filter((ring) => ring.app === null || isInScope(ring, scope));
  const rest = rings.total - rings.rows.length;
  return [
    el("div.title", heading("Rings")),
    el(
      "p.verdict",
      "The installs of a ring share rare things across sites, as one operation's do. ",
      withCode("The page holds no addresses: `adsift explain` gives a ring's subnets."),
    ),
    shown.length ? shown.map(ringCard) : el("section.card", emptyState("No ring was found.")),
    rest > 0 && note(`clusters.parquet holds ${counted(rest, "more ring")}.`),
  ];
}
