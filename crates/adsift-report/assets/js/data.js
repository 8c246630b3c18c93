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
  const [reason, site, sentence] = packed.findings[number].slice(0, 3).map(textAt);
  return { reason, site, sentence, figures: packed.findings[number][3].map(textAt) };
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
  for (const field of ["app", "publisher", "tracker", "name", "remark"]) {
    row[field] = textAt(row[field]);
  }
  row.table = table;
  row.place = place;
  row.action = vocabulary.actions[row.action];
  row.reasons = row.reasons.map(textAt);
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

const unpackChanged = ({ total, rows }) => ({
  total,
  rows: rows.map(({ table, place, names }) => {
    const [app, ...path] = names.map(textAt);
    return { table, app, path, row: rowAt(table, place) };
  }),
});

/** Null on a first run. */
export const changes = packed.changes && {
  installs: packed.changes.installs,
  newlyBlocked: unpackChanged(packed.changes.newly_blocked),
  recovered: unpackChanged(packed.changes.recovered),
  lapsed: unpackChanged(packed.changes.lapsed),
};

for (const { row } of changes?.newlyBlocked.rows ?? []) {
  if (row) row.isNew = true;
}

export const uncheckedReasons = run.reasons.filter((reason) => !reason.checked);

export const reasonTitle = (id) => run.reasons.find((reason) => reason.id === id)?.title ?? id;
