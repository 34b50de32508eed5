// Shows stored values.
import { parentOf, pathOf } from "../api/catalog.js";
import { h } from "../shell/dom.js";
import { pretty, textOf } from "../api/json.js";
import { linkTo } from "../shell/place.js";
import { parentLabel } from "../api/labels.js";
import { action } from "../shell/feedback.js";
import { download } from "./files.js";

const CELL_LENGTH = 200;
const SHORT_KEY = 12;

/** @type {(catalog: Catalog, resource: Resource, row: Row, field: Field, whole?: boolean) => Child} */
export function valueOf(catalog, resource, row, field, whole = false) {
  const value = Object.hasOwn(row, field.name) ? row[field.name] : undefined;
  if (value === undefined) return h("span", { class: "absent" }, "hidden");
  if (value === null) return h("span", { class: "absent" }, "null");
  if (value === "") return h("span", { class: "absent" }, "empty");
  const link = parentLink(catalog, resource, row, field.name);
  if (link) return reference(link, textOf(value));
  const rowPath = field.schema["x-file"] && pathOf(resource, row);
  if (rowPath)
    return action("Download", () => download(`${rowPath}/${encodeURIComponent(field.name)}`, field.name), {
      class: "link",
      title: textOf(value),
    });
  if (field.kind === "json") return whole ? h("pre", {}, pretty(value)) : h("code", {}, cut(JSON.stringify(value)));
  if (field.kind === "enum" || field.kind === "boolean")
    return h("span", { class: value === true ? "tag good" : "tag" }, textOf(value));
  if (field.kind === "datetime" && !whole) return moment(textOf(value));
  return whole ? textOf(value) : cut(textOf(value));
}

/**
 * To the second, in the zone in which it is stored.
 * @type {(iso: string | null) => Child}
 */
export const moment = (iso) =>
  iso && h("time", { title: iso }, iso.replace("T", " ").replace(/\.\d+/, "").replace(/Z$/, " UTC"));

/** @type {(catalog: Catalog, resource: Resource, row: Row) => HTMLElement} */
export const fieldList = (catalog, resource, row) =>
  definitions(
    resource.fields
      .filter(({ name }) => Object.hasOwn(row, name))
      .map((field) => [field.name, valueOf(catalog, resource, row, field, true)]),
  );

/** @type {(pairs: [string, Child][]) => HTMLElement} */
export const definitions = (pairs) =>
  h(
    "dl",
    {},
    pairs.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]),
  );

/** @type {(count: number) => string} */
export const rowCount = (count) => (count === 1 ? "1 row" : `${count.toLocaleString()} rows`);

/** @type {(link: {href: string, label?: string}, key: string) => HTMLElement} */
const reference = ({ href, label }, key) =>
  h(
    "a",
    { href, class: "reference", title: key },
    label ? [cut(label), key.length <= SHORT_KEY && [" ", h("small", {}, key)]] : key,
  );

/** @type {(text: string) => string} */
export const cut = (text) => (text.length > CELL_LENGTH ? `${text.slice(0, CELL_LENGTH)}…` : text);

/**
 * A foreign key to other columns than the key leads to a filtered list. Of several columns, the last shows the label.
 * @type {(catalog: Catalog, resource: Resource, row: Row, name: string) => {href: string, label?: string} | undefined}
 */
function parentLink(catalog, resource, row, name) {
  const parent = parentOf(catalog, resource, name);
  if (!parent || parent.relation.from.some((part) => row[part] == null)) return undefined;
  const known = parent.relation.to.map((part, i) => [part, row[parent.relation.from[i]]]);
  const path = pathOf(parent.target, Object.fromEntries(known));
  const filter = JSON.stringify({ $and: known.map(([part, value]) => ({ [String(part)]: { $eq: value } })) });
  return {
    href: path ? linkTo(path) : linkTo(parent.target.path, { filter }),
    label: parent.relation.from.at(-1) === name ? parentLabel(row, parent.relation) : undefined,
  };
}
