// The rows that the URL names, with their pager. They can be loaded again without disturbing the user.
import { pathOf } from "../api/catalog.js";
import { isRefusal } from "../api/http.js";
import { loadCount, loadPage, unpaged } from "../api/lists.js";
import { button, h, show } from "../shell/dom.js";
import { empty, failure, messageOf } from "../shell/feedback.js";
import { amend, go, here, linkTo } from "../shell/place.js";
import { update } from "../shell/update.js";
import { cellEditor } from "./cell-editor.js";
import { enableCellKeys, keepTabStop } from "./cell-keys.js";
import { hiddenColumns } from "./columns.js";
import { grid } from "./grid.js";
import { cursorSteps, pager } from "./pager.js";
import { askToDelete, askToUnlink } from "./removal.js";
import { selection } from "./selection.js";

/** The last count, which holds while the user only turns pages. */
let counted = { list: "", link: "", total: "" };

/** @type {(catalog: Catalog, resource: Resource, parent?: ParentRow) => Promise<{element: HTMLElement, remover: HTMLElement, reload: () => Promise<void>, redraw: () => void}>} */
export async function listing(catalog, resource, parent) {
  const { path, query } = here();
  const [list, link] = [`${path}?${unpaged(query)}`, location.hash];
  const paging = counted.list === list && counted.link !== link && counted.total !== "";
  const own = (counted = { list, link, total: paging ? counted.total : "" });
  const element = enableCellKeys(h("div", { class: "results" }));
  /** @type {Page | undefined} */
  let page;
  let turn = 0;

  const redraw = () => {
    if (!page) return;
    const edited = [...element.querySelectorAll("td[data-editing]")].map((cell) => cell.getAttribute("data-field"));
    const hidden = hiddenColumns(resource).filter((name) => !edited.includes(name));
    const options = { sortable: true, hidden, marks: selected.marks(page.data), editor };
    update(
      element,
      page.data.length
        ? [
            grid(catalog, resource, page.data, options),
            pager(page, resource.maxLimit, own.total, cursorSteps(list, page)),
          ]
        : nothing(page),
    );
    keepTabStop(element);
    selected.draw();
  };

  /** @param {boolean} counting */
  const load = async (counting) => {
    const mine = ++turn;
    const loaded = await loadPage(catalog, resource, path, query);
    const { data, meta } = loaded;
    if (mine !== turn) return;
    if (page && !data.length && meta.skip && link === location.hash) return amend(cursorSteps(list, loaded).previous);
    page = loaded;
    if (meta.skip === 0 && !meta.next) own.total = String(data.length);
    else if (counting)
      loadCount(resource, path, query).then((total) => {
        own.total = total;
        redraw();
      });
    redraw();
  };
  const reload = () => load(true);
  const reloadQuietly = () => reload().catch(() => {});

  /**
   * The user's own change shows at once, and a page that was asked for before it is dropped.
   * @type {(change: (rows: Row[]) => Row[]) => void}
   */
  const apply = (change) => {
    turn++;
    if (page) page.data = change(page.data);
    redraw();
  };
  /** @param {Row[]} rows */
  const gone = (rows) =>
    apply((all) => all.filter((one) => !rows.some((row) => pathOf(resource, row) === pathOf(resource, one))));

  const editor = cellEditor(catalog, resource, {
    rowAt: (at) => page?.data.find((row) => pathOf(resource, row) === at),
    closed: redraw,
    saved(at, stored) {
      /** @type {(row: Row) => Row} */
      const fresh = (row) =>
        Object.fromEntries(Object.keys(row).map((name) => [name, (name in stored ? stored : row)[name]]));
      apply((all) => all.map((row) => (pathOf(resource, row) === at ? fresh(row) : row)));
      reloadQuietly();
    },
  });
  const selected = selection(resource, element, removal(catalog, resource, parent, gone, reloadQuietly));

  await load(!paging).catch((error) => show(element, refused(error)));
  return { element, remover: selected.element, reload, redraw };
}

/**
 * Among the rows that are linked to a parent, only the link is the user's to remove.
 * @type {(catalog: Catalog, resource: Resource, parent: ParentRow | undefined, gone: (rows: Row[]) => void, ended: () => unknown) => Parameters<typeof selection>[2]}
 */
function removal(catalog, resource, parent, gone, ended) {
  if (parent?.relation.kind === "manyToMany")
    return parent.relation.saves.includes("$remove")
      ? { verb: "Remove", act: (rows) => askToUnlink(parent, resource, rows, gone, ended) }
      : undefined;
  return resource.deletable
    ? { verb: "Delete", act: (rows) => askToDelete(catalog, resource, rows, gone, ended) }
    : undefined;
}

const clearer = () => button("Clear the search and filters", () => go(linkTo(here().path)));

/** @type {(error: unknown) => HTMLElement} */
const refused = (error) =>
  isRefusal(error, 400) ? empty("This list cannot be shown", h("p", {}, messageOf(error)), clearer()) : failure(error);

/** @type {(page: Page) => HTMLElement} */
function nothing({ meta }) {
  if (meta.skip)
    return empty(
      "This page is past the last row",
      button("Go to the first page", () => amend({})),
    );
  return unpaged(here().query, "sort").size ? empty("No row matches", clearer()) : empty("There are no rows yet");
}
