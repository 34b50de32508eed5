import { h } from "../shell/dom.js";

/** @typedef {"" | "acts" | "wraps"} Kind One that `acts` keeps its first and its last column in view. */

/** @type {(label: string, headers: Child[], lines: Child[], kind?: Kind) => HTMLElement} */
export const frame = (label, headers, lines, kind = "") =>
  h(
    "div",
    { class: "scroller" },
    h("table", { "aria-label": label, class: kind }, h("thead", {}, h("tr", {}, headers)), h("tbody", {}, lines)),
  );

/** @type {(label: string, headers: Child[], rows: Child[][], kind?: Kind) => HTMLElement} */
export const table = (label, headers, rows, kind) =>
  frame(
    label,
    headers.map((header) => h("th", { scope: "col" }, header)),
    rows.map((cells) =>
      h(
        "tr",
        {
          "data-key": [cells[0]]
            .flat()
            .map((part) => (part instanceof Node ? part.textContent : part))
            .join(""),
        },
        cells.map((cell) => h("td", {}, cell)),
      ),
    ),
    kind,
  );
