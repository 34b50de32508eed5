// Creates and edits rows.
import { parentOf, pathOf } from "../api/catalog.js";
import { dialogForm, openDialog } from "../shell/dialog.js";
import { button, h, show } from "../shell/dom.js";
import { notice, toast } from "../shell/feedback.js";
import { formField, submitFields } from "./form-field.js";
import { ApiError, call, request } from "../api/http.js";
import { parse, textOf } from "../api/json.js";
import { openPicker } from "./picker.js";
import { go, linkTo, refresh } from "../shell/place.js";
import { uploader } from "./files.js";
import { definitions } from "./values.js";

/** @typedef {{row: Row, condition: Record<string, string>}} Stored */
/** @typedef {import("./form-field.js").FormField} FormField */

/**
 * A row, and the header that writes only to that version of it. A proxy that compresses marks the tag as weak.
 * @type {(path: string) => Promise<Stored>}
 */
export async function fetchRow(path) {
  const response = await request(path);
  const tag = response.headers.get("ETag")?.replace(/^W\//, "");
  return {
    row: parse(await response.text()),
    condition: tag ? { "If-Match": tag } : /** @type {Record<string, string>} */ ({}),
  };
}

/** @type {(catalog: Catalog, resource: Resource) => void} */
export function openCreate(catalog, resource) {
  const fields = formFields(catalog, resource, resource.create ?? []);
  openDialog(
    `New row in ${resource.name}`,
    (close) => {
      /** @param {Row} body */
      const create = async (body) => {
        await call(resource.path, { method: "POST", body });
        close();
        toast("The row was created.");
        refresh();
      };
      return dialogForm(
        () => submitFields(fields, create),
        fields.map(({ element }) => element),
        button("Cancel", close),
        h("button", { class: "primary" }, "Create"),
      );
    },
    "drawer",
  );
}

/** @type {(catalog: Catalog, resource: Resource, path: string, opened: Stored) => void} */
export function openEdit(catalog, resource, path, opened) {
  const writable = (resource.update ?? []).filter(
    ({ name, schema }) => Object.hasOwn(opened.row, name) || schema.writeOnly,
  );
  const fields = formFields(catalog, resource, writable, opened.row);
  const conflict = h("div");
  let stored = opened;
  openDialog(
    `Edit ${resource.name}`,
    (close) => {
      /** @param {Row} body */
      const save = async (body) => {
        show(conflict);
        try {
          const row = await call(path, { method: "PATCH", body, headers: stored.condition });
          close();
          toast("The row was saved.");
          go(linkTo(pathOf(resource, row ?? {}) ?? path));
        } catch (error) {
          if (!(error instanceof ApiError && error.status === 412)) throw error;
          stored = await fetchRow(path);
          show(conflict, explainConflict(opened.row, stored.row));
          conflict.scrollIntoView();
          refresh();
        }
      };
      return dialogForm(
        () => submitFields(fields, save),
        [conflict, fields.map(({ element }) => element)],
        button("Cancel", close),
        h("button", { class: "primary" }, "Save"),
      );
    },
    "drawer",
  );
}

/** @type {(before: Row, now: Row) => HTMLElement} */
function explainConflict(before, now) {
  const changed = Object.keys(now).filter((name) => JSON.stringify(now[name]) !== JSON.stringify(before[name]));
  return notice(
    "bad",
    h("strong", {}, "Somebody changed this row while you were editing, so nothing was saved."),
    definitions(changed.map((name) => [name, `is now ${textOf(now[name])}`])),
    "Save again to put the fields that you changed on top of theirs, or cancel.",
  );
}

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
  return all;
}
