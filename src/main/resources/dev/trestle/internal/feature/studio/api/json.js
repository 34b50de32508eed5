// JSON whose numbers keep their digits. One that a double would change stays as its source text.

/** @type {(text: string) => any} */
export function parse(text) {
  /** @type {(key: string, value: unknown, context?: {source: string}) => unknown} */
  const keepDigits = (key, value, context) =>
    typeof value === "number" && context && String(value) !== context.source ? JSON.rawJSON(context.source) : value;
  return JSON.parse(text, keepDigits);
}

/** @type {(value: unknown) => string} */
export const textOf = (value) => (typeof value === "string" ? value : JSON.stringify(value));

/** @type {(value: unknown) => string} */
export const pretty = (value) => JSON.stringify(value, null, 2);

/**
 * What is not a number stays text, for the server to explain.
 * @type {(text: string) => unknown}
 */
export const numberOf = (text) => (/^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/.test(text) ? JSON.rawJSON(text) : text);
