// A small dialog whose fields make the body of one request.
import { dialogForm, openDialog } from "../shell/dialog.js";
import { formField, submitFields } from "./form-field.js";

/** @type {(name: string, schema: Doc) => Field} */
export const textField = (name, schema) => ({ name, kind: "text", schema, nullable: false, required: true });

/** @type {(title: string, fields: Field[], verb: string, send: (body: Row) => Promise<void>) => void} */
export function openBodyForm(title, fields, verb, send) {
  const inputs = fields.map((field) => formField(field, undefined, false));
  openDialog(title, (close) =>
    dialogForm(
      verb,
      () => submitFields(inputs, (body) => send(body).then(close)),
      inputs.map(({ element }) => element),
    ),
  );
}
