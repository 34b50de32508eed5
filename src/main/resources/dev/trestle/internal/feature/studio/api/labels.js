// Finds the names of the rows that foreign keys refer to, with a request for each relation and not for each row.
import { parentOf } from "./catalog.js";
import { call, withQuery } from "./http.js";
import { textOf } from "./json.js";

/**
 * As many as a page, a URL and the conditions of a filter hold with ease.
 * @type {(resource: Resource, names: string[]) => number}
 */
export const keysAtOnce = ({ maxLimit }, { length }) => Math.min(maxLimit, length > 1 ? Math.ceil(10 / length) : 50);

/** @type {Map<Relation, Map<string, string>>} */
const found = new Map();

/** @type {(row: Row, names: string[]) => string} */
const keyOf = (row, names) => JSON.stringify(names.map((name) => textOf(row[name])));

/** @type {(row: Row, relation: Relation) => string | undefined} */
export const parentLabel = (row, relation) => found.get(relation)?.get(keyOf(row, relation.from));

/** @type {(resource: Resource, row?: Row | null) => string} */
export const ownLabel = ({ label }, row) =>
  label.flatMap((name) => (row?.[name] == null ? [] : textOf(row[name]).trim())).join(" ");

/**
 * Readies `parentLabel` for these rows. Where a label cannot be had, the key still shows.
 * @type {(catalog: Catalog, resource: Resource, rows: Row[]) => Promise<unknown>}
 */
export const loadLabels = (catalog, resource, rows) =>
  Promise.allSettled(parentsOf(resource).map((relation) => loadThrough(catalog, relation, rows)));

/** @type {(resource: Resource) => Relation[]} */
const parentsOf = ({ relations }) => relations.filter(({ kind }) => kind === "parent");

/** @type {(catalog: Catalog, relation: Relation, rows: Row[]) => Promise<void>} */
export async function loadThrough(catalog, relation, rows) {
  const { from, to } = relation;
  const target = catalog.resources.get(relation.resource);
  const naming = target && to.every((name) => target.filterable.includes(name)) && namingOf(catalog, target);
  if (!naming) return;
  const labels = found.get(relation) ?? new Map();
  found.set(relation, labels);
  const referring = Map.groupBy(
    rows.filter((row) => from.every((name) => row[name] != null)),
    (row) => keyOf(row, from),
  );
  const keys = [...referring.values()].map(([row]) => from.map((name) => row[name]));
  const size = keysAtOnce(target, to);
  while (keys.length) {
    const query = new URLSearchParams({
      filter: JSON.stringify(anyOf(to, keys.splice(0, size))),
      fields: [...new Set([...to, ...naming.fields])].join(","),
      limit: String(size),
      count: "none",
    });
    for (const parent of (await call(withQuery(target.path, query))).data)
      labels.set(keyOf(parent, to), naming.read(parent));
  }
}

/** @type {(names: string[], keys: unknown[][]) => unknown} */
export const anyOf = (names, keys) =>
  names.length === 1
    ? { [names[0]]: { $in: keys.map(([value]) => value) } }
    : { $or: keys.map((key) => Object.fromEntries(names.map((name, i) => [name, { $eq: key[i] }]))) };

/**
 * The paths by which a list is sorted and filtered as its foreign key is shown, such as "author.name".
 * @type {(catalog: Catalog, resource: Resource, name: string) => {path: string, field: Field}[]}
 */
export function labelPaths(catalog, resource, name) {
  const parent = parentOf(catalog, resource, name);
  const naming = parent?.relation.from.at(-1) === name && namingOf(catalog, parent.target);
  if (!naming) return [];
  return naming.named.label.flatMap((part, i) => {
    const field = naming.named.fields.find((one) => one.name === part && one.schema["x-operators"]);
    return field ? [{ path: `${parent.relation.name}.${naming.fields[i]}`, field }] : [];
  });
}

/**
 * A row with no name of its own, such as a copy of a film, goes by its first parent that has one.
 * @type {(catalog: Catalog, resource: Resource) => {named: Resource, fields: string[], read: (row: Doc) => string} | undefined}
 */
function namingOf(catalog, resource) {
  if (resource.label.length) return { named: resource, fields: resource.label, read: (row) => ownLabel(resource, row) };
  for (const { name, resource: parent } of parentsOf(resource)) {
    const named = catalog.resources.get(parent);
    if (!named?.label.length) continue;
    return {
      named,
      fields: named.label.map((part) => `${name}.${part}`),
      read: (row) => (row[name] ? `${name}: ${ownLabel(named, row[name])}` : ""),
    };
  }
  return undefined;
}
