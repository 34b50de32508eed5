// A resource's rows as a table.
import { keyIn, pathOf } from "../api/catalog.js";
import { labelPaths } from "../api/labels.js";
import { openDialog } from "../shell/dialog.js";
import { button, h } from "../shell/dom.js";
import { amend, here, linkTo } from "../shell/place.js";
import { frame } from "./table.js";
import { fieldList, valueOf } from "./values.js";

/**
 * @typedef {object} Options
 * @property {boolean} [sortable]
 * @property {string[]} [hidden] Fields to leave out.
 * @property {(row: Row) => HTMLElement} [opener] What starts each row, and what a click on the row stands for.
 * @property {{all: Child, one: (row: Row) => Child}} [marks] What goes before the opener.
 * @property {(row: Row) => Child} [actions] What ends each row.
 * @property {(row: Row) => string | undefined} [state] A class for the row.
 * @property {(row: Row, field: Field) => ((cell: HTMLElement) => unknown) | undefined} [editor]
 */

/** @type {(catalog: Catalog, resource: Resource, rows: Row[], options?: Options) => HTMLElement} */
export function grid(
  catalog,
  resource,
  rows,
  { sortable = false, hidden = [], opener, marks, actions, state, editor } = {},
) {
  const fields = resource.fields.filter(
    ({ name }) => !hidden.includes(name) && rows.some((row) => Object.hasOwn(row, name)),
  );
  const lines = rows.map((row) => {
    const open = opener ? opener(row) : openerOf(catalog, resource, row);
    const path = pathOf(resource, row);
    return h(
      "tr",
      { class: `opens ${state?.(row) ?? ""}`, "data-path": path, "data-key": path ? undefined : JSON.stringify(row) },
      h("td", { class: "opener" }, h("div", {}, marks?.one(row), open)),
      fields.map((field) => cell(resource, field, valueOf(catalog, resource, row, field), editor?.(row, field), open)),
      actions && h("td", { class: "row-actions" }, actions(row)),
    );
  });
  const headers = fields.map((field) => header(catalog, resource, field, sortable));
  return frame(
    resource.name,
    [
      h("th", { class: "opener" }, marks?.all, h("span", { class: "unseen" }, "Open")),
      headers,
      actions && h("th", { class: "row-actions" }, h("span", { class: "unseen" }, "Actions")),
    ],
    lines,
  );
}

/**
 * A double click edits it, and so does a second tap.
 * @type {(resource: Resource, field: Field, content: Child, edit: ((cell: HTMLElement) => unknown) | undefined, open: HTMLElement) => HTMLElement}
 */
function cell(resource, field, content, edit, open) {
  let tappedAgain = false;
  /** @type {(act: () => unknown) => (event: MouseEvent & {target: Element}) => unknown} */
  const onCell = (act) => (event) =>
    event.composedPath().some((one) => one instanceof Element && one.matches("a, button, .cell-editor")) || act();
  /** @type {HTMLElement} */
  const element = h(
    "td",
    {
      class: `${classOf(resource, field)}${edit ? " editable" : ""}`,
      "data-field": field.name,
      onpointerdown: ({ pointerType }) => (tappedAgain = pointerType === "touch" && document.activeElement === element),
      onclick: onCell(() => (edit ? tappedAgain && edit(element) : String(getSelection()) || open.click())),
      ondblclick: edit && onCell(() => edit(element)),
    },
    content,
  );
  return element;
}

/**
 * A foreign key shows as a name, so it is not set like a number.
 * @type {(resource: Resource, field: Field) => string}
 */
const classOf = ({ relations }, field) =>
  relations.some(({ kind, from }) => kind === "parent" && from.includes(field.name)) ? "foreign" : field.kind;

/**
 * A row with no key has no page of its own.
 * @type {(catalog: Catalog, resource: Resource, row: Row) => HTMLElement}
 */
function openerOf(catalog, resource, row) {
  const path = pathOf(resource, row);
  if (path) return h("a", { href: linkTo(path), "aria-label": `Open ${keyIn(path)}` }, "›");
  const open = () =>
    openDialog(resource.name, () => h("div", { class: "body" }, fieldList(catalog, resource, row)), "drawer");
  return button("›", open, { class: "quiet", "aria-label": "Open the row" });
}

/**
 * A sortable one goes up, down, and back to the usual order. With Shift, the other terms stay.
 * A foreign key sorts by the name that it shows.
 * @type {(catalog: Catalog, resource: Resource, field: Field, sortable: boolean) => HTMLElement}
 */
function header(catalog, resource, field, sortable) {
  const { name, schema } = field;
  const type = h("small", {}, schema["x-file"] ? "file" : schema["x-type"]);
  const attributes = { scope: "col", class: classOf(resource, field) };
  if (!sortable || name.includes(",")) return h("th", attributes, name, type);
  const terms = here().query.get("sort")?.split(",") ?? [];
  const named = labelPaths(catalog, resource, name).map(({ path }) => path);
  const up = named.length ? named : [name];
  const down = up.map((term) => `-${term}`);
  const order = terms.includes(up[0]) ? "ascending" : terms.includes(down[0]) ? "descending" : "none";
  const next = { none: up, ascending: down, descending: [] }[order];
  const others = terms.filter((term) => !up.includes(term) && !down.includes(term));
  const sort = button(name, ({ shiftKey }) => amend({ sort: [...(shiftKey ? others : []), ...next].join(",") }), {
    id: `sort-${name}`,
  });
  return h("th", { ...attributes, "aria-sort": order }, sort, type);
}
