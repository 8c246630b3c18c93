// The user's own rules, and the paid events whose cost is at risk.

import { TIERS, addedMoney, paidEvents, rowAt, rules, sum } from "./data.js";
import { el } from "./dom.js";
import { MISSING, amounts, capitalised, counted, whole } from "./format.js";
import { card, moneyLines, nameLink, note, withCode } from "./parts.js";
import { dataTable } from "./table.js";

const SITES_NAMED = 3;

const EVENT_REASONS = {
  fake_install: "The install is fake",
  stolen_install: "The credit for the install was stolen",
  impossible_order: "Before the install, or before the steps to it",
  impossible_pace: "Sooner than real users reach it",
  nothing_after: "Far more common than elsewhere, with nothing after it",
  failed_receipt: "The store rejected the receipt",
  repeated_order: "The order id was reported before",
  missing_order: "Not among your orders",
  cancelled_order: "The order was cancelled or refunded",
  wrong_amount: "The order has another amount",
};

const ruleCell = (rule) => [
  el("b.name", rule.id),
  el("span.ancestry", rule.checked ? rule.says : withCode(`Not checked: ${rule.why}`)),
];

const RULE_COLUMNS = [
  { title: "Rule", cell: ruleCell },
  { title: "Effect", cell: (rule) => capitalised(rule.effect) },
  { title: "Paid installs", cell: (rule) => whole(rule.paid_installs), classes: ["number"] },
];

/** Links to the sites with most, from pairs of a place and a count. */
function mostAt(pairs) {
  const most = pairs.toSorted((a, b) => b[1] - a[1]).slice(0, SITES_NAMED);
  const rows = most.map(([place]) => rowAt("site", place)).filter(Boolean);
  return rows.length ? rows.map((row, at) => [at > 0 && ", ", nameLink(row)]) : MISSING;
}

export function rulesCard() {
  const columns = [
    ...RULE_COLUMNS,
    { title: "Sites", cell: (rule) => whole(rule.sites), classes: ["number", "not-narrow"] },
    {
      title: "Their cost",
      cell: (rule) => moneyLines(rule.cost),
      classes: ["number", "not-narrow"],
    },
    { title: "Most at", cell: (rule) => mostAt(rule.sources.at(-1)), classes: ["not-narrow"] },
  ];
  const title = "Your rules";
  return rules.length > 0 && card(title, "For all apps.", dataTable(title, columns, rules));
}

export function sourceRulesCard({ table, place }) {
  const installsOf = (rule) => rule.sources[TIERS.indexOf(table)]?.find(([at]) => at === place);
  const own = rules
    .filter(installsOf)
    .map((rule) => ({ ...rule, paid_installs: installsOf(rule)[1] }));
  return own.length > 0 && card("Your rules", null, dataTable("Your rules", RULE_COLUMNS, own));
}

const EVENT_COLUMNS = [
  {
    title: "At risk for",
    cell: ([{ reason }]) => [
      EVENT_REASONS[reason] ?? "The install breaches a rule",
      el("span.ancestry", reason),
    ],
  },
  {
    title: "Events",
    cell: (parts) => whole(sum(parts.map((part) => part.events))),
    classes: ["number"],
  },
  {
    title: "Cost",
    cell: (parts) => moneyLines(addedMoney(parts.map((part) => part.cost))),
    classes: ["number"],
  },
  {
    title: "Most at",
    cell: (parts) => mostAt(parts.map((part) => [part.places.at(-1), part.events])),
    classes: ["not-narrow"],
  },
];

function eventsTable(parts) {
  const reasons = [...new Set(parts.map((part) => part.reason))].sort();
  const rows = reasons.map((reason) => parts.filter((part) => part.reason === reason));
  return dataTable("Paid events", EVENT_COLUMNS, rows);
}

export function paidEventsCard() {
  const { billed, cost, atRisk } = paidEvents;
  const total = [counted(billed, "billed event"), ...amounts(cost)].join(", ");
  const content = atRisk.length ? eventsTable(atRisk) : note("None is at risk.");
  return billed > 0 && card("Paid events", `For all apps: ${total}.`, content);
}

export function sourceEventsCard({ table, place }) {
  const own = paidEvents.atRisk.filter(({ places }) => places[TIERS.indexOf(table)] === place);
  return own.length > 0 && card("Paid events at risk", null, eventsTable(own));
}
