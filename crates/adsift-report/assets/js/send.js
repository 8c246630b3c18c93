// What to send to each publisher.

import { byMoney, files, hasStore, leftOut } from "./data.js";
import { el } from "./dom.js";
import { MISSING, amounts, counted, shownName, whole } from "./format.js";
import { card, fileLinks, moneyLines, note } from "./parts.js";
import { dataTable } from "./table.js";

const FILES_OPEN = 10;
const FILES_SHOWN = 200;

function listsCell({ lists }) {
  const lines = Object.entries(lists ?? {}).map(([tier, { listed, added, removed }]) => {
    const changed = [
      hasStore && added > 0 && `${whole(added)} new`,
      removed > 0 && `${whole(removed)} to unblock`,
    ];
    const aside = changed.filter(Boolean).join(", ");
    return (
      listed + removed > 0 &&
      el("span.amount", counted(listed, tier), aside && el("span.note", ` (${aside})`))
    );
  });
  return lines.some(Boolean) ? lines : MISSING;
}

function disputedCell({ claim }) {
  const twice = claim?.charged_twice > 0 && `and ${whole(claim.charged_twice)} charged twice`;
  const events = claim?.events > 0 && `and ${counted(claim.events, "paid event")}`;
  const asides = [events, twice].map((text) => text && el("span.ancestry", text));
  return [whole(claim?.disputed ?? null), asides];
}

const FILE_COLUMNS = [
  { title: "Publisher", cell: (entry) => el("span.name", shownName(entry.publisher)) },
  { title: "To block", cell: listsCell, classes: ["number", "not-narrow"] },
  { title: "Installs disputed", cell: disputedCell, classes: ["number", "not-narrow"] },
  {
    title: "Amount claimed",
    cell: ({ claim }) => (claim ? moneyLines(claim.amount) : MISSING),
    classes: ["number"],
  },
  { title: "Files", cell: (entry) => el("span.chips", fileLinks(entry)), classes: ["screen-only"] },
];

function leftOutNote({ why, noun, count, amount }) {
  const cost = amount.amounts.length ? ` (${amounts(amount).join(", ")})` : "";
  return note(`Left out of the claims ${why}: ${counted(count, noun)}${cost}.`);
}

export function sendCard() {
  if (!files.length && !leftOut.length) return null;
  const title = "What to send to each publisher";
  const rows = byMoney(files).slice(0, FILES_SHOWN);
  const [first, folded] = [rows.slice(0, FILES_OPEN), rows.slice(FILES_OPEN)];
  const rest = files.length - rows.length;
  return card(
    title,
    [
      "For all apps. The files are in the blocklists and claims folders beside this page.",
      hasStore && [
        " These claims overlap those of other days, so send the ones from ",
        el("code", "adsift claim"),
        ".",
      ],
    ],
    first.length > 0 && dataTable(title, FILE_COLUMNS, first),
    folded.length > 0 &&
      el(
        "details",
        el("summary", counted(folded.length, "more publisher")),
        dataTable("More publishers", FILE_COLUMNS, folded),
      ),
    rest > 0 && note(`Those folders hold the files of ${counted(rest, "more publisher")}.`),
    leftOut.map(leftOutNote),
  );
}
