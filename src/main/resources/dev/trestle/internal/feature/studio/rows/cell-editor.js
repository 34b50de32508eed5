// Edits one value in its cell. It opens at once, and lets the keyboard go on while it saves.
import { parentOf, pathOf } from "../api/catalog.js";
import { textOf } from "../api/json.js";
import { Conflict, writeOver } from "../api/saving.js";
import { markUnsaved } from "../shell/dialog.js";
import { form, h, show } from "../shell/dom.js";
import { messageOf } from "../shell/feedback.js";
import { submitFields } from "./form-field.js";
import { formFields } from "./row-fields.js";

/**
 * @typedef {object} Host The list whose cells are edited.
 * @property {(path: string) => Row | undefined} rowAt
 * @property {(path: string, stored: Row) => void} saved
 * @property {() => void} closed
 */

/** @type {(catalog: Catalog, resource: Resource, host: Host) => import("./grid.js").Options["editor"]} */
export const cellEditor =
  (catalog, resource, host) =>
  (row, { name }) => {
    const path = pathOf(resource, row);
    const field = resource.update?.find((one) => one.name === name);
    if (!path || !field || !Object.hasOwn(row, name)) return undefined;
    return (cell) => edit(catalog, resource, path, field, cell, host);
  };

/** @type {(catalog: Catalog, resource: Resource, path: string, field: Field, cell: HTMLElement, host: Host) => void} */
function edit(catalog, resource, path, field, cell, host) {
  const open = /** @type {HTMLElement | null} */ (cell.querySelector("[name]"));
  if (open) return open.focus();
  const fields = withItsKey(catalog, resource, field);
  const seen = { path, row: { ...host.rowAt(path) }, names: fields.map(({ name }) => name) };
  const inputs = formFields(catalog, resource, fields, seen.row);
  const [input] = inputs;
  const typed = () => JSON.stringify(inputs.map(({ text }) => text()));
  const close = () => {
    if (cell.contains(document.activeElement)) cell.focus();
    delete cell.dataset.editing;
    editor.remove();
    host.closed();
  };
  /** @param {Row} body */
  const save = async (body) => {
    if (Object.values(body).every((value) => value === undefined)) return close();
    const sent = typed();
    cell.focus();
    const stored = (await writeOver("PATCH", seen, body)) ?? {};
    Object.assign(seen.row, stored);
    host.saved(path, stored);
    if (typed() === sent) close();
  };
  const submit = async () => {
    // Unless the user has moved on, a refusal leads back to the input.
    const returns = () => cell.contains(document.activeElement);
    await submitFields(inputs, save, returns).catch((error) => {
      const now = textOf(seen.row[field.name]);
      const conflict = `Somebody has changed this row, and ${field.name} is now ${now}. Enter saves yours over it.`;
      input.complain([error instanceof Conflict ? conflict : messageOf(error)]);
      if (returns()) input.focus();
    });
  };
  const editor = form(
    submit,
    {
      class: "cell-editor",
      oninput: markUnsaved,
      onkeydown: (event) => onKey(event, editor, close),
      onfocusout: ({ relatedTarget }) =>
        relatedTarget?.closest("td") && !cell.contains(relatedTarget) && !editor.matches("[data-unsaved]") && close(),
    },
    inputs.map(({ element }) => element),
    h(
      "div",
      { class: "actions" },
      h("button", { class: "link" }, "Save"),
      h("button", { class: "link", type: "button", onclick: close }, "Cancel"),
      h("span", { class: "hint keys" }, "or Enter and Escape"),
    ),
  );
  cell.dataset.editing = "";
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
  if (
    event.key !== "Enter" ||
    event.shiftKey ||
    event.isComposing ||
    event.defaultPrevented ||
    event.target.matches("button")
  )
    return;
  event.preventDefault();
  editor.requestSubmit();
}
