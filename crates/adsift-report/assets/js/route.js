// The view and its filters live in the address, so that Back and bookmarks work.

import { allApps, apps } from "./data.js";

export const routeOptions = () => new URLSearchParams(location.hash.slice(1));

/** The app that the reader chose, or all of them. */
export const chosenScope = () => apps[Number.parseInt(routeOptions().get("app"))] ?? allApps;

/** A link to a view. It keeps the chosen app and drops every other filter. */
export function linkTo(view, options = {}) {
  const app = routeOptions().get("app");
  return `#${new URLSearchParams({ view, ...(app && { app }), ...options })}`;
}

export const linkToRow = (row) => linkTo("source", { table: row.table, place: row.place });

/** Changes the current view's options without adding to the history. An empty value removes one. */
export function updateRoute(changed) {
  const options = routeOptions();
  for (const [name, value] of Object.entries(changed)) {
    if (value === "") options.delete(name);
    else options.set(name, value);
  }
  try {
    history.replaceState(null, "", `#${options}`);
  } catch {
    // Some browsers limit how often the history may be rewritten.
    location.replace(`#${options}`);
  }
}
