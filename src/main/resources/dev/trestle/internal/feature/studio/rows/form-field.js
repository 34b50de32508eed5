// One field of a form: its control, what will be stored for it, and its error.
import { h, select, show } from "../shell/dom.js";
import { inputFor } from "./inputs.js";
import { ApiError } from "../api/http.js";
import { messageOf } from "../shell/feedback.js";

/** @typedef {ReturnType<typeof formField>} FormField */

let count = 0;

/**
 * What the field can be, with what its blank control then says. Of those that it has, the first is what erasing it means.
 * @type {(field: Field, stored: Row | undefined, value: unknown) => Record<string, string>}
 */
function modesOf({ kind, schema, nullable, required }, stored, value) {
  const given = schema["x-default"];
  const filled = given !== undefined || schema["x-filled"] || !nullable;
  return {
    ...(!stored &&
      !required &&
      filled && { Default: given === undefined ? "default" : `default: ${given || "empty"}` }),
    ...(stored && value === undefined && { Unchanged: "unchanged" }),
    ...((nullable || value === null) && { Null: "null" }),
    ...(kind === "text" && !schema.format && !schema.writeOnly && (stored || !required) && { Empty: "empty text" }),
    Value: "",
  };
}

/**
 * `stored` is the row in an edit, where only what the user touches is sent.
 * @param {Field} field
 * @param {Row | undefined} stored
 * @param {Child} accessory
 */
export function formField(field, stored, accessory) {
  const id = `field-${++count}`;
  const value = stored && Object.hasOwn(stored, field.name) ? stored[field.name] : undefined;
  const { element: control, read, write, isBlank } = inputFor(field, value);
  const error = h("p", { class: "error", id: `${id}-error` });
  const modes = modesOf(field, stored, value);
  const [blank, ...others] = Object.keys(modes);
  const first =
    value === undefined ? blank : value === null ? "Null" : value === "" && "Empty" in modes ? "Empty" : "Value";
  const mode = select([blank, ...others], first, {
    class: "mode",
    hidden: !others.length,
    "aria-label": `${field.name}: value or null`,
  });
  const outcome = h("span", { class: "hint outcome" });
  let touched = !stored && field.kind === "boolean" && field.required;

  const drawMode = () => {
    const says = modes[mode.value];
    // Only an input for text can say it by itself.
    if (control.matches("textarea, input:not([type]), [type=password]")) control.setAttribute("placeholder", says);
    else show(outcome, says.startsWith("default:") && says);
    control.classList.toggle("unused", mode.value !== "Value");
    if (!(control instanceof HTMLInputElement && field.kind === "boolean")) return;
    const given = mode.value === "Default" ? field.schema["x-default"] : undefined;
    control.indeterminate = mode.value !== "Value" && given === undefined;
    if (mode.value !== "Value") control.checked = given === "true";
  };
  /** @param {string} chosen */
  const touch = (chosen) => {
    touched = true;
    mode.value = chosen;
    drawMode();
  };
  drawMode();
  Object.assign(control, { id, name: field.name, ariaRequired: String(field.required) });
  control.setAttribute("aria-describedby", error.id);
  control.addEventListener("input", () => touch(isBlank() ? blank : "Value"));
  mode.addEventListener("change", () => touch(mode.value));

  const note = [field.schema.description, field.schema.format === "date-time" && "In UTC."].filter(Boolean).join(" ");
  return {
    name: field.name,
    element: h(
      "div",
      { class: "field" },
      h("label", { for: id, class: field.required && "required" }, field.name),
      h("div", { class: "control" }, control, outcome, accessory, mode),
      note && h("p", { class: "hint" }, note),
      error,
    ),
    /** Undefined where the field is left out. */
    read() {
      if (!touched) return control.validity.badInput ? read() : undefined;
      if (mode.value !== "Value") return { Null: null, Empty: "" }[mode.value];
      return isBlank() && !stored && field.required ? undefined : read();
    },
    /** Changes with whatever the user does to the field. */
    text: () => `${mode.value} ${control.value} ${"checked" in control && control.checked}`,
    /** @param {unknown} chosen */
    set(chosen) {
      write(chosen);
      control.dispatchEvent(new Event("input", { bubbles: true }));
    },
    focus() {
      control.focus();
      if (!(control instanceof HTMLSelectElement)) control.select();
    },
    /** @param {string[]} messages */
    complain(messages) {
      show(error, messages.join("; "));
      control.ariaInvalid = String(messages.length > 0);
    },
  };
}

/** @typedef {{place: string, fields: FormField[]}} Group The fields that make one object of a body, such as `body.lines.$add[0]`. */

/** @type {(fields: FormField[], send: (body: Row) => Promise<void>, mayFocus?: () => boolean) => Promise<void>} */
export const submitFields = (fields, send, mayFocus) =>
  submitGroups([{ place: "body", fields }], ([body]) => send(body), mayFocus);

/**
 * Puts each fault beside its field, and throws those that have none.
 * @type {(groups: Group[], send: (bodies: Row[]) => Promise<void>, mayFocus?: () => boolean) => Promise<void>}
 */
export async function submitGroups(groups, send, mayFocus = () => true) {
  /** @type {Fault[]} */
  const faults = [];
  const bodies = groups.map(({ place, fields }) =>
    Object.fromEntries(
      fields.flatMap(({ name, read }) => {
        try {
          return [[name, read()]];
        } catch (error) {
          faults.push({ field: `${place}.${name}`, message: messageOf(error) });
          return [];
        }
      }),
    ),
  );
  const placed = groups.flatMap(({ place, fields }) =>
    fields.map((one) => ({ ...one, place: `${place}.${one.name}` })),
  );
  for (const { complain } of placed) complain([]);
  if (!faults.length) {
    await send(bodies).catch((error) => {
      if (!(error instanceof ApiError && error.faults.length)) throw error;
      faults.push(...error.faults);
    });
  }
  const unplaced = new Set(faults);
  for (const { place, complain } of placed) {
    const own = faults.filter(({ field }) => field === place || field.startsWith(`${place}[`));
    own.forEach((fault) => unplaced.delete(fault));
    complain(own.map(({ field, message }) => `${field.slice(place.length)} ${message}`.trim()));
  }
  if (mayFocus()) placed.find(({ element }) => element.querySelector("[aria-invalid=true]"))?.focus();
  if (unplaced.size) throw new Error(inWords([...unplaced], "The row"));
}

/** @type {(faults: Fault[], whole: string) => string} */
export const inWords = (faults, whole) =>
  faults.map(({ field, message }) => `${field.replace(/^body\.?|\.\$\w+/g, "") || whole} ${message}`).join("; ");
