// Writes a row only over what the user has seen.
import { call, isRefusal, request, withQuery } from "./http.js";
import { parse } from "./json.js";

/** @typedef {{path: string, row: Row, names?: string[]}} Seen A row as it was shown, and the fields that matter. */
/** @typedef {{path: string, name: string, now: unknown}} Change */

const TRIES = 3;

export class Conflict extends Error {
  /** @param {Change[]} changes */
  constructor(changes) {
    super("Somebody has changed this row meanwhile, so nothing was stored.");
    this.changes = changes;
  }
}

/**
 * It throws a Conflict once: `seen` then holds what is stored, so a second call goes through.
 * The ETag guards the moment between the look and the write.
 * @type {(method: string, seen: Seen, body?: Row, children?: Map<string, Seen[]>) => Promise<Row | undefined>}
 */
export async function writeOver(method, seen, body, children = new Map()) {
  const query = new URLSearchParams([...children.keys()].map((name) => ["include", name]));
  for (let tries = 1, refused; ; tries++) {
    const response = await request(withQuery(seen.path, query));
    // A proxy that compresses marks the tag as weak.
    const tag = response.headers.get("ETag")?.replace(/^W\//, "");
    const changes = changesTo(seen, parse(await response.text()));
    for (const child of [...children.values()].flat())
      changes.push(...changesTo(child, await call(child.path).catch(unlessGone)));
    if (changes.length) throw new Conflict(changes);
    try {
      // A relation with very many rows has no part in the tag, which is then refused though it has not changed.
      return await call(seen.path, { method, body, headers: tag && tag !== refused ? { "If-Match": tag } : {} });
    } catch (error) {
      if (!isRefusal(error, 412) || tries === TRIES) throw error;
      refused = tag;
    }
  }
}

/**
 * The write itself says that a child is gone.
 * @type {(error: unknown) => Row}
 */
function unlessGone(error) {
  if (!isRefusal(error, 404)) throw error;
  return {};
}

/** @type {(seen: Seen, now: Row) => Change[]} */
function changesTo({ path, row, names = Object.keys(row) }, now) {
  const changed = names.filter(
    (name) => name in now && name in row && JSON.stringify(now[name]) !== JSON.stringify(row[name]),
  );
  for (const name of changed) row[name] = now[name];
  return changed.map((name) => ({ path, name, now: now[name] }));
}
