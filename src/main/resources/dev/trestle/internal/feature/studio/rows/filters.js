// The list's conditions, kept in its filter parameter as {"$and": [{field: {operator: value}}]}.
import { parse, textOf } from "../api/json.js";
import { button, form, h } from "../shell/dom.js";
import { amend, here } from "../shell/place.js";
import { listText, openFilter, PRESENCE, testable } from "./filter-form.js";

/**
 * The search box, and the filters with their button.
 * @type {(catalog: Catalog, resource: Resource) => Child}
 */
export function narrowing(catalog, resource) {
  const { query } = here();
  const search = h("input", {
    id: "search",
    type: "search",
    value: query.get("q"),
    placeholder: "Search",
    "aria-label": "Search the rows",
  });
  search.addEventListener("input", () => !search.value && query.has("q") && amend({ q: "" }));
  const add = () => openFilter(catalog, resource, (condition) => keep([...conditions(), condition]));
  return [
    form(() => amend({ q: search.value.trim() }), { role: "search" }, search),
    testable(catalog, resource).length > 0 && button("Add filter", add, { id: "filter" }),
    conditions().map((_, i, all) => chip(catalog, resource, all, i)),
  ];
}

/** @type {(catalog: Catalog, resource: Resource, all: unknown[], i: number) => HTMLElement} */
function chip(catalog, resource, all, i) {
  const [path, test] = onlyEntry(all[i]);
  const [operator, value] = onlyEntry(test);
  const offered = testable(catalog, resource).find((one) => one.path === path)?.field.schema["x-operators"];
  const known = resource.operators.find((one) => one.name === operator);
  const operand = known?.family === "list" && Array.isArray(value) ? listText(value) : textOf(value);
  const text = !known
    ? textOf(all[i])
    : known.family === "presence"
      ? `${path} ${value ? PRESENCE.true : PRESENCE.false}`
      : `${path} ${known.label} ${operand}`;
  const change = () =>
    openFilter(catalog, resource, (condition) => keep(all.with(i, condition)), [path, operator, value]);
  return h(
    "span",
    { class: "chip" },
    offered?.includes(operator)
      ? button(text, change, { class: "link", title: "Change this filter" })
      : h("span", {}, text),
    button("×", () => keep(all.toSpliced(i, 1)), { class: "quiet", "aria-label": `Remove the filter ${text}` }),
  );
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

/** @type {(object: unknown) => [string, unknown]} */
function onlyEntry(object) {
  const entries = Object.entries(object ?? {});
  return entries.length === 1 ? entries[0] : ["", null];
}
