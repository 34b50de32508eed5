// The rows that a table's history knows to be deleted, each with Restore.
import { pathOf } from "../api/catalog.js";
import { call, withQuery } from "../api/http.js";
import { anyOf, keysAtOnce, loadLabels } from "../api/labels.js";
import { grid } from "../rows/grid.js";
import { author, historyOf, restorer } from "../rows/history.js";
import { moment } from "../rows/values.js";
import { h, show } from "../shell/dom.js";
import { action, empty, heading } from "../shell/feedback.js";
import { lastList } from "../shell/place.js";

/** @type {(catalog: Catalog, resource: Resource) => Promise<Child>} */
export async function deletedPage(catalog, resource) {
  const element = h("div", { class: "results" });
  /** @type {Map<Row, HistoryEntry>} */
  const deleted = new Map();
  // An entry leaves out what was null, as it does what the caller may not see.
  const nulls = resource.fields.filter(({ schema }) => !schema["x-restricted"]).map(({ name }) => [name, null]);
  /** A row may have been deleted more than once, or have come back. */
  const known = new Set();
  /** @type {(row: Row) => HistoryEntry} */
  const entryOf = (row) => /** @type {HistoryEntry} */ (deleted.get(row));

  /** @type {(cursor: string) => Promise<void>} */
  const load = async (cursor) => {
    const query = new URLSearchParams({ action: "delete", count: "none", ...(cursor && { cursor }) });
    /** @type {Page<HistoryEntry>} */
    const { data, meta } = await call(withQuery(historyOf(resource.path), query));
    for (const row of await present(resource, data)) known.add(pathOf(resource, row));
    for (const entry of data) {
      const path = pathOf(resource, entry.key);
      const values = Object.entries(entry.changes).map(([name, { from }]) => [name, from]);
      if (!known.has(path)) deleted.set({ ...Object.fromEntries([...nulls, ...values]), ...entry.key }, entry);
      known.add(path);
    }
    const rows = [...deleted.keys()];
    if (!rows.length && meta.next) return load(meta.next);
    await loadLabels(catalog, resource, rows);
    /** @type {(row: Row) => Child} */
    const actions = (row) => [
      h("span", { class: "hint when" }, moment(entryOf(row).at), " by ", author(entryOf(row))),
      restorer(resource, entryOf(row)),
    ];
    show(
      element,
      rows.length ? grid(catalog, resource, rows, { actions }) : empty("No row has been deleted"),
      meta.next &&
        h(
          "footer",
          {},
          action("Show older", () => load(meta.next ?? "")),
        ),
    );
  };
  await load("");
  return [heading([h("a", { href: lastList(resource) }, resource.name), " / deleted rows"], ""), element];
}

/** @type {(resource: Resource, entries: HistoryEntry[]) => Promise<Row[]>} */
async function present(resource, entries) {
  const { path, key } = resource;
  const keys = entries.map((entry) => key.map((name) => entry.key[name]));
  const size = keysAtOnce(resource, key);
  const found = [];
  while (keys.length) {
    const query = { filter: JSON.stringify(anyOf(key, keys.splice(0, size))), limit: String(size), count: "none" };
    found.push(...(await call(withQuery(path, new URLSearchParams(query)))).data);
  }
  return found;
}
