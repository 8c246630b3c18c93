// A table of sources that the reader groups, searches, filters, sorts and pages through.

import { sourceColumns } from "./columns.js";
import { reasonTitle, tables, vocabulary } from "./data.js";
import { el, fill, select } from "./dom.js";
import { adviceName, capitalised, counted, spaced, whole } from "./format.js";
import { emptyState, note } from "./parts.js";
import { routeOptions, updateRoute } from "./route.js";
import { dataTable, sortedBy } from "./table.js";

const PAGE_ROWS = 50;
const PAGE_ROWS_WITHIN_SOURCE = 10;

/**
 * `groups` are table ids, the first shown at the start, and `belongs` picks the rows of each.
 * `parent` is the source whose view this is part of, if any.
 */
export function explorer(groups, belongs, parent) {
  const rowsOf = new Map(groups.map((id) => [id, tables.get(id).rows.filter(belongs)]));
  const offered = groups.filter((id) => rowsOf.get(id).some((row) => row.name !== null));
  if (!offered.length) return null;
  const [tabs, results] = [el("div.tabs", { role: "group", "aria-label": "Group by" }), el("div")];
  const status = el("p.note", { role: "status" });
  const refresh = (changed) => {
    if (changed) updateRoute({ page: "", ...changed });
    const isMatch = matcher(routeOptions());
    const matches = new Map(offered.map((id) => [id, rowsOf.get(id).filter(isMatch)]));
    const chosen = offered.find((id) => id === routeOptions().get("group"));
    const group = chosen && changed?.search === undefined ? chosen : groupOfSought(matches, chosen);
    if (changed?.search) updateRoute({ group });
    const focused = document.activeElement.dataset.focus;
    fill(
      tabs,
      offered.map((id) => groupTab(id, matches.get(id).length, id === group, refresh)),
    );
    fill(
      results,
      resultsOf(group, rowsOf.get(group), matches.get(group), { parent, status, refresh }),
    );
    if (focused) section.querySelector(`[data-focus="${focused}"]`)?.focus();
  };
  const controls = filters(Array.from(rowsOf.values()).flat(), refresh);
  const section = el("section.card.explorer", tabs, controls, status, results);
  refresh();
  return section;
}

/** A search looks at every level, and leaves the chosen one only when nothing there matches. */
function groupOfSought(matches, chosen) {
  const groups = [chosen, ...matches.keys()].filter(Boolean);
  return (routeOptions().get("search") && groups.find((id) => matches.get(id).length)) || groups[0];
}

function groupTab(id, count, isChosen, refresh) {
  const attributes = {
    type: "button",
    "aria-pressed": String(isChosen),
    "data-focus": `group-${id}`,
    onclick: () => refresh({ group: id }),
  };
  return el("button", attributes, `${capitalised(id)}s `, el("span.count", whole(count)));
}

function filters(rows, refresh) {
  const options = routeOptions();
  const filter = (name, label, values, describe) =>
    select(
      label,
      [["", "Any"], ...values.map((value) => [value, describe(value)])],
      options.get(name) ?? "",
      (value) => refresh({ [name]: value }),
    );
  const search = el("input", {
    type: "search",
    placeholder: "Name or id",
    value: options.get("search"),
    oninput: () => refresh({ search: search.value }),
  });
  const reasons = [...new Set(rows.flatMap((row) => row.reasons))];
  reasons.sort((a, b) => reasonTitle(a).localeCompare(reasonTitle(b)));
  return el(
    "div.filters",
    el("label.field.search", el("span", "Search"), search),
    filter("action", "Action", vocabulary.advice, adviceName),
    filter("level", "Has installs at level", vocabulary.levels.toReversed(), capitalised),
    filter("reason", "Reason", reasons, reasonTitle),
  );
}

function matcher(options) {
  const [action, level, reason] = ["action", "level", "reason"].map((name) => options.get(name));
  const sought = (options.get("search") ?? "").trim().toLowerCase();
  // An id that the page masks is still found by pasting the whole of it.
  const isMaskOfSought = (name) => name.endsWith("-…") && sought.startsWith(name.slice(0, -1));
  const holdsSought = (name) =>
    name && (name.toLowerCase().includes(sought) || isMaskOfSought(name.toLowerCase()));
  return (row) =>
    (!action || row.advice === action) &&
    (!level || row.profile.levels[vocabulary.levels.indexOf(level)] > 0) &&
    (!reason || row.reasons.includes(reason)) &&
    (!sought || [row.name, row.tracker, row.publisher].some(holdsSought));
}

function resultsOf(group, all, matching, { parent, status, refresh }) {
  const options = routeOptions();
  const columns = sourceColumns(group, parent);
  const column = columns.find(({ id, sortKey }) => sortKey && id === options.get("sort"));
  const isAscending = options.get("order") === "up";

  const rows = column ? sortedBy(matching, column, isAscending) : matching;
  const noun = spaced(group);
  const order = column ? "" : ", worst first";
  const part = rows.length < all.length ? `${whole(rows.length)} of ` : "";
  const names = new Set(rows.map((row) => JSON.stringify([row.publisher, row.name]))).size;
  const repeats = `. They bear ${counted(names, "name")}: each has a row for every app and tracker.`;
  status.textContent = `${part}${counted(all.length, noun)}${order}${names < rows.length ? repeats : ""}`;
  if (!rows.length) return [emptyState(`No ${noun} matches these filters.`), cutNote(group)];

  const onChoose = (chosen) => {
    const goesUp = chosen === column ? !isAscending : !chosen.classes?.includes("number");
    refresh({ sort: chosen.id, order: goesUp ? "up" : "down" });
  };
  const pageRows = parent ? PAGE_ROWS_WITHIN_SOURCE : PAGE_ROWS;
  const pages = Math.ceil(rows.length / pageRows);
  const page = Math.min(Math.max(Number.parseInt(options.get("page")) || 1, 1), pages);
  const shown = rows.slice((page - 1) * pageRows, page * pageRows);
  return [
    dataTable(`${noun}s`, columns, shown, { id: column?.id, isAscending, onChoose }),
    pages > 1 && pager(page, pages, refresh),
    cutNote(group),
  ];
}

function pager(page, pages, refresh) {
  const turn = (label, to) => {
    const exists = to >= 1 && to <= pages;
    const attributes = {
      type: "button",
      "aria-disabled": String(!exists),
      "data-focus": label,
      onclick: () => exists && refresh({ page: to }),
    };
    return el("button", attributes, label);
  };
  const position = el("span", `Page ${whole(page)} of ${whole(pages)}`);
  return el("div.pager", turn("Previous", page - 1), position, turn("Next", page + 1));
}

function cutNote(group) {
  const { total, rows } = tables.get(group);
  const cut = `This page holds the worst ${whole(rows.length)} of ${counted(total, spaced(group))}.`;
  return total > rows.length && note(cut, " The Parquet files hold them all.");
}
