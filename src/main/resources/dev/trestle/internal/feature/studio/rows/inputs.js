// The control that fits a field's type.
import { h, select } from "../shell/dom.js";
import { numberOf, parse, pretty, textOf } from "../api/json.js";

/** @typedef {{element: HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement, read: () => unknown}} Input */

const LINE_LENGTH = 255;
const PICKERS = { date: "date", time: "time", datetime: "datetime-local" };

/**
 * `read` throws where the text cannot be sent at all. Every other check is the server's.
 * @type {(field: Field, value: unknown) => Input}
 */
export function inputFor({ kind, schema }, value) {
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
    } catch {
      throw new Error('The text is not JSON, such as {"a": 1}, ["b"] or "c".');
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
  return oneLine ? h("input", { value: text }) : h("textarea", { rows: 1 }, text);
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
  const read = () => {
    if (!element.value || type === "date") return element.value;
    const moment = element.value.replace(/(?<=^(.*T)?\d\d:\d\d)$/, ":00");
    return (fraction(moment) === shown ? moment.replace(/\.\d+/, "") + stored : moment) + (utc ? "Z" : "");
  };
  return { element, read };
}
