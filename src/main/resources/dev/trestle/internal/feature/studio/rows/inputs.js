// The control that fits a field's type.
import { h, select } from "../shell/dom.js";
import { numberOf, parse, pretty, textOf } from "../api/json.js";

/** @typedef {{element: HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement, read: () => unknown}} Input */

const LINE_LENGTH = 255;
const PICKERS = { date: "date", time: "time", datetime: "datetime-local" };
/** @type {Record<string, string>} */
const MISSING = {
  date: "Give the day, the month and the year.",
  time: "Give hours, minutes and seconds.",
  "datetime-local": "Give the date, and the time to the second.",
};

/**
 * `read` throws where the text cannot be sent at all. Every other check is the server's.
 * @type {(field: Field, value: unknown) => Input & {write: (value: unknown) => void, isBlank: () => boolean}}
 */
export function inputFor(field, value) {
  const { element, read } = ofKind(field, value);
  return {
    element,
    read,
    write(chosen) {
      element.value = ofKind(field, chosen).element.value;
    },
    isBlank: () => field.kind !== "boolean" && element.value === "" && !element.validity.badInput,
  };
}

/** @type {(field: Field, value: unknown) => Input} */
function ofKind({ kind, schema }, value) {
  const text = value == null ? "" : textOf(value);
  switch (kind) {
    case "boolean": {
      const element = h("input", { type: "checkbox", role: "switch", checked: value === true });
      return { element, read: () => element.checked };
    }
    case "enum": {
      const labels = schema.enum.filter((/** @type {unknown} */ label) => label !== null);
      return plain(select([...(labels.includes(text) ? [] : [text]), ...labels], text));
    }
    case "number": {
      const element = h("input", { inputmode: "decimal", value: text });
      const asText = [schema.type].flat().includes("string");
      return { element, read: () => (asText ? element.value.trim() : numberOf(element.value.trim())) };
    }
    case "json":
      return jsonInput(value ?? undefined);
    case "text":
      return keepingLineEnds(textInput(schema, text), text);
    default:
      return momentInput(PICKERS[kind], text, schema.format === "date-time");
  }
}

/** @type {(value: unknown) => Input} */
export function jsonInput(value) {
  const element = h("textarea", { class: "code", spellcheck: "false" }, value !== undefined && pretty(value));
  const read = () => {
    try {
      return parse(element.value);
    } catch (error) {
      const line = /line (\d+)/.exec(String(error))?.[1];
      throw new Error(`The text is not JSON, such as {"a": 1}, ["b"] or "c".${line ? ` Look at line ${line}.` : ""}`);
    }
  };
  return { element, read };
}

/** @type {(element: Input["element"]) => Input} */
const plain = (element) => ({ element, read: () => element.value });

/**
 * A browser turns each CRLF into LF.
 * @type {(element: Input["element"], text: string) => Input}
 */
const keepingLineEnds = (element, text) =>
  text.includes("\r\n") ? { element, read: () => element.value.replaceAll("\n", "\r\n") } : plain(element);

/** @type {(schema: Doc, text: string) => Input["element"]} */
function textInput(schema, text) {
  if (schema.writeOnly) return h("input", { type: "password", autocomplete: "new-password" });
  const oneLine = (schema.format || schema.maxLength <= LINE_LENGTH) && !/[\r\n]/.test(text);
  if (oneLine) return h("input", { value: text });
  /** @type {HTMLTextAreaElement} */
  const element = h("textarea", { onkeydown: submitOnEnter, oninput: () => showAllLines() }, text);
  const showAllLines = () => (element.rows = element.value.split("\n").length);
  showAllLines();
  return element;
}

/**
 * While it has one line, it behaves as any input does. Shift and Enter start a second.
 * @param {KeyboardEvent & {target: HTMLTextAreaElement}} event
 */
function submitOnEnter(event) {
  if (event.key !== "Enter" || event.shiftKey || event.isComposing || event.target.value.includes("\n")) return;
  event.preventDefault();
  event.target.form?.requestSubmit();
}

/**
 * A picker shows milliseconds at most, so finer digits stay while those do. Text stands in where it cannot show the value, as for infinity.
 * @type {(type: string, text: string, utc: boolean) => Input}
 */
function momentInput(type, text, utc) {
  const element = h("input", { type, step: type !== "date" && (text.includes(".") ? "0.001" : "1") });
  element.value = text.replace(/Z$/, "").replace(/(\.\d{3})\d+/, "$1");
  if (text && !element.value) return plain(h("input", { value: text }));
  /** @type {(moment: string) => string | undefined} */
  const fraction = (moment) => moment.match(/\.\d+/)?.[0];
  const [shown, stored = ""] = [fraction(element.value), fraction(text)];
  // A browser tells of no input until every part is there.
  element.addEventListener(
    "keyup",
    () => element.validity.badInput && element.dispatchEvent(new Event("input", { bubbles: true })),
  );
  const read = () => {
    if (element.validity.badInput) throw new Error(`is not complete. ${MISSING[type]}`);
    if (!element.value || type === "date") return element.value;
    const moment = element.value.replace(/(?<=^(.*T)?\d\d:\d\d)$/, ":00");
    return (fraction(moment) === shown ? moment.replace(/\.\d+/, "") + stored : moment) + (utc ? "Z" : "");
  };
  return { element, read };
}
