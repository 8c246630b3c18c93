// Unpacks the run's data, in which rows are arrays and texts are numbers.

const packed = JSON.parse(document.getElementById("data").textContent);

export const { vocabulary, run } = packed;
export const TIERS = ["publisher", "tracker", "site"];

const textAt = (number) => (number === null ? null : packed.texts[number]);

export const sum = (numbers) => numbers.reduce((all, number) => all + number, 0);

function named(fields, values) {
  const record = {};
  fields.forEach((field, position) => (record[field] = values[position]));
  return record;
}

const unpackMoney = ([amounts, unknown]) => ({
  amounts: amounts.map(([currency, amount]) => ({ currency: textAt(currency), amount })),
  unknown,
});

export function findingAt(number) {
  const [reason, site, sentence, weakness] = packed.findings[number].slice(0, 4).map(textAt);
  return { reason, site, sentence, weakness, figures: packed.findings[number][4].map(textAt) };
}

function unpackProfile(values) {
  const profile = named(vocabulary.profile, values);
  profile.at_risk = unpackMoney(profile.at_risk);
  profile.installs = sum(profile.levels);
  profile.fraud = sum(profile.levels.slice(vocabulary.levels.indexOf("likely_fraud")));
  profile.share = profile.installs ? profile.fraud / profile.installs : null;
  profile.reason_counts = profile.reason_counts.map(([reason, installs, example]) => ({
    reason: textAt(reason),
    installs,
    example,
  }));
  return profile;
}

function unpackRow(values, table, place) {
  const row = named(vocabulary.row, values);
  for (const field of ["app", "publisher", "tracker", "name", "remark", "fraud_since"]) {
    row[field] = textAt(row[field]);
  }
  row.table = table;
  row.place = place;
  row.advice = vocabulary.advice[row.advice];
  row.skipped = row.skipped.map(([why, ids]) => ({ why: textAt(why), ids: ids.map(textAt) }));
  row.reasons = row.reasons.map(textAt);
  row.retention &&= named(["own", "peers", "installs", "isLow"], row.retention);
  row.revenue &&= named(["own", "peers", "currency"], row.revenue);
  if (row.revenue) row.revenue.currency = textAt(row.revenue.currency);
  row.profile = unpackProfile(row.profile);
  return row;
}

const unpackScope = (scope) => ({
  ...scope,
  app: textAt(scope.app),
  profile: unpackProfile(scope.profile),
});

/** By id: the three tiers, then campaigns and the like. Rows come worst first. */
export const tables = new Map(
  packed.tables.map(({ id, total, rows }) => [
    id,
    { id, total, rows: rows.map((row, place) => unpackRow(row, id, place)) },
  ]),
);

export const allApps = { ...unpackScope(packed.total), isAll: true };
export const apps = packed.apps.map(unpackScope);

export const isInScope = (row, scope) => scope.isAll || row.app === scope.app;

export const rowAt = (table, place) => tables.get(table)?.rows[place];

export const files = packed.files.map((entry) => ({
  ...entry,
  publisher: textAt(entry.publisher),
  claim: entry.claim && { ...entry.claim, amount: unpackMoney(entry.claim.amount) },
}));

export const leftOut = packed.left_out.map((cause) => ({
  ...cause,
  amount: unpackMoney(cause.amount),
}));

/** Null without a store. */
export const levelChanges = packed.level_changes;
export const hasStore = levelChanges !== null;

/** The entries of the blocklists, each with the rows that bear its name. */
export const blocks = {
  ...packed.blocks,
  rows: packed.blocks.rows.map((entry) => ({
    ...entry,
    publisher: textAt(entry.publisher),
    name: textAt(entry.name),
    apps: entry.apps.map(textAt),
    reasons: entry.reasons.map(textAt),
    rows: entry.places.toSorted((a, b) => a - b).map((place) => rowAt(entry.table, place)),
  })),
};

for (const { rows, status } of blocks.rows) {
  for (const row of rows) row.isNew = status === "added";
}

export const rings = {
  total: packed.rings.total,
  rows: packed.rings.rows.map((ring) => ({
    ...ring,
    id: textAt(ring.id),
    app: textAt(ring.app),
    evidence: textAt(ring.evidence),
    shared: ring.shared.map(textAt),
    handsets: ring.handsets.map(textAt),
    at_risk: unpackMoney(ring.at_risk),
    members: ring.members.map(([place, installs]) => ({ row: rowAt("site", place), installs })),
  })),
};

/** The user's rules. `sources` has, for each tier, pairs of a row's place and its installs. */
export const rules = packed.rules.map((rule) => ({
  ...run.rules[rule.place],
  ...rule,
  cost: unpackMoney(rule.cost),
}));

export const paidEvents = {
  billed: packed.paid_events.billed,
  cost: unpackMoney(packed.paid_events.cost),
  atRisk: packed.paid_events.at_risk.map((part) => ({
    ...part,
    reason: textAt(part.reason),
    cost: unpackMoney(part.cost),
  })),
};

/** Sums of money together, each currency apart. */
export function addedMoney(sums) {
  const byCurrency = new Map();
  for (const { currency, amount } of sums.flatMap((money) => money.amounts)) {
    byCurrency.set(currency, (byCurrency.get(currency) ?? 0) + amount);
  }
  const amounts = Array.from(byCurrency, ([currency, amount]) => ({ currency, amount }));
  return { amounts, unknown: sum(sums.map((money) => money.unknown)) };
}

/** How many names at the tier have the advice. */
export const withAdvice = (scope, tier, advice) =>
  scope.advice[vocabulary.advice.indexOf(advice)][TIERS.indexOf(tier)];

/** The installs, fraud and money of several profiles together. */
export function combined(profiles) {
  const total = (read) => sum(profiles.map(read));
  const [installs, fraud] = [total((each) => each.installs), total((each) => each.fraud)];
  return {
    installs,
    fraud,
    share: installs ? fraud / installs : null,
    at_risk: addedMoney(profiles.map((each) => each.at_risk)),
  };
}

/** The largest claim first: by amount where all are in one currency, and otherwise by installs. */
export function byMoney(entries) {
  const amountsOf = ({ claim }) => claim?.amount.amounts ?? [];
  const isComparable =
    new Set(entries.flatMap(amountsOf).map(({ currency }) => currency)).size === 1;
  const amount = (entry) => (isComparable ? (amountsOf(entry)[0]?.amount ?? 0) : 0);
  const disputed = ({ claim }) => claim?.disputed ?? 0;
  return entries.toSorted((a, b) => amount(b) - amount(a) || disputed(b) - disputed(a));
}

/** Device signals that were true and had no effect, by why. */
export const unusedSignals = {
  unknown: Object.entries(run.signal_match?.unknown_signals ?? {}),
  weightless: Object.entries(run.signal_match?.weightless_signals ?? {}),
};

export const uncheckedReasons = run.reasons.filter((reason) => !reason.checked);

export const reasonTitle = (id) => run.reasons.find((reason) => reason.id === id)?.title ?? id;
