import { exportCsv, openImport } from "../rows/csv.js";
import { curlButton } from "../rows/curl.js";
import { button, form, h } from "../shell/dom.js";
import { action, empty, failure, heading } from "../shell/feedback.js";
import { filterChips, openFilter } from "../rows/filters.js";
import { grid, pager } from "../rows/grid.js";
import { call, withQuery } from "../api/http.js";
import { amend, go, here, linkTo, refresh } from "../shell/place.js";
import { openCreate } from "../rows/row-form.js";

/**
 * A resource's rows, or with a `parent` those that belong to that row.
 * @type {(catalog: Catalog, resource: Resource, parent?: Child) => Promise<Child>}
 */
export async function listPage(catalog, resource, parent) {
  const { path, query } = here();
  const search = h("input", {
    id: "search",
    type: "search",
    value: query.get("q"),
    placeholder: "Search",
    "aria-label": "Search the rows",
  });
  search.addEventListener("input", () => !search.value && query.has("q") && amend({ q: "" }));
  return [
    heading(
      [parent && [parent, " / "], resource.name],
      resource.description,
      curlButton(path, query),
      action("Export", () => exportCsv(resource, path, query)),
      !parent && resource.importable && button("Import", () => openImport(resource), { id: "import" }),
      !parent &&
        resource.create &&
        button("New row", () => openCreate(catalog, resource), { id: "create", class: "primary" }),
    ),
    h(
      "div",
      { class: "toolbar" },
      form(() => amend({ q: search.value.trim() }), { role: "search" }, search),
      button("Add filter", () => openFilter(resource), { id: "filter" }),
      filterChips(),
      button("↻", refresh, { id: "refresh", class: "quiet end", "aria-label": "Refresh" }),
    ),
    await call(withQuery(path, query)).then((page) => rows(catalog, resource, page), failure),
  ];
}

/** @type {(catalog: Catalog, resource: Resource, page: Page) => Child} */
function rows(catalog, resource, page) {
  const { path, query } = here();
  if (page.data.length) return [grid(catalog, resource, page.data, { sortable: true }), pager(page, resource.maxLimit)];
  if (page.meta.total)
    return empty(
      "This page is past the last row",
      button("Go to the first page", () => amend({})),
    );
  const narrowed = [...query.keys()].some((name) => !["sort", "limit", "page"].includes(name));
  return narrowed
    ? empty(
        "No row matches",
        button("Clear the search and filters", () => go(linkTo(path))),
      )
    : empty("There are no rows yet");
}
