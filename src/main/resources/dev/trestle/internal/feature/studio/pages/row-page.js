// A row, with its children, its links and its history.
import { keyIn, pathOf } from "../api/catalog.js";
import { call, isRefusal } from "../api/http.js";
import { loadLabels, ownLabel } from "../api/labels.js";
import { writeOver } from "../api/saving.js";
import { children } from "../rows/children.js";
import { curlButton } from "../rows/curl.js";
import { historyCard } from "../rows/history.js";
import { consequences, finality } from "../rows/removal.js";
import { explainConflict, openEdit } from "../rows/row-form.js";
import { saveRow } from "../rows/row-save.js";
import { fieldList } from "../rows/values.js";
import { askToDiscard, confirmFirst, dropEdits } from "../shell/dialog.js";
import { button, form, h, show } from "../shell/dom.js";
import { action, empty, heading, refusal, toast } from "../shell/feedback.js";
import { go, lastList, linkTo, refresh } from "../shell/place.js";

/** @typedef {import("../rows/children.js").Children} Children */

/** @type {(catalog: Catalog, resource: Resource, path: string) => Promise<Child>} */
export async function rowPage(catalog, resource, path) {
  const title = [h("a", { href: lastList(resource) }, resource.name), ` / ${keyIn(path)}`];
  const history = resource.recorded && historyCard(catalog, resource, path);
  /** @type {Row | undefined} */
  const row = await call(path).catch((error) => {
    if (!(history && isRefusal(error, 404))) throw error;
  });
  if (!row)
    return [
      heading(title, ""),
      h("div", { class: "sections" }, h("section", { class: "card" }, empty("There is no such row now")), history),
    ];
  await loadLabels(catalog, resource, [row]);
  const fields = h("section", { class: "card" }, fieldList(catalog, resource, row));

  /** @type {(advice: string) => (error: unknown) => never} */
  const showConflict = (advice) => (error) => {
    show(fields, fieldList(catalog, resource, row));
    return explainConflict(path, advice)(error);
  };
  /** @type {(own: import("../rows/form-field.js").FormField[], saved?: () => void) => Promise<void>} */
  const save = (own, saved) =>
    saveRow({ path, row }, own, sections, (stored) => {
      saved?.();
      dropEdits();
      toast("The row was saved.");
      go(linkTo(pathOf(resource, stored ?? {}) ?? path));
    }).catch(showConflict("Save again to put what you changed on top of that, or cancel."));
  const remove = async () => {
    await writeOver("DELETE", { path, row }).catch(showConflict("Delete it all the same, or cancel."));
    dropEdits();
    toast("The row was deleted.");
    go(lastList(resource));
  };
  const askToRemove = async () => {
    const question = h("p", {}, `Delete ${resource.name} ${keyIn(path)}? ${finality(resource)}`);
    confirmFirst("Delete the row", [question, await consequences(catalog, resource, [row])], "Delete", remove);
  };

  const sections = listed(catalog, resource).map(({ relation, target }) =>
    children(catalog, relation, target, path, () => editor.changed()),
  );
  const editor = saveBar(catalog, sections, () => save([]), [fields, sections.map(({ element }) => element), history]);
  return [
    heading(
      title,
      ownLabel(resource, row),
      curlButton(path, new URLSearchParams()),
      resource.deletable && action("Delete", askToRemove, { class: "danger" }),
      resource.update && button("Edit", () => openEdit(catalog, resource, row, save), { id: "edit", class: "primary" }),
    ),
    editor.element,
  ];
}

/**
 * The page's content as one form, with a bar below it while something waits to be saved.
 * @type {(catalog: Catalog, sections: Children[], save: () => Promise<void>, content: Child) => {element: HTMLElement, changed: () => void}}
 */
function saveBar(catalog, sections, save, content) {
  const [report, count, cascades] = [h("div"), h("span", { role: "status" }), h("div")];
  const discard = () =>
    askToDiscard(() => {
      dropEdits();
      refresh();
    });
  const bar = h(
    "footer",
    { class: "save-bar", hidden: true },
    report,
    cascades,
    h("div", { class: "actions" }, count, button("Cancel", discard), h("button", { class: "primary" }, "Save changes")),
  );
  let looked = Promise.resolve();
  const submit = async () => {
    show(report);
    await looked;
    await save().catch((error) => show(report, refusal(error)));
  };
  const element = form(submit, { class: "results" }, h("div", { class: "sections" }, content), bar);
  const changed = () => {
    const edits = sections.reduce((sum, section) => sum + section.edits.size, 0);
    bar.hidden = !edits;
    element.toggleAttribute("data-unsaved", edits > 0);
    show(count, edits === 1 ? "1 change is not saved" : `${edits} changes are not saved`);
    const asked = sections.map(({ relation, target, edits: all }) => {
      const rows = [...all.values()].flatMap(({ operator, row }) => (operator === "$remove" && row ? [row] : []));
      return relation.kind !== "manyToMany" && consequences(catalog, target, rows);
    });
    looked = looked.then(async () => show(cascades, await Promise.all(asked)));
  };
  return { element, changed };
}

/**
 * A junction and its far side are one list: the junction if it has data of its own, and else the far side.
 * @type {(catalog: Catalog, resource: Resource) => {relation: Relation, target: Resource}[]}
 */
function listed({ resources }, { relations }) {
  /** @type {(junction?: Resource) => boolean} */
  const hasData = (junction) =>
    Boolean(junction?.fields.some(({ name, kind }) => !junction.key.includes(name) && kind !== "datetime"));
  /** @type {(relation: Relation) => boolean} */
  const isRepeated = ({ kind, resource, through = "", to }) =>
    kind === "manyToMany"
      ? hasData(resources.get(through))
      : !hasData(resources.get(resource)) &&
        relations.some(
          (one) => one.through === resource && String(one.to) === String(to) && resources.has(one.resource),
        );
  return relations.flatMap((relation) => {
    const target = resources.get(relation.resource);
    return target && relation.kind !== "parent" && !isRepeated(relation) ? [{ relation, target }] : [];
  });
}
