// Exports the current list, and imports a file after a dry run.
import { dialogForm, openDialog } from "../shell/dialog.js";
import { button, h, labelled, select, show } from "../shell/dom.js";
import { notice, toast } from "../shell/feedback.js";
import { download } from "./files.js";
import { table } from "./table.js";
import { rowCount } from "./values.js";
import { unpaged } from "../api/lists.js";
import { ApiError, call, withQuery } from "../api/http.js";
import { refresh } from "../shell/place.js";

/**
 * Every row that matches, not only the page.
 * @type {(resource: Resource, path: string, view: URLSearchParams) => Promise<void>}
 */
export const exportCsv = (resource, path, view) =>
  download(withQuery(path, unpaged(view)), `${resource.name}.csv`, { Accept: "text/csv" });

/** @param {Resource} resource */
export function openImport(resource) {
  const file = h("input", { type: "file", accept: ".csv,.tsv,.txt,text/csv" });
  const { controls, query } = options(resource);
  const result = h("div");
  const next = h("button", { class: "primary" }, "Check the file");
  let checked = false;

  /** @type {(passed: boolean, ...report: Child[]) => void} */
  const conclude = (passed, ...report) => {
    checked = passed;
    show(next, passed ? "Import" : "Check the file");
    show(result, report);
  };
  openDialog(
    `Import into ${resource.name}`,
    (close) => {
      const submit = async () => {
        const body = file.files?.[0];
        if (!body) throw new Error("Choose a file first.");
        const dryRun = !checked;
        conclude(false);
        const path = withQuery(resource.path, new URLSearchParams([...query(), ["dryRun", String(dryRun)]]));
        try {
          const { imported, ignored } = await call(path, {
            method: "POST",
            body,
            headers: { "Content-Type": "text/csv" },
          });
          if (dryRun)
            return conclude(
              true,
              notice(
                "good",
                `${rowCount(imported)} can be imported. Nothing is stored yet.`,
                ignored && ` These columns are read-only, and will be passed over: ${ignored.join(", ")}.`,
              ),
            );
          close();
          toast(`${rowCount(imported)} imported.`);
          refresh();
        } catch (error) {
          if (!(error instanceof ApiError && error.faults.some(({ line }) => line))) throw error;
          conclude(
            false,
            notice("bad", error.message),
            table(
              "Faults",
              ["Line", "Column", "Fault"],
              error.faults.map(({ line, column, message }) => [String(line), column, message]),
            ),
          );
        }
      };
      const content = h(
        "div",
        { oninput: () => conclude(false) },
        labelled("CSV file", file),
        h("details", {}, h("summary", {}, "Options"), h("div", { class: "columns" }, controls)),
        result,
      );
      return dialogForm(submit, content, button("Cancel", close), next);
    },
    "wide",
  );
}

/** @param {Resource} resource */
function options({ key }) {
  const detect = ["", "Detect"];
  const skipOrKeep = [
    ["skip", "Skip"],
    ["keep", "Keep"],
  ];
  /** @type {[string, string, HTMLInputElement | HTMLSelectElement][]} */
  const all = [
    ["onConflict", "Update rows with the same", h("input", { placeholder: `such as ${key.join(",") || "email"}` })],
    ["delimiter", "Delimiter", select([detect, [",", "Comma"], [";", "Semicolon"], ["tab", "Tab"], ["|", "Bar"]], "")],
    ["encoding", "Encoding", h("input", { placeholder: "UTF-8" })],
    ["decimal", "Decimal mark", select([detect, ["point", "Point"], ["comma", "Comma"]], "")],
    ["dateOrder", "Date order", select([detect, ["dmy", "Day first"], ["mdy", "Month first"]], "")],
    ["nulls", "Null is written as", h("input", { placeholder: "such as NULL or \\N" })],
    ["totals", "A row of totals", select([["", "Refuse"], ...skipOrKeep], "")],
    ["emptyRows", "A row of empty cells", select([detect, ...skipOrKeep], "")],
    ["skipColumns", "Skip columns", h("input", { placeholder: "Headings, with commas" })],
  ];
  return {
    controls: all.map(([, label, control]) => labelled(label, control)),
    query: () => all.map(([name, , control]) => [name, control.value.trim()]).filter(([, value]) => value),
  };
}
