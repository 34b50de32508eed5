// A row's changes, each with Undo.
import { pathOf } from "../api/catalog.js";
import { call, isRefusal, withQuery } from "../api/http.js";
import { textOf } from "../api/json.js";
import { confirmFirst, hasUnsaved } from "../shell/dialog.js";
import { button, h, show } from "../shell/dom.js";
import { action, empty, failure, loading, toast } from "../shell/feedback.js";
import { go, lastList, linkTo } from "../shell/place.js";
import { consequences } from "./removal.js";
import { table } from "./table.js";
import { cut, moment } from "./values.js";

const SHOWN = 10;
const UNDOING = {
  create: "This deletes the row.",
  update: "These fields get back their earlier values:",
  delete: "This restores the row, and the rows that were deleted with it.",
};

/** @type {(path: string) => string} */
export const historyOf = (path) => path.replace("/api/", "/history/");

/**
 * It is not there for a caller to whom the history is closed.
 * @type {(catalog: Catalog, resource: Resource, path: string) => HTMLElement}
 */
export function historyCard(catalog, resource, path) {
  const header = h("header", {}, h("h2", {}, "History"));
  const element = h("section", { class: "card" }, header, loading());
  /** @type {HistoryEntry[]} */
  const entries = [];
  /** @param {string} cursor */
  const load = async (cursor) => {
    const query = new URLSearchParams({
      limit: String(Math.min(SHOWN, resource.maxLimit)),
      count: "none",
      ...(cursor && { cursor }),
    });
    /** @type {Page<HistoryEntry>} */
    const { data, meta } = await call(withQuery(historyOf(path), query));
    entries.push(...data);
    const lines = entries.map((entry) => [
      [h("span", { class: "tag" }, entry.action), " ", moment(entry.at)],
      author(entry),
      changes(entry),
      action("Undo", () => askToUndo(catalog, resource, entry), { "aria-label": `Undo change ${entry.id}` }),
    ]);
    show(
      element,
      header,
      lines.length
        ? table("History", ["When", "By", "Changes", "Action"], lines, "acts")
        : empty("No change is recorded"),
      meta.next && action("Show older", () => load(meta.next ?? ""), { class: "link more" }),
    );
  };
  load("").catch((error) => (isRefusal(error, 401, 403) ? element.remove() : show(element, header, failure(error))));
  return element;
}

/** @type {(entry: HistoryEntry) => Child} */
export const author = ({ by }) => by ?? h("span", { class: "absent" }, "no account");

/** @type {(value: unknown) => string} */
const shown = (value) => (value === "" ? "empty" : cut(textOf(value ?? null)));

/** @type {(entry: HistoryEntry) => HTMLElement} */
const changes = ({ action: kind, changes: all }) =>
  h(
    "ul",
    { class: "changes" },
    Object.entries(all).map(([name, { from, to }]) =>
      h(
        "li",
        {},
        h("span", { class: "hint" }, name),
        " ",
        kind !== "create" && h("del", {}, shown(from)),
        kind === "update" && " → ",
        kind !== "delete" && shown(to),
      ),
    ),
  );

/** @type {(all: HistoryEntry["changes"]) => HistoryEntry["changes"]} */
const reversed = (all) =>
  Object.fromEntries(Object.entries(all).map(([name, { from, to }]) => [name, { from: to, to: from }]));

/** @type {(catalog: Catalog, resource: Resource, entry: HistoryEntry) => Promise<void>} */
async function askToUndo(catalog, resource, entry) {
  if (hasUnsaved()) throw new Error("Save or discard your changes first.");
  const question = [
    h("p", {}, UNDOING[entry.action]),
    entry.action === "update" && changes({ ...entry, changes: reversed(entry.changes) }),
    entry.action === "create" && (await consequences(catalog, resource, [entry.key])),
  ];
  confirmFirst("Undo the change", question, "Undo", () => undo(resource, entry));
}

/** @type {(resource: Resource, entry: HistoryEntry) => HTMLElement} */
export const restorer = (resource, entry) =>
  button("Restore", () => confirmFirst("Restore the row", UNDOING.delete, "Restore", () => undo(resource, entry)), {
    "aria-label": `Restore ${Object.values(entry.key).map(textOf)}`,
  });

/** @type {(resource: Resource, entry: HistoryEntry) => Promise<void>} */
async function undo(resource, { id, key, action: kind }) {
  const row = await call(`${historyOf(pathOf(resource, key) ?? "")}/${id}/undo`, { method: "POST" });
  const path = row && pathOf(resource, row);
  toast(kind === "delete" ? "The row was restored." : "The change was undone.");
  go(path ? linkTo(path) : lastList(resource));
}
