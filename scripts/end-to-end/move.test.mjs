// db move, to the system's PostgreSQL, as a role that is no superuser.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { afterEach, test } from "node:test";
import { call, send, upload } from "../support/http.mjs";
import { postgres } from "../support/postgres.mjs";
import {
  cleanUp,
  command,
  example,
  folder,
  jar,
  psql,
  quickStart,
  root,
  trestle,
  until,
} from "../support/processes.mjs";

afterEach(cleanUp);

async function emptyServer() {
  const server = await postgres();
  psql(server.url(), "create role app login; create database shop owner app");
  return { admin: server.url("shop"), url: server.url("shop", "app") };
}

/** A digest of each table that psql makes, apart from the comparison of the move itself. */
const digests = (url) =>
  psql(
    url,
    String.raw`set timezone = 'UTC';
    select format('select %L, count(*), md5(string_agg(t::text, '','' order by t::text collate "C")) from only %1$s t', oid::regclass)
    from pg_class where relkind = 'r' and relnamespace = 'public'::regnamespace order by relname \gexec
    select sequencename, last_value from pg_sequences where schemaname = 'public' order by 1;`,
  );

test("the used example keeps its sessions, jobs and files", async () => {
  const env = { BASE_DIR: root, DATA_DIR: folder() };
  const before = await example(env, { args: ["serve", "--role", "api"] });
  const account = { name: "Ann", email: "ann@example.test", password: "long enough" };
  const { refreshToken } = await call(before, "POST", "/auth/register", 201, account);
  await call(before, "DELETE", "/api/tasks/1", 204);
  const file = await upload(before, "a.txt", "kept");
  const job = await call(before, "POST", "/admin/workers/archive-tasks/run", 202);
  const expected = digests(before.command("db", "url"));
  await before.stop();

  const { url } = await emptyServer();
  assert.doesNotMatch(command(env, "db", "move", url), /Lost/);
  assert.equal(digests(url), expected);
  assert.throws(() => command(env, "db", "move", url), /is not empty/);

  const after = await example({ ...env, DATABASE_URL: url });
  await call(after, "POST", "/auth/refresh", 200, { refreshToken });
  assert.equal((await send(after, "GET", `/files/${file}`)).text, "kept");
  await until(async () => (await call(after, "GET", `/admin/runs/${job.id}`, 200)).status === "succeeded");
  assert.equal((await call(after, "POST", "/api/tasks", 201, { title: "Next one" })).id, 4);
});

test("Pagila", { skip: !process.env.DATASETS_DIR }, async () => {
  const env = { BASE_DIR: join(process.env.DATASETS_DIR, "pagila"), DATA_DIR: folder() };
  const before = await trestle(env.BASE_DIR, env);
  await call(before, "POST", "/api/film", 201, { title: "A", languageId: 1 });
  const expected = digests(before.command("db", "url"));
  await before.stop();
  const { url } = await emptyServer();
  assert.doesNotMatch(command(env, "db", "move", url), /Lost/);
  assert.equal(digests(url), expected);
});

test("what is missing is listed first, a killed move goes on, and no trigger fires", async () => {
  const sql = `create extension file_fdw; create schema side authorization postgres;
create table log (text text); create table plain (n int);
create table a (id int generated always as identity primary key, b int, twice int generated always as (id * 2) stored, v float8, j json);
create table b (id serial primary key, a int not null references a);
alter table a add foreign key (b) references b;
alter table a owner to postgres;
grant select on a to viewer, postgres;
create function note() returns trigger language plpgsql as 'begin insert into log values (tg_op); return new; end';
create trigger note after insert on a for each row execute function note();
create table side.parts (n int) partition by range (n);
create table side.parts_1 partition of side.parts default;
create materialized view counted as select count(*) from a;
alter table b enable row level security, force row level security;
insert into a (v, j) values (0.1, '{"a":  1}'), ('NaN', '"tab\\t"');
insert into log values (null);
alter table log add constraint filled check (text is not null) not valid;`;
  const env = { BASE_DIR: folder({ "db/migrations/001.sql": sql, "db/api.yaml": "resources: {b: {access: admin}}" }) };
  const before = await trestle(env.BASE_DIR);
  const embedded = before.command("db", "url");
  psql(
    embedded,
    `insert into a (v) values (1e300); insert into b (a) values (3); update a set b = 1; insert into side.parts values (1);
    refresh materialized view counted; create table by_hand (id int primary key); create index by_hand_too on a (v);
    alter table log alter text set default 'changed'`,
  );
  const { admin, url } = await emptyServer();
  assert.throws(
    () => command(env, "db", "move", url),
    /nothing was written:\n.*role viewer is missing.*\n.*extension file_fdw/,
  );
  assert.equal(psql(admin, "select count(*) from pg_namespace where nspname = 'trestle'"), "0");
  psql(admin, "create role viewer; create extension file_fdw");

  const holder = spawn("psql", ["-Xq", embedded], { stdio: ["pipe", "ignore", "ignore"] });
  holder.stdin.write("begin; lock table plain;\n");
  const killed = spawn("java", [...quickStart, "-jar", jar, "db", "move", url, "--accept-losses"], {
    env: { ...process.env, ...env },
    stdio: "ignore",
  });
  await until(() => psql(embedded, "select count(*) from pg_locks where not granted") === "1");
  killed.kill("SIGKILL");
  holder.stdin.end();
  await once(holder, "exit");
  assert.throws(() => command({ ...env, DATABASE_URL: url }, "openapi"), /A move to this database was cut off/);

  const report = command(env, "db", "move", url, "--accept-losses");
  [/table public.by_hand /, /index public.by_hand_too /, /column public.log.text .*changed/].forEach((loss) =>
    assert.match(report, loss),
  );
  psql(embedded, "drop table by_hand");
  assert.equal(digests(admin), digests(embedded));
  assert.equal(
    psql(admin, "table counted; table side.parts; select relforcerowsecurity from pg_class where relname = 'b'"),
    "3\n1\nt",
  );
  assert.throws(() => psql(admin, "insert into b (a) values (99)"), /foreign key/);
  assert.equal(psql(admin, "insert into a default values; select count(*) from log"), "5");
});

test("what was changed by hand stops a move, and so does a server that still takes writes", async () => {
  const sql = `create table notes (id int primary key, owner text);
alter table notes enable row level security; create policy own on notes using (true);
create table parts (n int) partition by range (n);
create view later as select 1 as n; create materialized view a as select * from later;
create materialized view z as select count(*)::int as n from notes where (select pg_sleep(0.5)::text = '') with no data; create or replace view later as select n from z;`;
  const env = {
    BASE_DIR: folder({ "db/migrations/001.sql": sql, "db/api.yaml": "resources: {notes: {access: admin}}" }),
  };
  const running = await trestle(env.BASE_DIR);
  const embedded = running.command("db", "url");
  psql(
    embedded,
    `insert into notes values (1), (2); refresh materialized view z; refresh materialized view a;
    alter policy own on notes using (owner = current_user); create table parts_1 partition of parts default;
    create table by_hand (id int); alter database postgres set timezone = 'Asia/Tokyo'`,
  );
  const { admin, url } = await emptyServer();
  const move = () => command(env, "db", "move", url);
  for (const loss of [
    /policy public.notes.own .*changed/,
    /table public.parts_1 [^]*it is in use/,
    /table public.by_hand /,
    /setting TimeZone /,
  ]) {
    assert.throws(move, loss);
  }
  assert.equal(psql(admin, "select count(*) from pg_class where relname = 'notes'"), "0");

  psql(
    embedded,
    "alter policy own on notes using (true); drop table parts_1, by_hand; alter database postgres reset all",
  );
  assert.throws(move, /source does:\n.*it is in use.*\nMend/);
  psql(embedded, "alter database postgres set transaction_timeout = 450");
  await running.stop();
  psql(admin, "alter database shop set statement_timeout = 450");
  move();
  assert.equal(psql(admin, "table a"), "2");
});
