// Rows as a table.
import { pathOf } from "../api/catalog.js";
import { openDialog } from "../shell/dialog.js";
import { button, h, select } from "../shell/dom.js";
import { amend, here, linkTo } from "../shell/place.js";
import { fieldList, valueOf } from "./values.js";

const PAGE_SIZES = [20, 50, 100];

/** @type {(label: string, headers: Child[], rows: Child[][]) => HTMLElement} */
export const table = (label, headers, rows) =>
  frame(
    label,
    headers.map((header) => h("th", { scope: "col" }, header)),
    rows.map((cells) =>
      h(
        "tr",
        {},
        cells.map((cell) => h("td", {}, cell)),
      ),
    ),
  );

/**
 * Each row starts with its opener, which a click anywhere on the row stands for.
 * @type {(catalog: Catalog, resource: Resource, rows: Row[], options?: {sortable?: boolean, opener?: (row: Row) => HTMLElement}) => HTMLElement}
 */
export function grid(catalog, resource, rows, { sortable = false, opener } = {}) {
  const fields = resource.fields.filter(({ name }) => rows.some((row) => Object.hasOwn(row, name)));
  const lines = rows.map((row) => {
    const open = opener ? opener(row) : openerOf(catalog, resource, row);
    /** @param {MouseEvent & {target: Element}} event */
    const onclick = ({ target }) => target.closest("a, button") || String(getSelection()) || open.click();
    const cells = fields.map((field) => h("td", { class: field.kind }, valueOf(catalog, resource, row, field)));
    return h("tr", { class: "opens", onclick }, h("td", { class: "opener" }, open), cells);
  });
  const headers = fields.map((field) =>
    sortable ? sorter(field) : h("th", { scope: "col", class: field.kind }, field.name),
  );
  return frame(resource.name, [h("th", { class: "opener" }, h("span", { class: "unseen" }, "Open")), headers], lines);
}

/** @type {(page: Page<unknown>, maxLimit: number) => HTMLElement} */
export function pager({ data, meta }, maxLimit) {
  const sizes = [...new Set([...PAGE_SIZES.filter((size) => size <= maxLimit), meta.limit])].toSorted((a, b) => a - b);
  const range = data.length ? `${(meta.skip + 1).toLocaleString()}–${(meta.skip + data.length).toLocaleString()}` : "0";
  /** @type {(label: string, page: number, disabled: boolean) => HTMLElement} */
  const step = (label, page, disabled) =>
    button(label, () => amend({ page: String(page) }), { id: `page-${label}`, disabled });
  return h(
    "nav",
    { class: "pager", "aria-label": "Pages" },
    h("span", { role: "status" }, meta.total === null ? range : `${range} of ${meta.total.toLocaleString()}`),
    select(
      sizes.map((size) => [String(size), `${size} a page`]),
      String(meta.limit),
      {
        id: "page-size",
        "aria-label": "Rows on a page",
        onchange: ({ target }) => amend({ limit: target.value }),
      },
    ),
    step("Previous", Math.min(meta.page - 1, meta.totalPages || Infinity), meta.page <= 1),
    step("Next", meta.page + 1, !meta.next),
  );
}

/** @type {(label: string, headers: Child[], lines: Child[]) => HTMLElement} */
const frame = (label, headers, lines) =>
  h(
    "div",
    { class: "scroller" },
    h("table", { "aria-label": label }, h("thead", {}, h("tr", {}, headers)), h("tbody", {}, lines)),
  );

/**
 * A row with no key has no page of its own.
 * @type {(catalog: Catalog, resource: Resource, row: Row) => HTMLElement}
 */
function openerOf(catalog, resource, row) {
  const path = pathOf(resource, row);
  if (path) return h("a", { href: linkTo(path), "aria-label": `Open ${decodeURIComponent(path.split("/")[3])}` }, "›");
  const open = () =>
    openDialog(resource.name, () => h("div", { class: "body" }, fieldList(catalog, resource, row)), "drawer");
  return button("›", open, { class: "quiet", "aria-label": "Open the row" });
}

/**
 * Goes up, down, and back to the usual order. With Shift, the other terms stay.
 * @param {Field} field
 */
function sorter({ name, kind }) {
  const terms = here().query.get("sort")?.split(",") ?? [];
  const order = terms.includes(name) ? "ascending" : terms.includes(`-${name}`) ? "descending" : "none";
  const next = { none: [name], ascending: [`-${name}`], descending: [] }[order];
  const others = terms.filter((term) => term !== name && term !== `-${name}`);
  const sort = button(name, ({ shiftKey }) => amend({ sort: [...(shiftKey ? others : []), ...next].join(",") }), {
    id: `sort-${name}`,
  });
  return h("th", { scope: "col", class: kind, "aria-sort": order }, sort);
}
