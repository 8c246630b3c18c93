// Shows the view that the address names.

import { blocksView } from "./blocks.js";
import { changesView } from "./changes.js";
import { drawCharts } from "./charts.js";
import { checksView } from "./checks.js";
import { apps, isInScope, rings, rowAt, tables } from "./data.js";
import { el, fill, select } from "./dom.js";
import { explorer } from "./explorer.js";
import { capitalised, shownName } from "./format.js";
import { overview } from "./overview.js";
import { emptyState, heading } from "./parts.js";
import { ringsView } from "./rings.js";
import { chosenScope, linkTo, routeOptions, updateRoute } from "./route.js";
import { sourceView } from "./source.js";

const sourcesView = (scope) => [
  el("div.title", heading("Sources")),
  explorer([...tables.keys()], (row) => isInScope(row, scope)) ??
    el("section.card", emptyState("The logs name no publisher, tracker or site.")),
];

const SECTIONS = new Map([
  ["overview", overview],
  ["blocks", blocksView],
  ["sources", sourcesView],
  ...(rings.total > 0 ? [["rings", ringsView]] : []),
  ["changes", changesView],
  ["checks", checksView],
]);

function showView() {
  const options = routeOptions();
  const row = rowAt(options.get("table"), Number.parseInt(options.get("place")));
  const asked = row ? "sources" : options.get("view");
  const section = SECTIONS.has(asked) ? asked : "overview";
  const links = [...SECTIONS.keys()].map((id) =>
    el("a", { href: linkTo(id), "aria-current": id === section && "page" }, capitalised(id)),
  );
  fill(document.getElementById("sections"), links);
  fill(
    document.getElementById("view"),
    row ? sourceView(row) : SECTIONS.get(section)(chosenScope()),
  );
  drawCharts();
}

function showAppFilter() {
  if (apps.length < 2) return;
  const choices = [["", "All apps"], ...apps.map(({ app }, place) => [place, shownName(app)])];
  const choose = (app) => {
    // A source belongs to one app, so choosing another leads back to the list.
    const view = routeOptions().has("place") && { view: "sources", table: "", place: "" };
    updateRoute({ app, page: "", ...view });
    showView();
  };
  const filter = select("App", choices, routeOptions().get("app") ?? "", choose);
  fill(document.getElementById("app-filter"), filter);
}

addEventListener("hashchange", () => {
  showAppFilter();
  showView();
  scrollTo(0, 0);
  document.querySelector("h1").focus({ preventScroll: true });
});
// The charts take their colours when they are drawn.
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", showView);
addEventListener("beforeprint", () => {
  document.querySelectorAll("details").forEach((details) => (details.open = true));
});
showAppFilter();
showView();
