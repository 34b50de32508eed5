// The rows that the URL names, with their pager. They can be loaded again without disturbing the user.
import { loadCount, loadPage, unpaged } from "../api/lists.js";
import { button, h, show } from "../shell/dom.js";
import { empty, failure } from "../shell/feedback.js";
import { amend, go, here, linkTo } from "../shell/place.js";
import { cellEditor } from "./cell-editor.js";
import { keepingPlace, withCellKeys } from "./cell-keys.js";
import { hiddenColumns } from "./columns.js";
import { grid } from "./grid.js";
import { cursorSteps, pager } from "./pager.js";
import { selection } from "./selection.js";

/** The last count, which holds while the user only turns pages. */
let counted = { list: "", link: "", total: Promise.resolve("") };

/** @type {(catalog: Catalog, resource: Resource) => Promise<{element: HTMLElement, deleter: HTMLElement, reload: () => Promise<void>, redraw: () => void}>} */
export async function listing(catalog, resource) {
  const { path, query } = here();
  const [list, link] = [`${path}?${unpaged(query)}`, location.hash];
  const element = h("div", { class: "results" });
  const selected = selection(resource, () => reload());
  const editor = cellEditor(catalog, resource, () => reload().catch(() => {}));
  let drawn = "";
  let turn = 0;
  let redraw = () => {};

  /** @type {(page: Page, total: Promise<string>) => void} */
  const draw = (page, total) => {
    redraw = () => {
      const options = { sortable: true, hidden: hiddenColumns(resource), marks: selected.marks(page.data), editor };
      keepingPlace(element, () =>
        show(
          element,
          page.data.length
            ? [
                withCellKeys(grid(catalog, resource, page.data, options)),
                pager(page, resource.maxLimit, total, cursorSteps(list, page)),
              ]
            : nothing(page),
        ),
      );
    };
    redraw();
  };

  /** @type {(page: Page, paging: boolean) => Promise<string>} */
  const count = ({ data, meta }, paging) => {
    const whole = meta.skip === 0 && !meta.next;
    if (!paging) counted.total = whole ? Promise.resolve(String(data.length)) : loadCount(resource, path, query);
    counted = { list, link, total: counted.total };
    return counted.total;
  };

  const reload = async () => {
    const own = ++turn;
    const page = await loadPage(catalog, resource, path, query);
    const total = count(page, false);
    if (!page.data.length && page.meta.skip && link === location.hash) return amend(cursorSteps(list, page).previous);
    const seen = JSON.stringify(page) + (await total);
    // An open editor stays, and loads the rows again when it closes.
    if (own !== turn || seen === drawn || element.querySelector("form")) return;
    drawn = seen;
    draw(page, total);
  };

  try {
    const page = await loadPage(catalog, resource, path, query);
    const total = count(page, counted.list === list && counted.link !== link);
    total.then((text) => (drawn ||= JSON.stringify(page) + text));
    draw(page, total);
  } catch (error) {
    show(element, failure(error));
  }
  return { element, deleter: selected.element, reload, redraw: () => redraw() };
}

/** @type {(page: Page) => HTMLElement} */
function nothing({ meta }) {
  const { path, query } = here();
  if (meta.skip)
    return empty(
      "This page is past the last row",
      button("Go to the first page", () => amend({})),
    );
  return unpaged(query, "sort").size
    ? empty(
        "No row matches",
        button("Clear the search and filters", () => go(linkTo(path))),
      )
    : empty("There are no rows yet");
}
