import { ApiError } from "./http.js";
import { type LargeNumbers, parseJson } from "./json.js";

// Lists that stay current

export type Cells = Record<string, unknown>;

export interface Watched {
  key: string[];
  /** The whole order, with the key. Without it, only the server knows a row's place. */
  order: string[] | undefined;
  comparable: string[];
  limit: number | undefined;
  large: LargeNumbers;
  open(lastEvent: string | undefined, signal: AbortSignal): Promise<Response>;
  load(signal: AbortSignal): AsyncIterable<Cells>;
  onSessionChange(listener: () => void): () => void;
}

/** The server sends its position every 15 seconds, so a longer silence is a dead connection. */
const SILENCE = 40_000;

/** Null sorts as the largest value. The order of most texts is the database's secret, and gives NaN, as does a field that the row lacks. */
function compare(one: Cells, other: Cells, order: string[], comparable: string[]): number {
  for (const term of order) {
    const name = term.replace(/^-/, "");
    const sign = term === name ? 1 : -1;
    const [a, b] = [one[name], other[name]];
    if (a === undefined || b === undefined) return NaN;
    if (a === b) continue;
    if (a === null || b === null) return a === null ? sign : -sign;
    if (typeof a === typeof b && (typeof a === "number" || typeof a === "boolean"))
      return sign * (Number(a) - Number(b));
    const [x, y] = [a, b].map(
      (text) =>
        comparable.includes(name) && /^([\da-f]{8}|\d{4})-/.test(String(text)) && String(text).replace(/Z$/, ""),
    );
    return x && y ? (x < y ? -sign : sign) : NaN;
  }
  return 0;
}

/** The rows in the server's order. A change that cannot be placed makes it stale. */
export function createList({ key, order, comparable, limit }: Pick<Watched, "key" | "order" | "comparable" | "limit">) {
  let rows: Cells[] = [];
  const isFull = () => limit !== undefined && rows.length >= limit;
  const keyOf = (row: Cells) =>
    JSON.stringify(key.map((name) => (typeof row[name] === "object" ? row[name] : String(row[name]))));
  const list = {
    stale: true,
    rows: () => rows,
    fill(all: Cells[]) {
      const last = new Map(all.map((row) => [keyOf(row), row]));
      rows = all.filter((row) => last.get(keyOf(row)) === row);
    },
    put(row: Cells) {
      const at = rows.findIndex((old) =>
        key.every((name) => old[name] === row[name] || (typeof row[name] === "object" && keyOf(old) === keyOf(row))),
      );
      if (order && at >= 0 && compare(rows[at]!, row, order, comparable) === 0) return void (rows[at] = row);
      if (!order || (at >= 0 && isFull())) return void (list.stale = true);
      if (at >= 0) rows.splice(at, 1);
      let [low, high] = [0, rows.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        const side = compare(row, rows[middle]!, order, comparable);
        if (Number.isNaN(side)) return void (list.stale = true);
        [low, high] = side < 0 ? [low, middle] : [middle + 1, high];
      }
      rows.splice(low, 0, row);
      rows.length = Math.min(rows.length, limit ?? Infinity);
    },
    remove(text: string) {
      const parts = key.length === 1 ? [text] : text.split(",").map(decodeURIComponent);
      const is = (value: unknown, part: string | undefined) =>
        typeof value === "number" ? value === Number(part) : String(value) === part;
      // One JSON value has many spellings.
      if (rows.some((row) => key.some((name) => typeof row[name] === "object"))) return void (list.stale = true);
      const at = rows.findIndex((row) => key.every((name, i) => is(row[name], parts[i])));
      if (at < 0) return;
      list.stale ||= isFull();
      rows.splice(at, 1);
    },
  };
  return list;
}

/** The server-sent events that have arrived together. It calls `expect` whenever it starts to wait for more. */
export async function* eventsOf(answer: Response, expect: (waiting: boolean) => void) {
  const reader = answer.body!.getReader();
  const decoder = new TextDecoder();
  for (let rest = ""; ;) {
    expect(true);
    const { done, value } = await reader.read();
    expect(false);
    if (done) return;
    const blocks = (rest + decoder.decode(value, { stream: true })).split("\n\n");
    rest = blocks.pop()!;
    // A row may hold U+2028, at which a pattern's dot would stop.
    const field = (block: string, name: string) =>
      block
        .split("\n")
        .find((line) => line.startsWith(`${name}: `))
        ?.slice(name.length + 2);
    yield blocks.map((block) => ({ id: field(block, "id"), event: field(block, "event"), data: field(block, "data") }));
  }
}

export function watchList(
  watched: Watched,
  show: (rows: Cells[]) => void,
  onError: (error: unknown) => void,
): () => void {
  const list = createList(watched);
  let connection = new AbortController();
  let lastEvent: string | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let failures = 0;
  let ofEarlierSession = false;

  function emit() {
    try {
      show([...list.rows()]);
    } catch (error) {
      onError(error);
    }
  }

  /** The list is fetched once the stream is open, so that no change falls between the two. */
  async function follow(own: AbortController) {
    const expect = (waiting: boolean) => {
      if (own !== connection) return;
      clearTimeout(timer);
      if (waiting) timer = setTimeout(() => own.abort(), SILENCE);
    };
    expect(true);
    for await (const events of eventsOf(await watched.open(lastEvent, own.signal), expect)) {
      own.signal.throwIfAborted();
      const changed = list.stale || events.some(({ event }) => event !== undefined && event !== "ready");
      for (const { event, data } of events) {
        if (event === "reset") list.stale = true;
        if (list.stale || data === undefined) continue;
        if (event === "put") list.put((parseJson(data, watched.large) as { row: Cells }).row);
        if (event === "remove") list.remove((JSON.parse(data) as { key: string }).key);
      }
      if (list.stale) {
        const all: Cells[] = [];
        expect(true);
        for await (const row of watched.load(own.signal)) {
          expect(true);
          if (all.push(row) === watched.limit) break;
        }
        own.signal.throwIfAborted();
        list.fill(all);
        list.stale = ofEarlierSession = false;
      }
      for (const { id } of events) lastEvent = id ?? lastEvent;
      failures = 0;
      if (changed) emit();
    }
  }

  function connect() {
    const own = disconnect();
    const ended = (error?: unknown) => {
      if (own !== connection) return;
      disconnect();
      const refused = error instanceof ApiError && error.status < 500 && ![408, 429].includes(error.status);
      // What it has shown is no longer the caller's to see.
      if ((refused || ofEarlierSession) && list.rows().length > 0) {
        list.fill([]);
        emit();
      }
      if (!refused && !(error instanceof RangeError)) {
        timer = setTimeout(connect, Math.min(10_000, 200 * 2 ** failures++) * (0.5 + Math.random() / 2));
        return;
      }
      // It stays refused until somebody signs in.
      list.stale = true;
      onError(error);
    };
    follow(own).then(() => ended(), ended);
  }

  function disconnect() {
    clearTimeout(timer);
    connection.abort();
    return (connection = new AbortController());
  }

  const unsubscribe = watched.onSessionChange(() => {
    list.stale = ofEarlierSession = true;
    lastEvent = undefined;
    connect();
  });
  connect();
  return () => {
    unsubscribe();
    disconnect();
  };
}
