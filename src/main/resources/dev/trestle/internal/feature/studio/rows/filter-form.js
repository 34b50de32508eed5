// The dialog that makes or changes one condition. The server says which operators a field has.
import { parentOf } from "../api/catalog.js";
import { ApiError, call, withQuery } from "../api/http.js";
import { parse, textOf } from "../api/json.js";
import { labelPaths } from "../api/labels.js";
import { dialogForm, openDialog } from "../shell/dialog.js";
import { button, h, labelled, select, show } from "../shell/dom.js";
import { formField, submitFields } from "./form-field.js";
import { openPicker } from "./picker.js";

/** @typedef {[field: string, operator: string, value: unknown]} Test */

/** $exists takes true or false, and is offered as two conditions. */
export const PRESENCE = { false: "is null", true: "is not null" };

/**
 * A foreign key can be tested by its value, or by the name that it shows.
 * @type {(catalog: Catalog, resource: Resource) => {path: string, field: Field}[]}
 */
export const testable = (catalog, resource) =>
  resource.fields
    .filter(({ schema }) => schema["x-operators"])
    .flatMap((field) => [{ path: field.name, field }, ...labelPaths(catalog, resource, field.name)]);

/** @type {(catalog: Catalog, resource: Resource, apply: (condition: unknown) => void, test?: Test) => void} */
export function openFilter(catalog, resource, apply, test) {
  const choices = testable(catalog, resource);
  const name = select(
    choices.map(({ path }) => path),
    test?.[0] ?? "",
    { "data-first": !test, onchange: () => drawOperators("") },
  );
  const operator = select([], "", { onchange: () => drawValue(familyOf() === family ? undefined : null) });
  const area = h("div");
  const familyOf = () => resource.operators.find((one) => one.name === operator.value)?.family;
  let family = familyOf();
  /** @type {unknown} */
  let untouched;
  /** @type {import("./form-field.js").FormField[]} */
  let inputs = [];

  /** @param {unknown} value undefined keeps what is typed */
  const drawValue = (value) => {
    if (value === undefined) return;
    family = familyOf();
    untouched = value ?? undefined;
    inputs = family ? [valueField(catalog, resource, choices[name.selectedIndex], family, value)] : [];
    show(area, inputs[0]?.element);
  };
  /** @type {(chosen: string, value?: unknown) => void} */
  const drawOperators = (chosen, value = null) => {
    const options = /** @type {string[]} */ (choices[name.selectedIndex].field.schema["x-operators"]).flatMap((one) => {
      const known = resource.operators.find((other) => other.name === one);
      return known?.family === "presence" ? Object.entries(PRESENCE) : [[one, known?.label ?? one]];
    });
    operator.replaceChildren(...select(options, chosen).options);
    operator.value = options.some(([one]) => one === chosen) ? chosen : options[0][0];
    drawValue(value);
  };
  drawOperators(test?.[1] === "$exists" ? String(test[2]) : (test?.[1] ?? ""), test?.[2]);

  openDialog(test ? "Change the filter" : "Add a filter", (close) => {
    /** @param {Row} typed */
    const send = async ({ Value: value = untouched }) => {
      const operand = family === "list" && typeof value === "string" ? listOf(value) : value;
      const condition = {
        [name.value]: family ? { [operator.value]: operand } : { $exists: operator.value === "true" },
      };
      await tryOut(resource, condition);
      close();
      apply(condition);
    };
    const content = [labelled("Field", name), labelled("Condition", operator), area];
    return dialogForm("Apply", () => submitFields(inputs, send), content, { disposable: true });
  });
}

/** @type {(catalog: Catalog, resource: Resource, choice: {path: string, field: Field}, family: string, value: unknown) => import("./form-field.js").FormField} */
function valueField(catalog, resource, { path, field }, family, value) {
  const asText = family === "list" || family === "pattern" || (family === "containment" && field.kind === "text");
  const description = family === "list" ? 'Values, joined by commas, or as JSON: ["a,b", "c"].' : undefined;
  const schema = asText ? { maxLength: 1, description } : { ...field.schema, description, maxLength: 1 };
  const parent = family === "equality" && parentOf(catalog, resource, path);
  const choose =
    parent &&
    button("Choose…", () =>
      openPicker(catalog, parent.target, (row) =>
        input.set(row[parent.relation.to[parent.relation.from.indexOf(path)]]),
      ),
    );
  const given = family === "list" && Array.isArray(value) ? listText(value) : value;
  const input = formField(
    { name: "Value", kind: asText ? "text" : field.kind, schema, nullable: false, required: true },
    given === null ? undefined : { Value: given },
    choose,
  );
  return input;
}

/** @type {(text: string) => unknown} */
const listOf = (text) => (/^\[.*]$/s.test(text) ? parse(text) : text.split(/\s*,\s*/));

/** @type {(values: unknown[]) => string} */
export function listText(values) {
  const plain = values.map(textOf).join(", ");
  return values.some((value) => value === null || /^$|^[\s[]|,|\s$/.test(textOf(value)))
    ? JSON.stringify(values)
    : plain;
}

/**
 * The server judges the value before the list is left, and its fault stands at the input.
 * @type {(resource: Resource, condition: Row) => Promise<void>}
 */
async function tryOut(resource, condition) {
  const fault = (/** @type {string} */ message) =>
    new ApiError(400, { detail: "", details: [{ field: "body.Value", message }] });
  if (JSON.stringify(Object.values(condition)) === "[{}]") throw fault("is required");
  // Nothing matches the second part, so no row is read.
  const filter = JSON.stringify({ $and: [condition, { $not: {} }] });
  await call(withQuery(resource.path, new URLSearchParams({ filter, limit: "1", count: "none" }))).catch((error) => {
    throw error instanceof ApiError && error.faults.length ? fault(error.faults[0].message) : error;
  });
}
