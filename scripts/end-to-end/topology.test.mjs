// Poolers, standbys, TLS and a Redis cluster, all on loopback.
import assert from "node:assert/strict";
import { chmodSync, chownSync, copyFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { assertUnavailable, call, send } from "../support/http.mjs";
import { pgbouncer, postgres, replicaOf } from "../support/postgres.mjs";
import { cleanUp, folder, freePort, psql, run, start, trestle, until } from "../support/processes.mjs";

const TABLE = "create table notes (id int primary key);";
const project = (sql = "", yaml = "") => folder({ "db/migrations/1_a.sql": TABLE + sql, "db/api.yaml": yaml });
const nap = (seconds) =>
  `create function nap() returns trigger language plpgsql as 'begin perform pg_sleep(${seconds}); return new; end';`;
after(cleanUp);

test("a pooler of one connection migrates, keeps no session, and is not taken for dead", async () => {
  const server = await postgres();
  const url = (await pgbouncer(server, 1)).url("postgres");
  const baseDir = project(
    `${nap(7)} create trigger t before insert on notes for each row execute function nap(); set work_mem = '77MB';`,
    "workers: {stray: {sql: 'set search_path = nowhere'}}",
  );
  const api = await trestle(baseDir, { DATABASE_URL: `${url}?schema=public&pgbouncer=true` });
  assert.equal(psql(server.url(), "select count(*) from pg_locks where locktype = 'advisory'"), "0");
  assert.equal((await call(api, "POST", "/admin/workers/stray/run?wait=true", 200)).status, "succeeded");
  assert.equal(psql(url, "show work_mem; show search_path"), '4MB\n"$user", public');
  await call(api, "GET", "/admin/runs?status=faild", 400);
  await call(api, "POST", "/api/notes", 201, { id: 1 });
  writeFileSync(join(baseDir, "db/migrations/2_b.sql"), "create index concurrently on notes (id)");
  assert.throws(() => api.command("migrate"), /DATABASE_DIRECT_URL/);
});

test("a commit is under the statement limit, and a worker's settings end with it", async () => {
  const baseDir = project(
    `${nap(60)} create constraint trigger t after insert on notes deferrable initially deferred for each row execute function nap();`,
    "workers: {stray: {sql: 'set search_path = nowhere'}, count: {sql: 'select count(*) from notes'}}",
  );
  const api = await trestle(baseDir, { DATABASE_STATEMENT_TIMEOUT: "1s", LOG_FORMAT: "json" });
  assert.match((await call(api, "POST", "/api/notes", 503, [{ id: 1 }])).detail, /STATEMENT_TIMEOUT/);
  for (const name of ["stray", "count", "stray", "count"])
    assert.equal((await call(api, "POST", `/admin/workers/${name}/run?wait=true`, 200)).status, "succeeded");
  await until(() => api.log().includes('"method":"POST","path":"/api/notes","status":503,"durationMs":'));
});

test("a switchover loses no acknowledged write, and a node on the standby comes on", async () => {
  const primary = await postgres();
  const baseDir = project("", "workers: {count: {sql: 'select count(*) from notes'}}");
  await (await trestle(baseDir, { DATABASE_URL: primary.url() })).stop();
  const standby = await replicaOf(primary);
  const hosts = `127.0.0.1:${primary.port},127.0.0.1:${standby.port}`;
  const api = await trestle(baseDir, {
    DATABASE_URL: `postgres://postgres@${hosts}/postgres?target_session_attrs=read-write`,
  });
  const reader = await trestle(baseDir, { DATABASE_URL: standby.url() });
  assert.equal((await call(reader, "GET", "/health", 200)).status, "degraded");

  const stored = [];
  let id = 0;
  const write = async () => {
    const row = { id: ++id };
    const answer = await send(api, "POST", "/api/notes", row);
    if (answer.status === 201) stored.push(row.id);
    else assertUnavailable(answer);
    return answer.status === 201;
  };
  const burst = async () => (await Promise.all(Array.from({ length: 8 }, write))).filter(Boolean).length;
  await until(async () => (await burst()) && stored.length > 200);
  psql(primary.url(), "alter system set default_transaction_read_only = on; select pg_reload_conf()");
  await until(async () => (await burst()) === 0);
  const end = psql(primary.url(), "select pg_current_wal_flush_lsn()");
  await until(() => psql(standby.url(), `select pg_last_wal_replay_lsn() >= '${end}'`) === "t");
  psql(standby.url(), "select pg_promote()");
  await until(async () => (await burst()) === 8);
  assert.equal(psql(standby.url(), `select count(*) from notes where id in (${stored})`), String(stored.length));
  await until(async () => (await call(reader, "GET", "/health", 200)).status === "ok");
  await api.stop();
  assert.equal((await call(reader, "POST", "/admin/workers/count/run?wait=true", 200)).status, "succeeded");
});

test("TLS checks a root certificate that is given, and reads RSA and EC keys in PEM", async () => {
  const server = await postgres();
  const keys = folder();
  for (const name of ["server", "postgres"]) {
    const [key, crt] = [join(keys, `${name}.key`), join(keys, `${name}.crt`)];
    run("openssl", ["genrsa", "-traditional", "-out", key, "2048"]);
    run("openssl", ["req", "-x509", "-key", key, "-subj", `/CN=${name}`, "-out", crt]);
  }
  const openssl = (words) => run("openssl", words.split(" "), { cwd: keys });
  openssl("ecparam -name prime256v1 -genkey -out ec.key");
  openssl("pkey -in ec.key -out pkcs8.key");
  openssl("req -x509 -key ec.key -subj /CN=postgres/O=ec -CA postgres.crt -CAkey postgres.key -out ec.crt");
  for (const name of ["server.key", "server.crt", "postgres.crt"]) {
    const { uid, gid } = statSync(server.data);
    copyFileSync(join(keys, name), join(server.data, name));
    chownSync(join(server.data, name), uid, gid);
    chmodSync(join(server.data, name), 0o600);
  }
  writeFileSync(
    join(server.data, "pg_hba.conf"),
    "hostssl all all 127.0.0.1/32 cert\nhostnossl all all 127.0.0.1/32 trust",
  );
  psql(
    server.url(),
    "alter system set ssl = on; alter system set ssl_ca_file = 'postgres.crt'; select pg_reload_conf()",
  );
  await until(() => psql(`${server.url()}?sslmode=disable`, "show ssl") === "on");
  const url = (root, crt = "postgres", key = crt) =>
    `${server.url()}?sslmode=require&sslrootcert=${keys}/${root}&sslcert=${keys}/${crt}.crt&sslkey=${keys}/${key}.key`;
  await call(await trestle(project(), { DATABASE_URL: url("server.crt") }), "GET", "/api/notes", 200);
  for (const key of ["ec", "pkcs8"]) {
    await call(await trestle(project(), { DATABASE_URL: url("server.crt", "ec", key) }), "GET", "/api/notes", 200);
  }
  await assert.rejects(trestle(project(), { DATABASE_URL: url("postgres.crt") }), /SSL error/);
});

async function redis(...options) {
  const port = String(await freePort());
  const ask = (...words) => run("redis-cli", ["-p", port, ...words]).trim();
  const args = ["--port", port, "--bind", "127.0.0.1", "--dir", folder(), "--save", "", ...options];
  const { stop } = await start("redis-server", args, {}, () => ask("ping"));
  return { port, ask, stop };
}

const CACHED = "resources: {notes: {cache: 1m}}";
const cacheState = async (api) => (await send(api, "GET", "/api/notes")).headers.get("x-cache");

async function assertCaches(api, id) {
  await until(async () => (await cacheState(api)) === "hit");
  await call(api, "POST", "/api/notes", 201, { id });
  assert.equal((await call(api, "GET", "/api/notes", 200)).meta.total, id);
}

test("a Redis cluster caches, also once the master in the URL has failed", async () => {
  const nodes = [];
  const quick = ["--cluster-node-timeout", "1000", "--repl-diskless-sync-delay", "0"];
  for (let i = 0; i < 6; i++)
    nodes.push(await redis("--cluster-enabled", "yes", "--cluster-port", String(await freePort()), ...quick));
  run("redis-cli", [
    "--cluster",
    "create",
    ...nodes.map(({ port }) => `127.0.0.1:${port}`),
    "--cluster-replicas",
    "1",
    "--cluster-yes",
  ]);
  await until(() => nodes.every(({ ask }) => ask("cluster", "info").includes("cluster_state:ok")));
  const api = await trestle(project("", CACHED), { REDIS_URL: `redis://127.0.0.1:${nodes[0].port}` });
  await assertCaches(api, 1);
  await assertCaches(api, 2);
  await until(() => nodes[0].ask("info", "replication").includes("state=online"));
  await nodes[0].stop("SIGKILL");
  await until(() => /master,fail /.test(nodes[1].ask("cluster", "nodes")));
  await assertCaches(api, 3);
  await assertCaches(api, 4);
});

test("a full Redis is no outage", async () => {
  const { port, ask } = await redis("--maxmemory-policy", "noeviction");
  const api = await trestle(project("", CACHED), { REDIS_URL: `redis://127.0.0.1:${port}` });
  await until(async () => (await cacheState(api)) === "hit");
  ask("config", "set", "maxmemory", "1");
  await call(api, "GET", "/api/notes?limit=5", 200);
  await assertCaches(api, 1);
  assert.doesNotMatch(api.log(), /Redis failed/);
});

test("a physical copy shares no key with its original, and nodes follow a failover together", async () => {
  const { port } = await redis();
  const baseDir = project("", CACHED);
  const node = (url) => trestle(baseDir, { DATABASE_URL: url, REDIS_URL: `redis://127.0.0.1:${port}` });
  const total = async (api) => (await call(api, "GET", "/api/notes", 200)).meta.total;
  const primary = await postgres();
  await (await node(primary.url())).stop();
  const standby = await replicaOf(primary);
  const hosts = `127.0.0.1:${primary.port},127.0.0.1:${standby.port}`;
  const early = await node(`postgres://postgres@${hosts}/postgres?target_session_attrs=read-write`);
  const late = await node(standby.url());
  assert.equal(await cacheState(late), null);

  psql(standby.url(), "select pg_promote()");
  await until(async () => (await cacheState(late)) === "hit");
  await assertCaches(early, 1);
  assert.equal(await total(late), 0);

  await primary.stop();
  await until(() => early.log().includes("restarted or failed over"));
  await until(async () => (await call(early, "GET", "/health", 200)).status === "ok");
  assert.equal(await total(early), 0);
  await assertCaches(late, 1);
  assert.equal(await cacheState(early), "hit");
  await assertCaches(early, 2);
  assert.equal(await total(late), 2);
});

test("a node behind a pooler shares the cache, and a function's write drops it", async () => {
  const { port } = await redis();
  const server = await postgres();
  const baseDir = project(
    "create function add_note() returns void language sql as 'insert into notes values (2)';",
    `${CACHED}\nfunctions: {add_note: {access: admin}}`,
  );
  const node = (url) => trestle(baseDir, { DATABASE_URL: url, REDIS_URL: `redis://127.0.0.1:${port}` });
  const direct = await node(server.url());
  const pooled = await node(`${(await pgbouncer(server)).url("postgres")}?pgbouncer=true`);
  await assertCaches(direct, 1);
  assert.equal(await cacheState(pooled), "hit");
  await call(pooled, "POST", "/rpc/add_note", 204, {});
  assert.equal((await call(direct, "GET", "/api/notes", 200)).meta.total, 2);
});
