// Selects rows of a page, for one action on them all.
import { keyIn, pathOf } from "../api/catalog.js";
import { h, show } from "../shell/dom.js";
import { action } from "../shell/feedback.js";
import { rowCount } from "./values.js";

/**
 * @param {Resource} resource
 * @param {HTMLElement} area where the rows are drawn
 * @param {{verb: string, act: (rows: Row[]) => Promise<unknown>} | undefined} offer
 */
export function selection(resource, area, offer) {
  /** @type {Map<string | undefined, Row>} */
  let rows = new Map();
  const boxes = () => [.../** @type {NodeListOf<HTMLInputElement>} */ (area.querySelectorAll("td .mark"))];
  const chosen = () => {
    const paths = new Set(boxes().flatMap((box) => (box.checked ? [box.value] : [])));
    return [...rows].flatMap(([path, row]) => (paths.has(path ?? "") ? [row] : []));
  };
  const element = action("", async () => offer?.act(chosen()), { class: "danger", hidden: true });
  const draw = () => {
    const { length } = chosen();
    element.hidden = !length;
    show(element, `${offer?.verb} ${rowCount(length)}`);
    Object.assign(area.querySelector("#select-all") ?? {}, {
      checked: length > 0 && length === rows.size,
      indeterminate: length > 0 && length < rows.size,
    });
  };
  area.addEventListener("change", (event) => {
    const target = /** @type {HTMLInputElement} */ (event.target);
    if (target.id === "select-all") for (const box of boxes()) box.checked = target.checked;
    draw();
  });
  return {
    element,
    draw,
    /** @type {(shown: Row[]) => import("./grid.js").Options["marks"]} */
    marks(shown) {
      rows = new Map(shown.map((row) => [pathOf(resource, row), row]));
      rows.delete(undefined);
      if (!offer || !rows.size) return undefined;
      return {
        all: h("input", { type: "checkbox", id: "select-all", "aria-label": "Select every row on the page" }),
        one(row) {
          const path = pathOf(resource, row);
          return (
            path && h("input", { type: "checkbox", class: "mark", value: path, "aria-label": `Select ${keyIn(path)}` })
          );
        },
      };
    },
  };
}
