// The list's conditions, kept in its filter parameter as {"$and": [{field: {operator: value}}]}.
import { dialogForm, openDialog } from "../shell/dialog.js";
import { button, form, h, labelled, select, show } from "../shell/dom.js";
import { inputFor } from "./inputs.js";
import { parse, textOf } from "../api/json.js";
import { amend, here } from "../shell/place.js";

const PRESENCE = { null: "is null", present: "is not null" };

/**
 * The families of operators that are offered for a kind of field. The first is the default.
 * @type {Partial<Record<Field["kind"], string[]>>}
 */
const FAMILIES = {
  text: ["containment", "equality", "order", "pattern"],
  json: ["containment", "equality"],
  enum: ["equality"],
  boolean: ["equality"],
};

/**
 * The search box, and the filters with their button.
 * @type {(resource: Resource) => Child}
 */
export function narrowing(resource) {
  const { query } = here();
  const search = h("input", {
    id: "search",
    type: "search",
    value: query.get("q"),
    placeholder: "Search",
    "aria-label": "Search the rows",
  });
  search.addEventListener("input", () => !search.value && query.has("q") && amend({ q: "" }));
  return [
    form(() => amend({ q: search.value.trim() }), { role: "search" }, search),
    button("Add filter", () => openFilter(resource), { id: "filter" }),
    filterChips(resource),
  ];
}

/** @param {Resource} resource */
function filterChips({ operators }) {
  const all = conditions();
  return all.map((condition, i) =>
    h(
      "span",
      { class: "chip" },
      h("span", {}, describe(condition, operators)),
      button("×", () => keep(all.toSpliced(i, 1)), {
        class: "quiet",
        "aria-label": `Remove the filter ${describe(condition, operators)}`,
      }),
    ),
  );
}

/** @param {Resource} resource */
function openFilter({ fields, operators }) {
  const name = select(
    fields.map((field) => field.name),
    "",
    { "data-first": true, onchange: () => draw() },
  );
  const rest = h("div");
  let condition = () => ({});
  const draw = () => {
    const field = fields[name.selectedIndex];
    const families = field.schema.format === "uuid" ? ["equality"] : (FAMILIES[field.kind] ?? ["equality", "order"]);
    const usual = families.flatMap((family) => operators.filter((one) => one.family === family));
    const input = inputFor({ ...field, schema: { ...field.schema, maxLength: 1 } }, undefined);
    const value = labelled("Value", input.element);
    const operator = select([...usual.map((one) => [one.name, one.label]), ...Object.entries(PRESENCE)], "", {
      onchange: () => (value.hidden = !operator.value.startsWith("$")),
    });
    condition = () => ({
      [field.name]: value.hidden ? { $exists: operator.value === "present" } : { [operator.value]: input.read() },
    });
    show(rest, labelled("Condition", operator), value);
  };
  draw();
  openDialog("Add a filter", (close) => {
    const submit = async () => {
      keep([...conditions(), condition()]);
      close();
    };
    return dialogForm(
      submit,
      [labelled("Field", name), rest],
      button("Cancel", close),
      h("button", { class: "primary" }, "Apply"),
    );
  });
}

/**
 * A filter that was typed into the URL is one condition, even if it is not JSON.
 * @returns {unknown[]}
 */
export function conditions() {
  const text = here().query.get("filter");
  if (!text) return [];
  try {
    const filter = parse(text);
    return Array.isArray(filter.$and) && Object.keys(filter).length === 1 ? filter.$and : [filter];
  } catch {
    return [text];
  }
}

/** @type {(all: unknown[]) => void} */
const keep = (all) => amend({ filter: all.length ? JSON.stringify({ $and: all }) : "" });

/** @type {(condition: unknown, operators: Operator[]) => string} */
function describe(condition, operators) {
  const [field, test] = onlyEntry(condition);
  const [operator, value] = onlyEntry(test);
  if (operator === "$exists") return `${field} ${value ? PRESENCE.present : PRESENCE.null}`;
  const known = operators.find((one) => one.name === operator && one.family !== "list");
  return known ? `${field} ${known.label} ${textOf(value)}` : textOf(condition);
}

/** @type {(object: unknown) => [string, unknown]} */
function onlyEntry(object) {
  const entries = Object.entries(object ?? {});
  return entries.length === 1 ? entries[0] : ["", null];
}
