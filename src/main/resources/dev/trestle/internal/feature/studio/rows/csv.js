// Exports the current list, and imports a file after a dry run.
import { ApiError, call, withQuery } from "../api/http.js";
import { unpaged } from "../api/lists.js";
import { dialogForm, openDialog } from "../shell/dialog.js";
import { h, labelled, select, show } from "../shell/dom.js";
import { notice, toast } from "../shell/feedback.js";
import { download } from "./files.js";
import { table } from "./table.js";
import { rowCount } from "./values.js";

const ENCODINGS = ["UTF-8", "windows-1252", "windows-1250", "windows-1251", "ISO-8859-1", "Shift_JIS", "GBK"];
const PREVIEW_BYTES = 64_000;
const PREVIEW_LINES = 4;

/**
 * Every row that matches, not only the page.
 * @type {(resource: Resource, path: string, view: URLSearchParams) => Promise<void>}
 */
export const exportCsv = (resource, path, view) =>
  download(withQuery(path, unpaged(view)), `${resource.name}.csv`, { Accept: "text/csv" });

/** @type {(resource: Resource, imported: () => unknown) => void} */
export function openImport(resource, imported) {
  const file = h("input", { type: "file", accept: ".csv,.tsv,.txt,text/csv" });
  const options = (resource.importOptions ?? []).map(option);
  const more = h(
    "details",
    {},
    h("summary", {}, "Options"),
    h(
      "div",
      { class: "columns" },
      options.map(({ element }) => element),
    ),
  );
  const [verb, preview, result] = [h("span", {}, "Check the file"), h("pre", { class: "preview" }), h("div")];
  let checked = false;

  /** @type {(passed: boolean, ...report: Child[]) => void} */
  const conclude = (passed, ...report) => {
    checked = passed;
    show(verb, passed ? "Import" : "Check the file");
    show(result, report);
  };
  const changed = async () => {
    conclude(false);
    const encoding = options.find(({ name }) => name === "encoding")?.read();
    show(preview, file.files?.[0] && (await firstLines(file.files[0], encoding)));
  };
  /** @param {ApiError} error */
  const explain = ({ message, faults }) => {
    const texts = [message, ...faults.map((fault) => `${fault.field} ${fault.message}`)].join(" ");
    const named = options.filter(({ mark, name }) => mark(new RegExp(`(option |query\\.)${name}\\b`).test(texts)));
    more.open ||= named.length > 0;
    const lines = faults.flatMap(({ line, column, message: fault }) => (line ? [[String(line), column, fault]] : []));
    conclude(
      false,
      notice("bad", message),
      lines.length > 0 && table("Faults", ["Line", "Column", "Fault"], lines, "wraps"),
    );
  };

  /** @type {(close: () => void, progress: (text: string) => void) => Promise<void>} */
  const submit = async (close, progress) => {
    const body = file.files?.[0];
    if (!body) throw new Error("Choose a file first.");
    const dryRun = !checked;
    const chosen = options.map(({ name, read }) => [name, read()]).filter(([, value]) => value);
    const path = withQuery(resource.path, new URLSearchParams([...chosen, ["dryRun", String(dryRun)]]));
    progress(dryRun ? "Checking…" : "Importing. This cannot be stopped…");
    for (const { mark } of options) mark(false);
    inputs.disabled = true;
    try {
      const answer = await call(path, { method: "POST", body, headers: { "Content-Type": "text/csv" } });
      if (dryRun) return conclude(true, forecast(answer));
      close();
      toast(`${rowCount(answer.imported)} imported.`);
      imported();
    } catch (error) {
      conclude(false);
      if (!(error instanceof ApiError && error.status === 400)) throw error;
      explain(error);
    } finally {
      inputs.disabled = false;
    }
  };
  const inputs = h("fieldset", { oninput: changed }, labelled("CSV file", file), preview, result, more);
  openDialog(
    `Import into ${resource.name}`,
    (close) => dialogForm(verb, (progress) => submit(close, progress), inputs),
    "wide",
  );
}

/** @type {(answer: {imported: number, updated?: number, ignored?: string[]}) => Child} */
const forecast = ({ imported, updated, ignored }) => [
  notice(
    "good",
    `${rowCount(imported)} can be imported. Nothing is stored yet.`,
    ignored && ` These columns are read-only, and will be passed over: ${ignored.join(", ")}.`,
  ),
  updated ? notice("bad", `This will overwrite ${rowCount(updated)} that the table has already.`) : false,
];

/**
 * It goes by the name that the server's messages use.
 * @param {NonNullable<Resource["importOptions"]>[0]} described
 */
function option({ name, description, choices }) {
  const control = choices ? select(["", ...choices], "") : h("input", { list: name === "encoding" && "encodings" });
  const hint = description.replace(/^For CSV: (.)/, (_, first) => first.toUpperCase());
  const encodings =
    name === "encoding" &&
    h(
      "datalist",
      { id: "encodings" },
      ENCODINGS.map((value) => h("option", { value })),
    );
  control.name = name;
  return {
    name,
    element: labelled(name, [control, encodings, h("small", { class: "hint" }, hint)]),
    read: () => control.value.trim(),
    /** @param {boolean} faulty */
    mark(faulty) {
      control.ariaInvalid = String(faulty);
      return faulty;
    },
  };
}

/**
 * The header, and the first lines in which the encoding shows.
 * @type {(file: File, encoding?: string) => Promise<string>}
 */
async function firstLines(file, encoding) {
  const bytes = new Uint8Array(await file.slice(0, PREVIEW_BYTES).arrayBuffer());
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be", "239,187": "utf-8" }[String(bytes.slice(0, 2))];
  try {
    const [header, ...lines] = new TextDecoder(marked ?? (encoding || "utf-8"))
      .decode(bytes, { stream: true })
      .split(/\r\n?|\n/);
    const telling = lines.filter((line) => /[^ -~\t]/.test(line));
    return [header, ...(telling.length ? telling : lines).slice(0, PREVIEW_LINES)].join("\n").trim();
  } catch {
    return `This browser cannot show the encoding ${encoding}.`;
  }
}
