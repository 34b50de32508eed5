// Chooses the row that a foreign key refers to.
import { openDialog } from "../shell/dialog.js";
import { button, form, h, show } from "../shell/dom.js";
import { empty, failure, loading } from "../shell/feedback.js";
import { grid } from "./grid.js";
import { call, withQuery } from "../api/http.js";

/** @type {(catalog: Catalog, target: Resource, choose: (row: Row) => void) => void} */
export function openPicker(catalog, target, choose) {
  openDialog(
    `Choose from ${target.name}`,
    (close) => {
      const search = h("input", {
        type: "search",
        placeholder: "Search",
        "aria-label": `Search ${target.name}`,
        "data-first": true,
      });
      const results = h("div", { class: "results" });
      /** @param {Row} row */
      const opener = (row) =>
        button("Choose", () => {
          choose(row);
          close();
        });

      /** @param {number} number */
      const load = async (number) => {
        show(results, loading());
        const query = new URLSearchParams({
          page: String(number),
          count: "none",
          ...(search.value.trim() && { q: search.value }),
        });
        try {
          const { data, meta } = await call(withQuery(target.path, query));
          show(
            results,
            data.length
              ? grid({ ...catalog, resources: new Map() }, target, data, { opener })
              : empty("No row matches"),
            h(
              "footer",
              {},
              button("Previous", () => load(number - 1), { disabled: number === 1 }),
              button("Next", () => load(number + 1), { disabled: !meta.next }),
            ),
          );
        } catch (error) {
          show(
            results,
            failure(error, () => load(number)),
          );
        }
      };
      load(1);
      return [form(() => load(1), { class: "toolbar", role: "search" }, search), results];
    },
    "wide",
  );
}
