// One relation on a row's page. Its rows and links are changed in place, and wait there for the page's save.
import { keyIn, keyOf, pathOf } from "../api/catalog.js";
import { call } from "../api/http.js";
import { loadLabels } from "../api/labels.js";
import { loadCount, loadPage } from "../api/lists.js";
import { button, h, show } from "../shell/dom.js";
import { action, empty, failure, loading, toast } from "../shell/feedback.js";
import { linkTo } from "../shell/place.js";
import { update } from "../shell/update.js";
import { grid } from "./grid.js";
import { openPicker } from "./picker.js";
import { bare } from "./removal.js";
import { editableIn, formFields } from "./row-fields.js";

/**
 * @typedef {object} Edit
 * @property {"$add" | "$update" | "$remove"} operator
 * @property {Row} [row] The child, or the row to link.
 * @property {import("./form-field.js").FormField[]} fields
 * @property {HTMLElement} [element]
 * @property {(typed: Row) => unknown} item What the operator takes for it.
 */
/** @typedef {ReturnType<typeof children>} Children */

const SHOWN = 10;

/**
 * Each relation loads by itself, so a slow one holds up nothing.
 * @param {Catalog} catalog
 * @param {Relation} relation
 * @param {Resource} target
 * @param {string} rowPath
 * @param {() => void} changed
 */
export function children(catalog, relation, target, rowPath, changed) {
  const path = `${rowPath}/${encodeURIComponent(relation.name)}`;
  const [linked, single] = [relation.kind === "manyToMany", relation.kind === "child"];
  const decided = linked ? [] : relation.to;
  const element = h("section", { class: "card" }, h("header", {}, h("h2", {}, relation.name)), loading());
  /** @type {Map<string, Edit>} By the row's path, or by a number for a new child. */
  const edits = new Map();
  /** @type {{rows: Row[], next?: string | null, total?: string}} */
  const list = { rows: [] };
  let added = 0;

  /** @type {(key: string, edit?: Edit) => void} */
  const set = (key, edit) => {
    edits.get(key)?.element?.remove();
    if (edit) edits.set(key, edit);
    else edits.delete(key);
    draw();
    changed();
    edit?.fields[0]?.focus();
  };

  /** @type {(key: string, title: string, row?: Row) => void} */
  const openForm = (key, title, row) => {
    const generated = (target.create ?? []).flatMap(({ name, schema }) => (schema["x-filled"] ? name : []));
    const fixed = [...decided, ...target.key.filter((name) => row || generated.includes(name))];
    const asked = (row ? editableIn(target, row) : (target.create ?? [])).filter(({ name }) => !fixed.includes(name));
    const fields = formFields(catalog, target, asked, row);
    const drop = button("×", () => set(key), { class: "quiet", "aria-label": `Discard: ${title}` });
    const form = h(
      "div",
      { class: "draft", "data-key": key, "data-editing": true, role: "group", "aria-label": title },
      h("header", {}, h("strong", {}, title), drop),
      h(
        "div",
        { class: "columns" },
        fields.map((field) => field.element),
      ),
    );
    const item = (/** @type {Row} */ typed) => ({ ...typed, ...(row && keyOf(target, row, decided)) });
    set(key, { operator: row ? "$update" : "$add", row: row && { ...row }, fields, element: form, item });
  };

  /** @type {(operator: Edit["operator"], row: Row) => Edit} */
  const byKey = (operator, row) => ({ operator, row, fields: [], item: () => bare(keyOf(target, row, decided)) });

  /** @param {Row} row */
  const link = async (row) => {
    const at = pathOf(target, row) ?? "";
    if (list.rows.some((one) => pathOf(target, one) === at))
      return edits.has(at) ? set(at) : toast("That row is linked already.");
    set(at, byKey("$add", row));
  };

  const add = () => (linked ? openPicker(catalog, target, link) : openForm(String(++added), `New in ${relation.name}`));

  /** @param {Row} row */
  const actions = (row) => {
    const at = pathOf(target, row);
    if (!at) return false;
    /** @type {(label: string, act: () => unknown) => HTMLElement} */
    const offer = (label, act) =>
      button(label, act, {
        class: "link",
        "data-key": `${label} ${JSON.stringify(row)}`,
        "aria-label": `${label} ${relation.name} ${keyIn(at)}`,
      });
    const pending = edits.get(at)?.operator;
    if (pending) return pending !== "$update" && offer(pending === "$add" ? "Remove" : "Keep", () => set(at));
    return [
      relation.saves.includes("$update") && offer("Edit", () => openForm(at, `${relation.name} ${keyIn(at)}`, row)),
      relation.saves.includes("$remove") && offer(linked ? "Remove" : "Delete", () => set(at, byKey("$remove", row))),
    ];
  };

  const draw = () => {
    const all = [...edits.values()];
    const rows = [...list.rows, ...all.flatMap(({ operator, row }) => (operator === "$add" && row ? [row] : []))];
    const full = single && (list.rows.length > 0 || edits.size > 0);
    const state = (/** @type {Row} */ row) => edits.get(pathOf(target, row) ?? "")?.operator.slice(1);
    update(
      element,
      h(
        "header",
        {},
        h("h2", {}, relation.name),
        !single && h("a", { href: linkTo(path) }, `Show all ${list.total || ""}`.trim()),
        relation.saves.includes("$add") && !full && button("Add", add, { "aria-label": `Add to ${relation.name}` }),
      ),
      rows.length > 0 &&
        grid(catalog, target, rows, {
          hidden: target.fields.length > decided.length ? decided : [],
          state,
          actions: relation.saves.length ? actions : undefined,
        }),
      !rows.length && !edits.size && empty("None"),
      list.next && action("Show more", load, { class: "link more", "aria-label": `Show more ${relation.name}` }),
    );
    for (const edit of all) if (edit.element && !edit.element.isConnected) element.append(edit.element);
  };

  const load = async () => {
    if (single) {
      list.rows = [(await call(`${rowPath}?include=${encodeURIComponent(relation.name)}`))[relation.name]].filter(
        Boolean,
      );
      await loadLabels(catalog, target, list.rows);
      return draw();
    }
    const view = new URLSearchParams({ limit: String(Math.min(SHOWN, target.maxLimit)) });
    if (list.next) view.set("cursor", list.next);
    const { data, meta } = await loadPage(catalog, target, path, view);
    list.rows.push(...data);
    list.next = meta.next;
    if (!meta.next) list.total = list.rows.length ? String(list.rows.length) : "";
    draw();
    if (!meta.next || list.total) return;
    list.total = await loadCount(target, path, view);
    draw();
  };
  load().catch((error) => show(element, element.firstChild, failure(error)));
  return { element, relation, target, edits };
}
