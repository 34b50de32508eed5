// Finds what the database would delete along with some rows. It reads their keys, since a row may be reached in several ways.
import { call, withQuery } from "./http.js";
import { anyOf, keysAtOnce } from "./labels.js";

/** @typedef {{name: string, links: boolean, count: number, whole: boolean}} Cascade Unless it is `whole`, there may be more. */

/** The search of a table ends after this many of its rows. */
const MOST_ROWS = 1_000;

/** @type {(catalog: Catalog, resource: Resource, rows: Row[]) => Promise<Cascade[]>} */
export async function cascadesOf(catalog, resource, rows) {
  /** @type {Map<string, Cascade>} */
  const found = new Map();
  /** @type {(of: Resource, row: Row) => string} */
  const identity = ({ name, key }, row) =>
    JSON.stringify([name, key.length ? key.map((part) => row[part]) : Math.random()]);
  const known = new Set(rows.map((row) => identity(resource, row)));
  const queue = [{ parent: resource, rows, whole: true }];
  for (const { parent, rows: going, whole } of queue) {
    for (const relation of cascading(catalog, parent)) {
      const [name, links] = [relation.resource, relation.kind === "manyToMany"];
      const cascade = found.get(`${name} ${links}`) ?? { name, links, count: 0, whole: true };
      const target = catalog.resources.get(name);
      found.set(`${name} ${links}`, cascade);
      cascade.whole &&= whole;
      try {
        if (links) cascade.count += await countLinks(parent, relation, going);
        else if (!target || cascade.count >= MOST_ROWS) cascade.whole = false;
        else {
          const children = await childrenOf(catalog, target, relation, going);
          const fresh = children.rows.filter((row) => !known.has(identity(target, row)));
          for (const row of fresh) known.add(identity(target, row));
          cascade.count += fresh.length;
          cascade.whole &&= children.whole;
          if (fresh.length) queue.push({ parent: target, rows: fresh, whole: cascade.whole });
        }
      } catch {
        cascade.whole = false;
      }
    }
  }
  return [...found.values()].filter(({ count, whole }) => count > 0 || !whole);
}

/**
 * Links are counted as the rows of their junction, where that can be read.
 * @type {(catalog: Catalog, resource: Resource) => Relation[]}
 */
const cascading = ({ resources }, { relations }) =>
  relations.filter(({ cascades, through }) => cascades && !resources.has(through ?? ""));

/** @type {(resource: Resource, names: string[], keys: unknown[][], fields: string[]) => Promise<{rows: Row[], whole: boolean}>} */
async function fetchBy(resource, names, keys, fields) {
  /** @type {Row[]} */
  const rows = [];
  while (keys.length) {
    const filter = JSON.stringify(anyOf(names, keys.splice(0, keysAtOnce(resource, names))));
    const query = new URLSearchParams({
      filter,
      fields: fields.join(","),
      limit: String(resource.maxLimit),
      count: "none",
    });
    for (let next = ""; next !== null; query.set("cursor", next)) {
      if (rows.length >= MOST_ROWS) return { rows, whole: false };
      const { data, meta } = await call(withQuery(resource.path, query));
      rows.push(...data);
      next = meta.next;
    }
  }
  return { rows, whole: true };
}

/** @type {(rows: Row[], names: string[]) => unknown[][]} */
function valuesOf(rows, names) {
  const all = rows.map((row) => names.map((name) => row[name]));
  if (all.flat().includes(undefined)) throw new Error("The rows lack a field by which their children know them.");
  return all.filter((values) => !values.includes(null));
}

/** @type {(catalog: Catalog, target: Resource, relation: Relation, parents: Row[]) => ReturnType<typeof fetchBy>} */
function childrenOf(catalog, target, { from, to }, parents) {
  const needed = new Set([...to, ...target.key, ...cascading(catalog, target).flatMap((next) => next.from)]);
  return fetchBy(target, to, valuesOf(parents, from), [...needed]);
}

/** @type {(parent: Resource, relation: Relation, rows: Row[]) => Promise<number>} */
async function countLinks(parent, { name, from }, rows) {
  const counts = await fetchBy(parent, from, valuesOf(rows, from), [`${name}:count`]);
  return counts.rows.reduce((sum, row) => sum + Number(Object.values(row)[0]), 0);
}
