// Lets the keyboard move among a grid's cells.

const CELLS = "td[data-field]";

/** @type {Record<string, [down: number, right: number]>} */
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

/**
 * Enter or F2 edits a cell, or else opens its row, and Space selects the row.
 * @param {HTMLElement} area where the grid is drawn
 */
export function enableCellKeys(area) {
  /** @type {(target: EventTarget | null) => target is HTMLTableCellElement} */
  const isCell = (target) => target instanceof Element && target.matches(CELLS);
  area.addEventListener("focusin", ({ target }) => isCell(target) && keepTabStop(area, target));
  area.addEventListener(
    "keydown",
    (event) => isCell(event.target) && !event.altKey && act(event.target, event.key) && event.preventDefault(),
  );
  return area;
}

/**
 * Tab stops at one cell.
 * @type {(area: HTMLElement, chosen?: Element | null) => void}
 */
export function keepTabStop(area, chosen = area.querySelector(`${CELLS}[tabindex="0"]`) ?? area.querySelector(CELLS)) {
  for (const cell of area.querySelectorAll(CELLS)) cell.setAttribute("tabindex", cell === chosen ? "0" : "-1");
}

/** @type {(cell: HTMLTableCellElement, key: string) => boolean} */
function act(cell, key) {
  const line = /** @type {HTMLTableRowElement} */ (cell.parentElement);
  if (Object.hasOwn(MOVES, key)) {
    const [down, right] = MOVES[key];
    cell.closest("tbody")?.rows[line.sectionRowIndex + down]?.cells[cell.cellIndex + right]?.focus();
  } else if (key === "Enter" || key === "F2") {
    cell.dispatchEvent(new MouseEvent(cell.matches(".editable") ? "dblclick" : "click"));
  } else if (key === " ") line.cells[0].querySelector("input")?.click();
  else return false;
  return true;
}
