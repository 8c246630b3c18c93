// A source's retention and revenue per install, beside its peers'.

import { tables } from "./data.js";
import { el } from "./dom.js";
import { MISSING, cents, counted, percent } from "./format.js";
import { figure } from "./parts.js";

const USER_VALUES = [
  { id: "retention", title: "Day-1 retention", brief: "Retention", format: percent },
  { id: "revenue", title: "Revenue per install", brief: "Revenue/install", format: cents },
].filter(({ id }) => tables.get("publisher").rows.some((row) => row[id]));

function ownValue(value, format) {
  if (!value) return MISSING;
  const text = [format(value.own), value.currency].filter(Boolean).join(" ");
  return value.isLow ? el("b.low", { title: "Far below its peers" }, `${text} ↓`) : text;
}

export const userValueColumns = USER_VALUES.map(({ id, brief, format }) => ({
  id,
  title: brief,
  sortKey: (row) => row[id]?.own ?? null,
  cell: ({ [id]: value }) => [
    ownValue(value, format),
    value && value.peers !== null && el("span.peers", `peers ${format(value.peers)}`),
  ],
  classes: ["number", "not-narrow"],
}));

export const userValueFigures = (row) =>
  USER_VALUES.map(({ id, title, format }) =>
    figure(id, title, ownValue(row[id], format), comparison(row[id], format)),
  );

function comparison(value, format) {
  if (!value) return "The events log covers too little of its installs' time";
  const peers = value.peers === null ? "Too few peers" : `Peers: ${format(value.peers)}`;
  return value.installs ? `${peers}. Of ${counted(value.installs, "install")} old enough` : peers;
}

export const lowRetentionSentence = ({ retention, profile }) =>
  retention?.isLow &&
  profile.share < 0.5 &&
  "Its users come back far less than its peers' do. That alone is no fraud, but rewarded traffic looks like this.";
