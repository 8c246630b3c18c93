// Figures and names as people read them. The rounding matches the terminal's.

const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const CENTS = new Intl.NumberFormat("en-US", {
  minimumFractionDigits: 2,
  maximumFractionDigits: 2,
});
const DAY = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });

export const MISSING = "–";

export const whole = (number) => (number === null ? MISSING : WHOLE.format(number));

/** Revenue per install can be a fraction of a cent. */
export const cents = (amount) =>
  amount !== 0 && Math.abs(amount) < 0.1 ? amount.toFixed(4) : CENTS.format(amount);

export const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;

export function percent(share) {
  if (share === null) return MISSING;
  const value = share * 100;
  const decimals = value === 0 ? 0 : [9.95, 0.995, 0.0995, 0].findIndex((least) => value >= least);
  return `${value.toFixed(decimals)}%`;
}

export function duration(seconds) {
  if (seconds === null) return MISSING;
  const size = Math.abs(seconds);
  if (size < 600) return `${seconds.toFixed(0)} s`;
  if (size < 7200) return `${(seconds / 60).toFixed(0)} min`;
  if (size < 172800) return `${(seconds / 3600).toFixed(1)} h`;
  return `${(seconds / 86400).toFixed(1)} days`;
}

/** One text per currency. They are never added together. */
export function amounts(money) {
  if (!money.amounts.length) return [money.unknown ? "Unknown" : "None"];
  return money.amounts.map(
    ({ amount, currency }) => `${CENTS.format(amount)} ${currency ?? "(no currency)"}`,
  );
}

export function shortDay(isoDate) {
  const date = new Date(isoDate);
  return Number.isNaN(date.getTime()) ? isoDate : DAY.format(date);
}

export const shownName = (name) => name ?? "(none)";

/** "ad_group" as "ad group". */
export const spaced = (id) => id.replaceAll("_", " ");

export const sentenceCase = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const capitalised = (id) => (id === "ok" ? "OK" : sentenceCase(spaced(id)));

const ADVICE_NAMES = { block_within: "Block its sites", tracker_blocked: "Tracker blocked" };

export function adviceName(advice, table) {
  if (advice === "block_within" && table === "publisher") return "Block its sources";
  return ADVICE_NAMES[advice] ?? capitalised(advice);
}
