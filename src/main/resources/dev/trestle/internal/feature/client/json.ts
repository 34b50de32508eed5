// JSON, without losing digits

/** Gets the digits of a number that JavaScript would round, and its place in the answer. */
export type LargeNumbers = (digits: string, place: string) => unknown;

const EXACT = "\u0000digits";
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

export const refuseLargeNumber: LargeNumbers = (digits, place) => {
  throw new RangeError(
    `${place} is ${digits}, which JavaScript would round. The request itself has succeeded. ` +
      "Set bigNumbers: string in db/api.yaml and generate the client again, or give createClient onLargeNumber.",
  );
};

export function parseJson(text: string, large: LargeNumbers): unknown {
  if (!/\d[\d.]{15}|\d[eE][+-]?\d{3}/.test(text)) return JSON.parse(text);
  const significant = (number: string) => number.replace(/[eE].*|[-.]/g, "").replace(/^0+|0+$/g, "");
  const mark = (token: string) =>
    token.startsWith('"') || significant(token) === significant(String(Number(token)))
      ? token
      : JSON.stringify({ [EXACT]: token });
  const revive = (value: unknown, place: string): unknown => {
    if (typeof value !== "object" || value === null) return value;
    if (Array.isArray(value)) return value.map((item, i) => revive(item, `${place}[${i}]`));
    if (EXACT in value) return large(String(value[EXACT]), place);
    return Object.fromEntries(Object.entries(value).map(([name, one]) => [name, revive(one, `${place}.${name}`)]));
  };
  return revive(JSON.parse(text.replace(TOKEN, mark)), "answer");
}

/** With `strict`, a value that is undefined is a mistake, since leaving it out of a filter matches more rows. */
export function writeJson(value: unknown, strict = false): string {
  const text = JSON.stringify(value, function (this: Record<string, unknown>, name, one: unknown) {
    // JSON would write it as null, which clears a field and changes what a filter matches.
    if (one === null && this[name] instanceof Date) throw new TypeError(`The date in ${name} is invalid.`);
    if (strict && one === undefined) throw new TypeError(`The filter's ${name} is undefined. Give it a value.`);
    if (typeof one === "bigint") return `${EXACT}${one}`;
    return typeof one === "number" && !Number.isFinite(one) ? String(one) : one;
  });
  return text.replace(/"\\u0000digits(-?\d+)"/g, "$1");
}
