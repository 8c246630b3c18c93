// The first view: what it cost, what to switch off, and what to send.

import { blockCards } from "./blocks.js";
import { trendCard } from "./charts.js";
import { paidEventsCard, rulesCard } from "./contract.js";
import {
  TIERS,
  blocks,
  rings,
  run,
  uncheckedReasons,
  unusedSignals,
  vocabulary,
  withAdvice,
} from "./data.js";
import { el } from "./dom.js";
import { counted, percent, sentenceCase, whole } from "./format.js";
import {
  card,
  emptyState,
  figure,
  fraudFigure,
  heading,
  meter,
  moneyFigure,
  withCode,
} from "./parts.js";
import { linkTo } from "./route.js";
import { sendCard } from "./send.js";

const TYPE_MEANINGS = {
  click_spam: "Fake clicks take the credit for real users",
  click_injection: "A click is fired while the app installs",
  device_farm: "Phones or emulators install for pay",
  sdk_spoofing: "Installs are reported that never happened",
};

export function overview(scope) {
  return [
    el("div.title", heading("Overview"), notices()),
    gapsCard(),
    el(
      "dl.figures",
      moneyFigure(scope.profile.at_risk),
      fraudFigure(scope.profile, "paid install"),
      actionFigure(scope, "block", "To block"),
      actionFigure(scope, "review", "To review"),
    ),
    sendCard(),
    blockCards(scope),
    el("div.pair", typesCard(scope.profile), trendCard(scope.profile)),
    rulesCard(),
    paidEventsCard(),
  ];
}

function notices() {
  const notice = (view, count, text) => count > 0 && el("a.notice", { href: linkTo(view) }, text);
  const newlyBlocked = blocks.totals.added;
  const unchecked = uncheckedReasons.length;
  const unused = unusedSignals.unknown.length + unusedSignals.weightless.length;
  return el(
    "p.notices",
    notice("changes", newlyBlocked, `${counted(newlyBlocked, "source")} newly blocked`),
    notice("rings", rings.total, counted(rings.total, "ring")),
    notice("checks", run.warning_count, counted(run.warning_count, "warning")),
    notice("checks", unchecked, `${unchecked} of ${run.reasons.length} reasons not checked`),
    notice("checks", unused, `${counted(unused, "device signal")} unused`),
  );
}

/** What the input lacks comes before any figure, so that a zero is not taken for an all-clear. */
function gapsCard() {
  const gaps = run.input_gaps.map((gap) => el("p", withCode(sentenceCase(gap))));
  const title = el("h2", "The input is incomplete, so fraud may have been missed");
  return gaps.length > 0 && el("section.card.gaps", title, gaps);
}

/** Leads with the narrowest tier that has any, and names the others below. */
function actionFigure(scope, action, label) {
  const [first, ...rest] = TIERS.toReversed().filter((tier) => withAdvice(scope, tier, action));
  if (!first) return figure(action, label, "None", whyNone(scope));
  const link = (group) =>
    el(
      "a",
      { href: action === "block" ? linkTo("blocks") : linkTo("sources", { group, action }) },
      counted(withAdvice(scope, group, action), group),
    );
  const others = rest.map((tier, at) => [at === rest.length - 1 ? " and " : "", link(tier)]);

  return figure(action, label, link(first), others);
}

/** Too little to judge must not read as a clean bill of health. */
function whyNone(scope) {
  if (!scope.profile.installs) return "There is no paid install to judge";
  const tier = TIERS.findLast((each) => withAdvice(scope, each, "too_few")) ?? "site";
  const [small, judged] = ["too_few", "ok"].map((action) => withAdvice(scope, tier, action));
  if (small <= judged && run.input_gaps.length) return "The input is incomplete";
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
