// Live configuration: one JSON value for each module.
import { confirmFirst, dialogForm, openDialog } from "../shell/dialog.js";
import { button, h, labelled } from "../shell/dom.js";
import { empty, Explained, heading, toast } from "../shell/feedback.js";
import { ApiError, call, isRefusal } from "../api/http.js";
import { inWords } from "../rows/form-field.js";
import { jsonInput } from "../rows/inputs.js";
import { pretty } from "../api/json.js";
import { refresh } from "../shell/place.js";
import { definitions } from "../rows/values.js";

/** @typedef {{module: string, value: unknown, etag: string | null, schema: Doc | null}} Entry */

/** @type {(module: string) => string} */
const pathOf = (module) => `/admin/config/${encodeURIComponent(module)}`;

/** @type {() => Promise<Entry[]>} */
const entries = async () => (await call("/admin/config")).data;

/**
 * Writes only over the value that the user has seen. After a refusal, `seen` holds what is stored.
 * @type {(seen: Pick<Entry, "module" | "etag">, method: string, body?: unknown) => Promise<void>}
 */
async function write(seen, method, body) {
  /** @type {Record<string, string>} */
  const headers = seen.etag ? { "If-Match": seen.etag } : { "If-None-Match": "*" };
  try {
    await call(pathOf(seen.module), { method, body, headers });
    refresh();
  } catch (error) {
    if (error instanceof ApiError && error.faults.length) throw new Error(inWords(error.faults, "The value"));
    if (!isRefusal(error, 412)) throw error;
    const now = (await entries()).find(({ module }) => module === seen.module);
    const what = seen.etag ? `Somebody has changed ${seen.module} meanwhile` : `${seen.module} has a value already`;
    seen.etag = now?.etag ?? null;
    refresh();
    throw new Explained(`${what}, so nothing was stored. It is now:`, [
      h("pre", {}, now?.etag ? pretty(now.value) : "not set"),
      "Try again to replace that, or cancel.",
    ]);
  }
}

/** @returns {Promise<Child>} */
export async function configPage() {
  const data = await entries();
  return [
    heading(
      "Live configuration",
      "Values that modules read while they run. A change needs no restart.",
      button("New value", () => openEditor(), { class: "primary" }),
    ),
    data.length ? h("div", { class: "sections" }, data.map(card)) : empty("No module has a value"),
  ];
}

/** @param {Entry} entry */
function card(entry) {
  const { module, value } = entry;
  const remove = () => write(entry, "DELETE");
  return h(
    "section",
    { class: "card" },
    h(
      "header",
      {},
      h("h2", {}, module),
      value !== null &&
        button("Remove", () => confirmFirst("Remove the value", `Remove the value of ${module}?`, "Remove", remove), {
          class: "danger",
          "aria-label": `Remove ${module}`,
        }),
      button("Edit", () => openEditor(entry), { id: `edit-${module}`, "aria-label": `Edit ${module}` }),
    ),
    value === null ? empty("Not set") : h("pre", {}, pretty(value)),
  );
}

/** @param {Entry} [entry] */
function openEditor(entry) {
  const module = h("input", { value: entry?.module });
  const value = jsonInput(entry?.value ?? {});
  let seen = { module: entry?.module ?? "", etag: entry?.etag ?? null };
  const members = Object.entries(entry?.schema?.properties ?? {});
  openDialog(
    entry ? `Edit ${entry.module}` : "New value",
    (close) => {
      const save = async () => {
        if (!module.value.trim()) throw new Error("Name the module.");
        if (seen.module !== module.value.trim()) seen = { module: module.value.trim(), etag: null };
        await write(seen, "PUT", value.read());
        close();
        toast("The value was saved.");
      };
      const shape = members.length > 0 && [
        h("p", { class: "hint" }, "The module declares these fields:"),
        definitions(members.map(([name, { type }]) => [name, [type].flat().join(" or ")])),
      ];
      return dialogForm("Save", save, [
        !entry && labelled("Module", module),
        labelled("Value, as JSON", value.element),
        shape,
      ]);
    },
    "drawer",
  );
}
