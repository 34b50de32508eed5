// Deletes or unlinks rows, after saying what goes with them.
import { cascadesOf } from "../api/cascades.js";
import { keyIn, keyOf, pathOf } from "../api/catalog.js";
import { isRefusal, request } from "../api/http.js";
import { confirmFirst } from "../shell/dialog.js";
import { h } from "../shell/dom.js";
import { messageOf, toast } from "../shell/feedback.js";
import { rowCount } from "./values.js";

/**
 * What a question about deleting these rows must add.
 * @type {(catalog: Catalog, resource: Resource, rows: Row[]) => Promise<Child>}
 */
export async function consequences(catalog, resource, rows) {
  const lines = (await cascadesOf(catalog, resource, rows)).map(({ name, links, count, whole }) => {
    const [one, several] = links ? ["link to", "links to"] : ["row of", "rows of"];
    const amount = whole ? count.toLocaleString() : count ? `at least ${count.toLocaleString()}` : "any";
    return `${amount} ${count === 1 ? one : several} ${name}`;
  });
  return (
    lines.length > 0 && [
      h("p", { class: "danger" }, "This also deletes:"),
      h(
        "ul",
        { class: "cascades" },
        lines.map((line) => h("li", {}, line)),
      ),
    ]
  );
}

/** @type {(resource: Resource) => string} */
export const finality = ({ recorded }) => (recorded ? "The history can undo that." : "This cannot be undone.");

/**
 * It stops at the first refusal, and another try goes on from there.
 * @type {(catalog: Catalog, resource: Resource, rows: Row[], gone: (rows: Row[]) => void, ended: () => unknown) => Promise<void>}
 */
export async function askToDelete(catalog, resource, rows, gone, ended) {
  const question = [
    h("p", {}, `Delete ${rowCount(rows.length)} of ${resource.name}? ${finality(resource)}`),
    await consequences(catalog, resource, rows),
  ];
  let done = 0;
  confirmFirst("Delete rows", question, "Delete", async (progress) => {
    try {
      for (; done < rows.length; done++) {
        const path = pathOf(resource, rows[done]) ?? "";
        progress(`Deleting ${done + 1} of ${rows.length}…`);
        await request(path, { method: "DELETE" }).catch((error) => {
          // It may have gone with an earlier one.
          if (isRefusal(error, 404)) return;
          const start = done ? `${rowCount(done)} deleted, but not` : "Could not delete";
          throw Object.assign(error, { message: `${start} ${keyIn(path)}. ${messageOf(error)}` });
        });
        gone([rows[done]]);
      }
      toast(`${rowCount(done)} deleted.`);
    } finally {
      ended();
    }
  });
}

/** @type {(parent: ParentRow, resource: Resource, rows: Row[], gone: (rows: Row[]) => void, ended: () => unknown) => Promise<void>} */
export async function askToUnlink(parent, resource, rows, gone, ended) {
  const from = `${parent.resource.name} ${keyIn(parent.path)}`;
  const question = `Remove ${rowCount(rows.length)} from ${from}? Only the link goes, and ${resource.name} keeps its rows.`;
  confirmFirst("Remove links", question, "Remove", async () => {
    const body = { [parent.relation.name]: { $remove: rows.map((row) => bare(keyOf(resource, row))) } };
    await request(parent.path, { method: "PATCH", body });
    gone(rows);
    toast(`${rowCount(rows.length)} removed.`);
    ended();
  });
}

/**
 * A key of one field is sent as its value.
 * @type {(key: Row) => unknown}
 */
export const bare = (key) => (Object.keys(key).length === 1 ? Object.values(key)[0] : key);
