import { accepted, bodyOf, segment, type Send } from "./http.js";
import { type LargeNumbers, writeJson } from "./json.js";
import { model } from "./schema.js";
import type { Page } from "./answers.js";
import { type Cells, watchList } from "./watch.js";

// The methods of a table. Their types are in `Methods`.

export interface Connection {
  send: Send;
  large: LargeNumbers;
  onSessionChange(listener: () => void): () => void;
}

export interface Options {
  signal?: AbortSignal | undefined;
  ifMatch?: string;
  idempotencyKey?: string;
  children?: Record<string, object>;
  [parameter: string]: unknown;
}

/** A list of names goes as one parameter. Of an empty `fields`, the type would promise every field. */
export function requestOf({ signal, ifMatch, idempotencyKey, children = {}, ...own }: Options = {}) {
  const ofChildren = Object.entries(children).flatMap(([path, options]) =>
    Object.entries(options).map(([name, value]): [string, unknown] => [`${path}:${name}`, value]),
  );
  const join = ([name, value]: [string, unknown]) => [
    name,
    Array.isArray(value) ? value.join(",") || undefined : value,
  ];
  const query = Object.fromEntries([...Object.entries(own), ...ofChildren].map(join)) as object;
  return { signal, query, headers: { "if-match": ifMatch, "idempotency-key": idempotencyKey } };
}

export function tableOf(name: string, { send, large, onSessionChange }: Connection) {
  const { key = [], order, comparable = [] } = model.tables[name] ?? {};
  const rows = `${model.prefix}/${segment(name)}`;
  const own = (route: string) => `${model.root}/${route}/${segment(name)}`;
  const isWhole = (value: unknown) =>
    key.length > 1 || (typeof value === "object" && value !== null && key[0]! in value);
  const keyOf = (value: unknown) => segment(...(isWhole(value) ? key.map((part) => (value as Cells)[part]) : [value]));
  const call = async (method: string, path: string, options?: Options, body?: unknown, numbers = large) =>
    bodyOf(await send({ method, path, body, ...requestOf(options) }), numbers);
  const bulk = ({ filter, ...rest }: Options) => ({ ...rest, filter: filter && writeJson(filter, true) });

  async function* iterate(query: Options = {}) {
    for (let cursor: unknown = query["cursor"] ?? undefined; cursor !== null;) {
      const page = (await call("GET", rows, {
        limit: model.tables[name]?.page,
        ...query,
        count: "none",
        cursor,
      })) as Page<Cells>;
      yield* page.data;
      cursor = page.meta.next;
    }
  }

  /** It needs each row's key and place, and hides them again from whoever has not asked for them. */
  function watch(query: Options, show: (rows: Cells[]) => void, onError = console.error) {
    const { sort, limit, fields, ...rest } = query as { sort?: string[]; limit?: number; fields?: string[] };
    const nameOf = (term: string) => term.replace(/^-/, "");
    const terms = sort?.length ? sort : order;
    const sign = terms?.[terms.length - 1]?.startsWith("-") ? "-" : "";
    const whole = terms && [
      ...terms,
      ...key.filter((part) => !terms.map(nameOf).includes(part)).map((part) => sign + part),
    ];
    const added = fields?.length ? (whole ?? key).map(nameOf).filter((field) => !fields.includes(field)) : [];
    const selected = { ...rest, fields: fields && [...fields, ...added] };
    const shown = new WeakMap<Cells, Cells>();
    const hide = (row: Cells) =>
      shown.get(row) ??
      shown.set(row, Object.fromEntries(Object.entries(row).filter(([field]) => !added.includes(field)))).get(row)!;
    return watchList(
      {
        key,
        order: whole,
        comparable,
        limit,
        large,
        onSessionChange,
        load: (signal) =>
          iterate({
            ...selected,
            sort,
            signal,
            ...(limit && { limit: Math.min(limit, model.tables[name]?.page ?? limit) }),
          }),
        open: async (after, signal) =>
          accepted(await send({ method: "GET", path: own("changes"), ...requestOf({ ...selected, after, signal }) })),
      },
      (all) => show(all.map(hide)),
      onError,
    );
  }

  return {
    iterate,
    watch,
    list: (query?: Options) => call("GET", rows, query),
    get: async (id: unknown, options?: Options) => call("GET", `${rows}/${keyOf(id)}`, options),
    create: (row: unknown, options?: Options) => call("POST", rows, options, row),
    createMany: (all: unknown[], options?: Options) => call("POST", rows, options, all),
    update: async (id: unknown, changes: unknown, options?: Options) =>
      call("PATCH", `${rows}/${keyOf(id)}`, options, changes),
    replace: async (id: unknown, row: unknown, options?: Options) => call("PUT", `${rows}/${keyOf(id)}`, options, row),
    updateMany: async (which: Options, changes: unknown, options?: Options) =>
      call("PATCH", rows, { ...bulk(which), ...options }, changes),
    delete: async (id: unknown, options?: Options) => call("DELETE", `${rows}/${keyOf(id)}`, options),
    deleteMany: async (which: Options, options?: Options) => call("DELETE", rows, { ...bulk(which), ...options }),
    // PostgreSQL has already cut an average off at some digit.
    aggregate: (query?: Options) =>
      call("GET", own("aggregate"), query, undefined, (digits, place) =>
        /^answer\.data\[\d+]\.avg\./.test(place) ? Number(digits) : large(digits, place),
      ),
    history: async ({ key: id, ...query }: Options = {}) =>
      call("GET", own("history") + (id === undefined ? "" : `/${keyOf(id)}`), query),
    undo: async (entry: { id: string; key: Cells }, options?: Options) =>
      call("POST", `${own("history")}/${keyOf(entry.key)}/${segment(entry.id)}/undo`, options),
    eraseHistory: async (id: unknown, options?: Options) => call("DELETE", `${own("history")}/${keyOf(id)}`, options),
    download: async (id: unknown, field: string, options?: Options) =>
      call("GET", `${rows}/${keyOf(id)}/${segment(field)}`, options),
  };
}
