// Databases that are not ours.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { call, send } from "../support/http.mjs";
import { pgbouncer, postgres, replicaOf } from "../support/postgres.mjs";
import { cleanUp, folder, psql, run, trestle } from "../support/processes.mjs";

const SCHEMA = `
  create table authors (id serial primary key, name text not null unique, born timestamptz default '2000-01-01Z');
  create table books (id serial primary key, author_id int references authors, read_in interval, ip inet);
  create view slow as select pg_sleep(20)::text as nap;
  insert into authors (name) values ('Ann'); insert into books (author_id, read_in) values (1, '-45 minutes');`;
const WORKER = "workers: {count: {sql: 'select count(*) from books'}}";
let server;

before(async () => (server = await postgres()));
after(cleanUp);

function database(name, sql = SCHEMA) {
  psql(server.url(), `create database ${name}`);
  psql(server.url(name), sql);
  return server.url(name);
}

async function assertReads(api) {
  assert.deepEqual(await call(api, "GET", "/api/authors/1?fields=born,books.readIn", 200), {
    born: "2000-01-01T00:00:00Z",
    books: [{ readIn: "PT-45M" }],
  });
}

test("serves a database as it is, whatever its defaults", async () => {
  const defaults =
    "alter database plain set timezone = 'Asia/Tokyo'; alter database plain set intervalstyle = sql_standard;";
  const api = await trestle(folder(), { DATABASE_URL: database("plain", SCHEMA + defaults) });
  await assertReads(api);
  assert.equal((await call(api, "POST", "/api/books", 400, { ip: "x" })).details[0].field, "body.ip");
  assert.equal((await fetch(`${api.url}/api/authors`)).status, 401);
});

test("odd defaults change no answer, also through a pooler", async () => {
  const url = database(
    "odd",
    `${SCHEMA} create table readings (id int primary key, level real, tags text[]);
    insert into readings values (1, 1234567), (2, 1234568);
    alter database odd set extra_float_digits = 0; alter database odd set array_nulls = off;
    alter role postgres in database odd set default_transaction_isolation = 'repeatable read';`,
  );
  const pooled = (await pgbouncer(server)).url("odd");
  for (const DATABASE_URL of [url, pooled]) {
    const api = await trestle(folder(), { DATABASE_URL, DATABASE_DIRECT_URL: url });
    const first = await call(api, "GET", "/api/readings?sort=level&limit=1", 200);
    const second = await call(api, "GET", `/api/readings?sort=level&limit=1&cursor=${first.meta.next}`, 200);
    assert.deepEqual([first.data[0].level, second.data[0].level], [1234567, 1234568]);
    const row = { id: 1, level: 1234567, tags: [null] };
    const put = () => call(api, "PUT", "/api/readings/1", 200, row);
    assert.deepEqual(await Promise.all(Array.from({ length: 40 }, put)), Array(40).fill(row));
    assert.deepEqual(await call(api, "PUT", "/api/readings/1?fields=level", 200, row), { level: 1234567 });
    await call(api, "POST", "/api/readings", 409, row);
    assert.deepEqual(await call(api, "PATCH", "/api/readings?id=2", 200, { tags: [] }), { affected: 1 });
    assert.match((await send(api, "GET", "/api/readings?format=csv")).text, /1\.234568e\+06/);
    assert.equal(psql(pooled, "show extra_float_digits"), "0", "the pooler's other clients keep their settings");
  }
});

test("a user named trestle migrates into public", async () => {
  psql(server.url(), "create role trestle login; create database owned owner trestle");
  await assertReads(
    await trestle(folder({ "db/migrations/1_a.sql": SCHEMA }), { DATABASE_URL: server.url("owned", "trestle") }),
  );
});

test("a dump by pg_dump is a migration", async () => {
  const url = database(
    "dumped",
    `${SCHEMA} create role reader; grant select on authors to reader; alter table books owner to reader;`,
  );
  const api = await trestle(
    folder({ "db/migrations/dump.sql": run("pg_dump", ["--create", "--clean", "--if-exists", url]) }),
  );
  await assertReads(api);
  assert.equal((await call(api, "POST", "/api/authors", 201, { name: "Bob" })).id, 2);
});

for (const [name, query] of [
  ["declared", "?pgbouncer=true"],
  ["detected", ""],
]) {
  test(`works through PgBouncer, ${name}`, async () => {
    const direct = database(name);
    const api = await trestle(folder({ "db/api.yaml": WORKER }), {
      DATABASE_URL: (await pgbouncer(server)).url(name) + query,
      DATABASE_DIRECT_URL: query && direct,
      DATABASE_STATEMENT_TIMEOUT: "2s",
    });
    const client = async (id) => {
      for (let i = 0; i < 15; i++) {
        await assertReads(api);
        await call(api, "POST", "/api/authors", 201, { name: `${id}-${i}` });
      }
    };
    await Promise.all(Array.from({ length: 12 }, (_, id) => client(id)));
    assert.equal((await call(api, "GET", "/api/authors", 200)).meta.total, 181);
    assert.match((await call(api, "GET", "/api/slow", 503)).detail, /DATABASE_STATEMENT_TIMEOUT/);
    assert.equal((await call(api, "POST", "/admin/workers/count/run?wait=true", 200)).status, "succeeded");
  });
}

test("reads from a replica, and says what is off", async () => {
  database("copied");
  const api = await trestle(folder({ "db/api.yaml": WORKER }), {
    DATABASE_URL: (await replicaOf(server)).url("copied"),
  });
  await assertReads(api);
  assert.match((await call(api, "POST", "/api/authors", 403, { name: "Bob" })).detail, /read-only/);
  assert.match((await call(api, "POST", "/admin/workers/count/run", 503)).detail, /own schema/);
});
