// Edits one value in its cell.
import { parentOf, pathOf } from "../api/catalog.js";
import { ApiError, call } from "../api/http.js";
import { textOf } from "../api/json.js";
import { markUnsaved } from "../shell/dialog.js";
import { form, h, show } from "../shell/dom.js";
import { messageOf, toast } from "../shell/feedback.js";
import { submitFields } from "./form-field.js";
import { fetchRow, formFields } from "./row-form.js";

/**
 * `ended` runs when an editor has closed, whether it saved or not.
 * @type {(catalog: Catalog, resource: Resource, ended: () => unknown) => import("./grid.js").Options["editor"]}
 */
export const cellEditor =
  (catalog, resource, ended) =>
  (row, { name }) => {
    const path = pathOf(resource, row);
    const field = resource.update?.find((one) => one.name === name);
    if (!path || !field || !Object.hasOwn(row, name)) return undefined;
    return (cell) => edit(catalog, resource, path, field, cell, ended).catch((error) => toast(messageOf(error), "bad"));
  };

/** @type {(catalog: Catalog, resource: Resource, path: string, field: Field, cell: HTMLElement, ended: () => unknown) => Promise<void>} */
async function edit(catalog, resource, path, field, cell, ended) {
  if (cell.querySelector("form")) return;
  const shown = [...cell.childNodes];
  const close = () => {
    const focused = cell.contains(document.activeElement);
    show(cell, shown);
    if (focused) cell.focus();
    ended();
  };
  // The cell is taken at once, so that a reload leaves it alone.
  const editor = form(() => submitFields(inputs, save).catch((error) => input.complain([messageOf(error)])), {
    class: "cell-editor",
    oninput: markUnsaved,
    onkeydown: (event) => onKey(event, editor, close),
    onfocusout: ({ relatedTarget }) =>
      relatedTarget?.closest("td") && !cell.contains(relatedTarget) && !editor.matches("[data-unsaved]") && close(),
  });

  cell.append(editor);
  let stored = await fetchRow(path).catch((error) => {
    close();
    throw error;
  });
  const inputs = formFields(catalog, resource, withItsKey(catalog, resource, field), stored.row);
  const [input] = inputs;

  /** @param {Row} body */
  const save = async (body) => {
    try {
      if (Object.values(body).some((value) => value !== undefined))
        await call(path, { method: "PATCH", body, headers: stored.condition });
      close();
    } catch (error) {
      if (!(error instanceof ApiError && error.status === 412)) throw error;
      stored = await fetchRow(path);
      throw new Error(
        `Somebody has changed this row, and ${field.name} is now ${textOf(stored.row[field.name])}. Enter saves yours over it.`,
      );
    }
  };
  show(
    editor,
    inputs.map(({ element }) => element),
    h("p", { class: "hint" }, "Enter saves. Escape cancels."),
  );
  show(cell, editor);
  input.focus();
  editor.scrollIntoView({ block: "nearest", inline: "nearest" });
}

/**
 * The columns of one foreign key change together.
 * @type {(catalog: Catalog, resource: Resource, field: Field) => Field[]}
 */
function withItsKey(catalog, resource, field) {
  const parts = parentOf(catalog, resource, field.name)?.relation.from ?? [];
  return [field, ...(resource.update ?? []).filter((one) => one !== field && parts.includes(one.name))];
}

/**
 * Shift and Enter make a new line.
 * @type {(event: KeyboardEvent & {target: Element}, editor: HTMLFormElement, close: () => void) => void}
 */
function onKey(event, editor, close) {
  if (event.key === "Escape") close();
  if (event.key !== "Enter" || event.shiftKey || event.isComposing || event.target.matches("button")) return;
  event.preventDefault();
  editor.requestSubmit();
}
