// Creates and edits rows.
import { keyIn, pathOf } from "../api/catalog.js";
import { call } from "../api/http.js";
import { textOf } from "../api/json.js";
import { Conflict } from "../api/saving.js";
import { dialogForm, openDialog } from "../shell/dialog.js";
import { Explained, toast } from "../shell/feedback.js";
import { go, linkTo, refresh } from "../shell/place.js";
import { submitFields } from "./form-field.js";
import { editableIn, formFields } from "./row-fields.js";
import { definitions } from "./values.js";

/**
 * The new row opens, if the caller may read it.
 * @type {(catalog: Catalog, resource: Resource, path: string, asked: Field[]) => void}
 */
export function openCreate(catalog, resource, path, asked) {
  const fields = formFields(catalog, resource, asked);
  openDialog(
    `New row in ${resource.name}`,
    (close) => {
      /** @param {Row} body */
      const create = async (body) => {
        const row = (await call(path, { method: "POST", body })) ?? {};
        const readable =
          resource.fields.length === resource.key.length || Object.keys(row).length > resource.key.length;
        const place = readable && pathOf(resource, row);
        close();
        toast("The row was created.");
        if (place) go(linkTo(place));
        else refresh();
      };
      return dialogForm(
        "Create",
        () => submitFields(fields, create),
        fields.map(({ element }) => element),
      );
    },
    "drawer",
  );
}

/** @type {(catalog: Catalog, resource: Resource, row: Row, save: (fields: import("./form-field.js").FormField[], saved: () => void) => Promise<void>) => void} */
export function openEdit(catalog, resource, row, save) {
  const fields = formFields(catalog, resource, editableIn(resource, row), { ...row });
  openDialog(
    `Edit ${resource.name}`,
    (close) =>
      dialogForm(
        "Save",
        () => save(fields, close),
        fields.map(({ element }) => element),
      ),
    "drawer",
  );
}

/**
 * Says of a conflict what has changed, in the row at `path` and in its children.
 * @type {(path: string, advice: string) => (error: unknown) => never}
 */
export const explainConflict = (path, advice) => (error) => {
  if (!(error instanceof Conflict)) throw error;
  throw new Explained(error.message, [
    definitions(
      error.changes.map((change) => [
        change.path === path ? change.name : `${change.name} of ${change.path.split("/")[2]} ${keyIn(change.path)}`,
        `is now ${textOf(change.now)}`,
      ]),
    ),
    advice,
  ]);
};
