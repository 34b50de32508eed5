// One field of a form: its control, whether it is left out, null or a value, and its error.
import { h, select, show } from "../shell/dom.js";
import { inputFor } from "./inputs.js";
import { textOf } from "../api/json.js";

let count = 0;

/**
 * `stored` is the row in an edit, where only what the user touches is sent.
 * @param {Field} field
 * @param {Row | undefined} stored
 * @param {Child} accessory
 */
export function formField(field, stored, accessory) {
  const id = `field-${++count}`;
  const value = stored && Object.hasOwn(stored, field.name) ? stored[field.name] : undefined;
  const { element: control, read } = inputFor(field, value);
  const error = h("p", { class: "error", id: `${id}-error` });
  const modes = [
    ...(value === undefined && !field.required ? [stored ? "Unchanged" : "Default"] : []),
    "Value",
    ...(field.nullable || value === null ? ["Null"] : []),
  ];
  const mode = select(modes, value === null ? "Null" : modes[0], {
    class: "mode",
    hidden: modes.length === 1,
    "aria-label": `${field.name}: value or null`,
  });
  let touched = !stored && field.kind === "boolean" && field.required;

  const drawMode = () => {
    control.setAttribute("placeholder", mode.value === "Value" ? "" : mode.value.toLowerCase());
    control.classList.toggle("unused", mode.value !== "Value");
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
  control.addEventListener("input", () => touch("Value"));
  mode.addEventListener("change", () => touch(mode.value));

  const note = [field.schema.description, field.schema.format === "date-time" && "In UTC."].filter(Boolean).join(" ");
  return {
    name: field.name,
    element: h(
      "div",
      { class: "field" },
      h("label", { for: id, class: field.required && "required" }, field.name),
      h("div", { class: "control" }, control, accessory, mode),
      note && h("p", { class: "hint" }, note),
      error,
    ),
    /** Undefined where the field is left out. */
    read: () => (!touched ? undefined : mode.value === "Value" ? read() : mode.value === "Null" ? null : undefined),
    /** @param {unknown} chosen */
    set(chosen) {
      control.value = textOf(chosen);
      touch("Value");
    },
    /** @param {string[]} messages */
    complain(messages) {
      show(error, messages.join("; "));
      control.ariaInvalid = String(messages.length > 0);
    },
  };
}
