// Counts what the database would delete along with some rows.
import { wayBack } from "./catalog.js";
import { call, withQuery } from "./http.js";
import { anyOf } from "./labels.js";

/** @typedef {{name: string, links: boolean, count?: number}} Cascade It has no count where none could be had. */

/** As many as a filter's conditions allow, for a key of several fields. */
const KEYS_AT_ONCE = 4;
const DEPTH = 4;

/** @type {(catalog: Catalog, resource: Resource, rows: Row[]) => Promise<Cascade[]>} */
export async function cascadesOf(catalog, resource, rows) {
  const keys = rows.map((row) => resource.key.map((name) => row[name]));
  /** @type {Cascade[]} */
  const found = [];
  while (keys.length) {
    const some = keys.splice(0, resource.key.length > 1 ? KEYS_AT_ONCE : resource.maxLimit);
    found.push(...(await below(catalog, resource, anyOf(resource.key, some), 1)));
  }
  return [...Map.groupBy(found, ({ name, links }) => `${name} ${links}`).values()].map((same) => ({
    ...same[0],
    count: same.reduce((sum, { count = NaN }) => sum + count, 0) || undefined,
  }));
}

/** @type {(catalog: Catalog, resource: Resource, filter: unknown, depth: number) => Promise<Cascade[]>} */
async function below(catalog, resource, filter, depth) {
  const found = resource.relations
    .filter(({ cascades, through }) => cascades && !catalog.resources.has(through ?? ""))
    .map(async (relation) => {
      const target = catalog.resources.get(relation.resource);
      const links = relation.kind === "manyToMany";
      const back = !links && depth <= DEPTH && wayBack(catalog, resource, relation);
      const inner = back && { [back.name]: { $some: filter } };
      const counting = links ? countLinks(resource, relation, filter) : target && inner && countRows(target, inner);
      const count = await Promise.resolve(counting || undefined).catch(() => undefined);
      if (count === 0) return [];
      const deeper = target && count && !links ? await below(catalog, target, inner, depth + 1) : [];
      return [{ name: relation.resource, links, count }, ...deeper];
    });
  return (await Promise.all(found)).flat();
}

/** @type {(resource: Resource, filter: unknown) => Promise<number>} */
async function countRows({ path }, filter) {
  const query = new URLSearchParams({ filter: JSON.stringify(filter), limit: "1", count: "exact" });
  return (await call(withQuery(path, query))).meta.total;
}

/** @type {(resource: Resource, relation: Relation, filter: unknown) => Promise<number | undefined>} */
async function countLinks({ path, maxLimit }, { name }, filter) {
  const query = { filter: JSON.stringify(filter), fields: `${name}:count`, limit: String(maxLimit), count: "none" };
  /** @type {Page} */
  const { data, meta } = await call(withQuery(path, new URLSearchParams(query)));
  return meta.next ? undefined : data.reduce((sum, row) => sum + Number(Object.values(row)[0]), 0);
}
