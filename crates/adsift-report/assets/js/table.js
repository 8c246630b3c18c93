// Tables. A column is { id, title, cell(row) }, and may have `classes` and `sortKey(row)`.

import { el } from "./dom.js";

/** With `sort` ({ id, isAscending, onChoose }), the columns that have a sort key are buttons. */
export function dataTable(label, columns, rows, sort) {
  const cell = (column, row) => el(withClasses("td", column), column.cell(row));
  const line = (row) =>
    el(
      "tr",
      columns.map((column) => cell(column, row)),
    );
  const headers = columns.map((column) => columnHeader(column, sort));
  return el(
    "div.table-frame",
    { role: "group", "aria-label": label, tabindex: 0 },
    el("table", el("thead", el("tr", headers)), el("tbody", rows.map(line))),
  );
}

const withClasses = (tag, column) => [tag, ...(column.classes ?? [])].join(".");

function columnHeader(column, sort) {
  const direction = sort?.isAscending ? "ascending" : "descending";
  const attributes = { scope: "col", "aria-sort": sort?.id === column.id && sort && direction };
  const button = { type: "button", "data-focus": column.id, onclick: () => sort.onChoose(column) };
  const title = sort && column.sortKey ? el("button", button, column.title) : column.title;
  return el(withClasses("th", column), attributes, title);
}

const collator = new Intl.Collator("en", { numeric: true });

/** Rows without a value go last in either direction. Ties keep their order. */
export function sortedBy(rows, column, isAscending) {
  const sign = isAscending ? 1 : -1;
  const compare = (a, b) => {
    if (a === null || b === null) return (a === null) - (b === null);
    return sign * (typeof a === "string" ? collator.compare(a, b) : a - b);
  };
  return rows
    .map((row) => ({ row, key: column.sortKey(row) }))
    .sort((a, b) => compare(a.key, b.key))
    .map(({ row }) => row);
}
