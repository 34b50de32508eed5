// A history through a pooler, a dump, a backup and a move, and while no server runs.
import assert from "node:assert/strict";
import { join } from "node:path";
import { afterEach, test } from "node:test";
import { call, send } from "../support/http.mjs";
import { pgbouncer, postgres } from "../support/postgres.mjs";
import { cleanUp, command, folder, psql, run, trestle } from "../support/processes.mjs";
import { JWT_SECRET, token } from "../support/tokens.mjs";

afterEach(cleanUp);

// The dropped column gives the others new numbers in a restored dump.
const project = () =>
  folder({
    "db/migrations/001_notes.sql": `create table notes (gone int, id serial primary key, title text, body text);
      alter table notes drop gone;
      create table parts (id serial primary key, note_id int references notes on delete cascade);`,
    "db/api.yaml": "resources: {notes: {history: true, access: user}, parts: {access: user}}",
  });

async function write(server) {
  const ann = { authorization: `Bearer ${token({ sub: "ann" })}` };
  await send(server, "POST", "/api/notes", { title: "t", body: "b", parts: [{}] }, ann);
  await send(server, "DELETE", "/api/notes/1", undefined, ann);
}

async function assertUndoes(server) {
  const { data } = await call(server, "GET", "/history/notes/1", 200);
  assert.deepEqual(
    data.map(({ action, by }) => `${action} ${by}`),
    ["delete ann", "create ann"],
  );
  assert.deepEqual(await call(server, "POST", `/history/notes/1/${data[0].id}/undo`, 200), {
    id: 1,
    title: "t",
    body: "b",
  });
  assert.equal((await call(server, "GET", "/api/parts", 200)).meta.total, 1);
  assert.equal((await call(server, "GET", "/history/notes/1", 200)).meta.total, 3);
}

test("behind a pooler, and after a dump that psql has written to", async () => {
  const database = await postgres();
  const pooler = await pgbouncer(database);
  const base = project();
  const before = await trestle(base, {
    JWT_SECRET,
    DATABASE_URL: `${pooler.url("postgres")}?pgbouncer=true`,
    DATABASE_DIRECT_URL: database.url(),
  });
  await write(before);
  await before.stop();

  psql(database.url(), "create database restored");
  psql(database.url("restored"), run("pg_dump", [database.url()]));
  psql(database.url("restored"), "insert into notes (title, body) values ('while', 'down')");
  const after = await trestle(base, { JWT_SECRET, DATABASE_URL: database.url("restored") });
  await assertUndoes(after);
  const [entry] = (await call(after, "GET", "/history/notes/2", 200)).data;
  assert.deepEqual([entry.by, entry.changes.title.to, entry.changes.body.to], [null, "while", "down"]);
});

test("after a backup, and after db move", async () => {
  const env = { JWT_SECRET, BASE_DIR: project(), DATA_DIR: folder() };
  const before = await trestle(env.BASE_DIR, env);
  await write(before);
  const archive = join(folder(), "backup.tar.gz");
  command(env, "backup", archive);
  await before.stop();

  const restored = { ...env, DATA_DIR: folder() };
  command(restored, "restore", archive);
  await assertUndoes(await trestle(env.BASE_DIR, restored));

  const server = await postgres();
  psql(server.url(), "create role app login; create database moved owner app");
  command(env, "db", "move", server.url("moved", "app"));
  await assertUndoes(await trestle(env.BASE_DIR, { ...env, DATABASE_URL: server.url("moved", "app") }));
});
