// What the tests of convert share.
import assert from "node:assert/strict";
import { join } from "node:path";
import { command, folder, psql, run, trestle } from "./processes.mjs";

let databases = 0;

export function sqlite(script) {
  const file = join(folder(), "a b.db");
  run("sqlite3", ["-bail", "-cmd", "pragma synchronous = off", file], { input: script });
  return file;
}

/** A project with nothing in it, on a database of its own. */
export function emptyProject(server) {
  const name = `converted_${++databases}`;
  psql(server.url(), `create database ${name}`);
  const env = { BASE_DIR: folder(), DATABASE_URL: server.url(name) };
  return {
    file: join(env.BASE_DIR, "db/migrations/001_converted.sql"),
    convert: (...words) => command(env, "convert", ...words),
    sql: (text) => psql(env.DATABASE_URL, `set timezone = 'UTC'; ${text}`),
    serve: () => trestle(env.BASE_DIR, env),
  };
}

export const isNow = (millis) => assert.ok(Math.abs(millis - Date.now()) < 60_000, `${millis} is not now`);
