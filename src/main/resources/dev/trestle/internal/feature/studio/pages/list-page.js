import { exportCsv, openImport } from "../rows/csv.js";
import { curlButton } from "../rows/curl.js";
import { button, h } from "../shell/dom.js";
import { action, heading, messageOf, toast } from "../shell/feedback.js";
import { narrowing } from "../rows/filters.js";
import { columnsButton } from "../rows/columns.js";
import { listing } from "../rows/listing.js";
import { keyOf } from "../api/catalog.js";
import { request } from "../api/http.js";
import { historyOf } from "../rows/history.js";
import { openPicker } from "../rows/picker.js";
import { bare } from "../rows/removal.js";
import { follow, isFollowing } from "../api/changes.js";
import { paged } from "../api/lists.js";
import { go, here, linkTo, rememberList } from "../shell/place.js";
import { openCreate } from "../rows/row-form.js";
import { chartLink } from "./chart-page.js";

/**
 * A resource's rows, or with a `parent` those that belong to that row.
 * @type {(catalog: Catalog, resource: Resource, parent?: ParentRow) => Promise<Child>}
 */
export async function listPage(catalog, resource, parent) {
  const { path, query } = here();
  const link = rememberList(resource);
  const rows = await listing(catalog, resource, parent);
  if (resource.live && link === location.hash) follow(resource, rows.reload);
  const chart = chartLink(resource, parent);
  const fields = (parent?.relation ?? resource).create;
  return [
    heading(
      [parent && [parent.link, " / "], resource.name],
      resource.description,
      curlButton(path, paged(query)),
      chart && button("Chart", () => go(chart)),
      action("Export", () => exportCsv(resource, path, query)),
      !parent && resource.recorded && button("Deleted rows", () => go(linkTo(historyOf(resource.path)))),
      !parent && resource.importOptions && button("Import", () => openImport(resource, rows.reload), { id: "import" }),
      parent?.relation.kind === "manyToMany"
        ? linker(catalog, resource, parent, rows.reload)
        : fields &&
            button("New row", () => openCreate(catalog, resource, path, fields), { id: "create", class: "primary" }),
    ),
    h(
      "div",
      { class: "toolbar" },
      narrowing(catalog, resource),
      rows.remover,
      h(
        "div",
        { class: "actions end" },
        resource.live && liveMark(),
        columnsButton(resource, rows.redraw),
        action("↻", rows.reload, { id: "refresh", class: "quiet", "aria-label": "Refresh" }),
      ),
    ),
    rows.element,
  ];
}

/** @type {(catalog: Catalog, resource: Resource, parent: ParentRow, linked: () => Promise<unknown>) => Child} */
function linker(catalog, resource, { path, relation }, linked) {
  /** @param {Row} row */
  const link = (row) =>
    request(path, { method: "PATCH", body: { [relation.name]: { $add: [bare(keyOf(resource, row))] } } })
      .then(linked)
      .catch((error) => toast(messageOf(error), "bad"));
  return (
    relation.saves.includes("$add") && button("Add", () => openPicker(catalog, resource, link), { class: "primary" })
  );
}

/** It is green only while the stream of changes is open. */
function liveMark() {
  const element = h("span", { role: "status" });
  const draw = () =>
    Object.assign(
      element,
      isFollowing()
        ? { className: "tag good", textContent: "live", title: "This table updates by itself." }
        : { className: "tag", textContent: "not live", title: "Changes do not show until the server is reached." },
    );
  // There is one at a time.
  drawLiveMark = draw;
  return draw();
}

let drawLiveMark = () => {};
addEventListener("following", () => drawLiveMark());
