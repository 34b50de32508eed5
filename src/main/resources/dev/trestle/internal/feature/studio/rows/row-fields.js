// The fields of a row's form, with a picker for each foreign key and an upload for each file.
import { parentOf } from "../api/catalog.js";
import { textOf } from "../api/json.js";
import { loadThrough, parentLabel } from "../api/labels.js";
import { button, h, show } from "../shell/dom.js";
import { toast } from "../shell/feedback.js";
import { uploader } from "./files.js";
import { formField } from "./form-field.js";
import { openPicker } from "./picker.js";

/** @typedef {import("./form-field.js").FormField} FormField */

/** @type {(resource: Resource, row: Row) => Field[]} */
export const editableIn = (resource, row) =>
  (resource.update ?? []).filter(({ name, schema }) => Object.hasOwn(row, name) || schema.writeOnly);

/** @type {(catalog: Catalog, resource: Resource, fields: Field[], stored?: Row) => FormField[]} */
export function formFields(catalog, resource, fields, stored) {
  /** @type {(relation: Relation, row: Row) => void} */
  const refer = ({ from, to }, row) => {
    const parts = from.map((name) => all.find((one) => one.name === name));
    const fixed = from.find(
      (name, i) => !parts[i] && stored && name in stored && textOf(stored[name]) !== textOf(row[to[i]]),
    );
    if (fixed) return toast(`That row has another ${fixed}, which cannot be changed here.`, "bad");
    parts.forEach((field, i) => {
      field?.set(row[to[i]]);
      field?.focus();
    });
  };
  /** @type {FormField[]} */
  const all = fields.map((field, i) => {
    const parent = parentOf(catalog, resource, field.name);
    const choose =
      parent &&
      button("Choose…", () => openPicker(catalog, parent.target, (row) => refer(parent.relation, row)), {
        "aria-label": `Choose ${field.name}`,
      });
    const holdsFile = resource.fields.some(({ name, schema }) => name === field.name && schema["x-file"]);
    return formField(field, stored, holdsFile ? uploader(field.name, () => all[i]) : choose);
  });
  for (const relation of resource.relations.filter(({ kind }) => kind === "parent"))
    nameParent(catalog, relation, all, stored);
  return all;
}

/**
 * Shows under a foreign key the name of the row that it holds, as the user changes it.
 * @type {(catalog: Catalog, relation: Relation, all: FormField[], stored?: Row) => void}
 */
function nameParent(catalog, relation, all, stored) {
  const parts = all.filter(({ name }) => relation.from.includes(name));
  const label = h("p", { class: "parent" });
  let turn = 0;
  const draw = async () => {
    const own = ++turn;
    const typed = parts.map(({ name, read }) => [name, read()]).filter(([, value]) => value !== undefined);
    const row = { ...stored, ...Object.fromEntries(typed) };
    show(label, parentLabel(row, relation));
    if (label.textContent) return;
    await loadThrough(catalog, relation, [row]);
    if (own === turn) show(label, parentLabel(row, relation));
  };
  // A key that is half typed names nothing.
  const redraw = () => draw().catch(() => {});
  parts.at(-1)?.element.querySelector(".control")?.after(label);
  for (const { element } of parts) for (const type of ["input", "change"]) element.addEventListener(type, redraw);
  if (parts.length) redraw();
}
