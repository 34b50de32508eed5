// Reloads under load and through a pooler, a read-only start, and check.
import assert from "node:assert/strict";
import { cpSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, test } from "node:test";
import { documented } from "../support/document.mjs";
import { call, send } from "../support/http.mjs";
import { pgbouncer, postgres } from "../support/postgres.mjs";
import { cleanUp, command, folder, psql, root, run, trestle, until } from "../support/processes.mjs";

const SQL = `create table users (id serial primary key, email text unique, password_hash text);
create table notes (id serial primary key, title text);
insert into notes (title) values ('a');
create view counted as select nextval('notes_id_seq') as n;`;

afterEach(cleanUp);

const findings = (project) => JSON.parse(command({ BASE_DIR: project }, "check", "--json")).findings;

test("five hundred reloads under load leak no memory, thread or connection", async () => {
  const database = await postgres();
  const yaml = (n) => `auth: {register: true}
check: {accept: ["public-write:notes"]}
resources: {notes: {access: public, live: true, cache: 1m, description: "${n}"}}
workers: {w${Math.floor(n / 25) % 2}: {every: 1s, sql: select ${n}}}`;
  const project = folder({ "db/migrations/001.sql": SQL, "db/api.yaml": yaml(0) });
  const env = { DATABASE_URL: database.url(), ACCESS_LOG: "false", LOG_LEVEL: "warn" };
  const server = await documented(await trestle(project, env, { flags: ["-Xmx96m"] }));
  const jcmd = (...words) => run("jcmd", [server.pid, ...words]);
  const alive = (type) => Number(jcmd("GC.class_histogram").match(new RegExp(`(\\d+) +\\d+ +${type}\\s`))[1]);
  const heap = () => Number(jcmd("GC.class_histogram").match(/Total +\d+ +(\d+)/)[1]);
  const threads = () => jcmd("Thread.print").match(/^"(?!trestle-http|C\d |db-scheduler-pool)/gm).length;
  const sessions = () =>
    Number(psql(database.url(), "select count(*) from pg_stat_activity where application_name = 'trestle'"));

  async function reload(from, to) {
    let loading = true;
    const load = async (method, status, body) => {
      while (loading) await call(server, method, "/api/notes" + (body ? "/1" : ""), status, body);
    };
    const loads = Promise.all([load("GET", 200), load("PATCH", 200, { title: "b" })]);
    for (let n = from; n < to; n++) {
      writeFileSync(join(project, "db/api.yaml"), yaml(n));
      await call(server, "POST", "/admin/reload", 200);
    }
    loading = false;
    await loads;
    await until(() => alive("dev.trestle.internal.feature.jobs.Claims") <= 2);
  }

  await reload(0, 50);
  const before = { heap: heap(), threads: threads() };
  await reload(50, 500);
  assert.ok(alive("dev.trestle.internal.app.reload.Api") <= 3);
  assert.ok(heap() < before.heap + 3_000_000, `${before.heap} bytes grew to ${heap()}`);
  await until(() => threads() <= before.threads + 2);
  // The two pools at their fullest, and the listener for jobs.
  assert.ok(sessions() <= 10 + 11 + 1);
  assert.doesNotMatch(server.log(), /WARN|ERROR/);
});

test("through a pooler, nodes follow a reload, and a read-only one changes nothing", async () => {
  const database = await postgres();
  const url = (await pgbouncer(database)).url("postgres");
  psql(database.url(), SQL);
  const project = folder({
    "db/api.yaml": "resources: {notes: {live: true}}\nworkers: {w: {every: 1s, sql: select 1}}",
  });
  const objects = () =>
    psql(database.url(), "select (select count(*) from pg_class) + (select count(*) from pg_trigger)");
  const before = objects();

  for (const target of [url, database.url()]) {
    const looking = await trestle(project, { DATABASE_URL: target }, { args: ["serve", "--read-only"] });
    assert.equal((await call(looking, "GET", "/health", 200)).status, "ok");
    assert.equal((await call(looking, "GET", "/api/notes", 200)).meta.total, 1);
    assert.equal((await call(looking, "POST", "/api/notes", 403, { title: "b" })).code, "read_only");
    assert.notEqual((await send(looking, "GET", "/api/counted")).status, 200);
    assert.deepEqual(Object.keys((await call(looking, "GET", "/openapi.json", 200)).paths["/api/notes"]), ["get"]);
    assert.equal((await call(looking, "POST", "/admin/reload", 200)).otherNodesFollow, false);
    await looking.stop();
  }
  assert.equal(objects(), before);
  assert.equal(psql(database.url(), "select last_value from notes_id_seq"), "1");
  assert.ok(!existsSync(join(project, ".trestle")));

  const env = { DATABASE_URL: url, DATABASE_SLOW_STATEMENT: "1ms" };
  const [first, second] = [await trestle(project, env), await trestle(project, env)];
  psql(
    database.url(),
    "create table big as select n as id, n % 97 as kind from generate_series(1, 200000) n; alter table big add primary key (id)",
  );
  await call(first, "POST", "/admin/reload", 200);
  await until(async () => (await send(second, "GET", "/api/big?kind=5")).status === 200);
  assert.match(second.log(), /This index may help: create index on "public"."big" \("kind", "id"\);/);
});

test("the example and the starter have no finding, and an unsafe one fails check", () => {
  assert.deepEqual(findings(root), []);
  const starter = folder();
  command({ BASE_DIR: starter }, "init");
  assert.deepEqual(findings(starter), []);
  writeFileSync(join(starter, "db/api.yaml"), "resources: {notes: {access: public}}");
  assert.throws(
    () => command({ BASE_DIR: starter }, "check"),
    (error) => error.status === 1 && error.stdout.includes("public-write:notes"),
  );
  assert.ok(!existsSync(join(starter, ".trestle")));
});

for (const [dataset, missing] of Object.entries({ chinook: 0, northwind: 10, pagila: 10 })) {
  test(`the indexes for ${dataset} clear its findings`, { skip: !process.env.DATASETS_DIR }, () => {
    const project = folder();
    cpSync(join(process.env.DATASETS_DIR, dataset, "db"), join(project, "db"), { recursive: true });
    const slow = () => findings(project).filter((finding) => finding.level === "slow");
    const fixes = slow().map((finding) => finding.fix);
    assert.equal(fixes.length, missing);
    if (missing) {
      writeFileSync(join(project, "db/migrations/900_indexes.sql"), fixes.join("\n"));
      assert.deepEqual(slow(), []);
    }
  });
}
