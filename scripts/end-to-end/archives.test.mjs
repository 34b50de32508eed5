// backup and restore: under writes, and when things go wrong.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, test } from "node:test";
import { events } from "../support/events.mjs";
import { call, send, upload } from "../support/http.mjs";
import {
  adminToken,
  cleanUp,
  command,
  folder,
  jar,
  psql,
  quickStart,
  run,
  trestle,
  until,
} from "../support/processes.mjs";

const SQL = `create extension amcheck;
create table accounts (id int primary key, balance int not null, note text);
insert into accounts select n, 100, repeat('x', 100) from generate_series(1, 20000) n;
create index on accounts (balance);
create table notes (id serial primary key, file uuid);`;
const AMCHECK = `select count(*) from pg_class c, verify_heapam(c.oid) where relkind = 'r';
select count(bt_index_parent_check(c.oid, true)::text) > 0 from pg_class c join pg_am a on a.oid = relam where amname = 'btree';`;
const YAML = "resources: {notes: {live: true}}\nbackup: {cron: '0 2 1 1 *', keep: 10}";

afterEach(cleanUp);

const project = () => folder({ "db/migrations/001.sql": SQL, "db/api.yaml": YAML });
const started = (env, ...words) =>
  spawn("java", [...quickStart, "-jar", jar, ...words], { env: { ...process.env, ...env }, stdio: "ignore" });

async function firstEvent(server, id) {
  const headers = { authorization: `Bearer ${adminToken}`, ...(id && { "last-event-id": id }) };
  for await (const event of events(`${server.url}/changes/notes`, headers)) {
    if (!id || event.event === "reset") return event;
  }
}

test("ten backups under transfers and checkpoints each restore whole", async () => {
  const BASE_DIR = project();
  const server = await trestle(BASE_DIR, { ACCESS_LOG: "false" });
  const url = server.command("db", "url");
  psql(url, "alter system set min_wal_size = '32MB'; alter system set max_wal_size = '32MB'; select pg_reload_conf()");
  const earlyId = (await firstEvent(server)).id;
  let busy = true;
  const any = () => 1 + Math.floor(Math.random() * 10000);
  const step = (id, by) => ({ method: "PATCH", path: `/api/accounts/${id}`, body: { balance: { $inc: by } } });
  const transfers = async () => {
    while (busy) await call(server, "POST", "/batch", 200, { operations: [step(any(), -7), step(10000 + any(), 7)] });
  };
  const uploads = async () => {
    for (let n = 0; busy; n++) {
      const file = await upload(server, "a.txt", "kept");
      const { id } = await call(server, "POST", "/api/notes", 201, { file });
      if (n % 20 > 0) {
        await call(server, "DELETE", `/api/notes/${id}`, 204);
        await call(server, "DELETE", `/files/${file}`, 204);
      }
      await once(
        spawn("psql", ["-Xq", url, "-c", "select pg_switch_wal()", "-c", "checkpoint"], { stdio: "ignore" }),
        "exit",
      );
    }
  };
  const work = Promise.all([transfers(), transfers(), uploads()]);
  const names = [];
  while (names.length < 10) {
    const backup = await call(server, "POST", "/admin/workers/backup/run?wait=true", 200);
    assert.equal(backup.status, "succeeded", backup.error);
    names.push(backup.result.name);
  }
  busy = false;
  await work;
  assert.equal(psql(url, "select count(*) from pg_replication_slots"), "0");
  await server.stop();

  async function verify(name) {
    const env = { BASE_DIR, DATA_DIR: folder() };
    const archive = join(BASE_DIR, "backups", name);
    assert.equal(statSync(archive).mode & 0o777, 0o600);
    assert.deepEqual(await once(started(env, "restore", archive), "exit"), [0, null]);
    const restored = await trestle(BASE_DIR, env, { args: ["serve", "--role", "api"] });
    const [password, port] = ["password", "port"].map((part) =>
      readFileSync(join(env.DATA_DIR, `postgres-${part}`), "utf8").trim(),
    );
    const checks = `select sum(balance), bool_or(balance <> 100) from accounts; ${AMCHECK}`;
    assert.equal(psql(`postgres://postgres:${password}@127.0.0.1:${port}/postgres`, checks), "2000000|t\n0\nt");
    for (const { file } of (await call(restored, "GET", "/api/notes?limit=100", 200)).data) {
      assert.equal((await send(restored, "GET", `/files/${file}`)).text, "kept");
    }
    assert.equal((await firstEvent(restored, earlyId)).event, "reset");
    await restored.stop();
  }
  const inTurn = async (some) => {
    for (const name of some) await verify(name);
  };
  await Promise.all([inTurn(names.slice(0, 5)), inTurn(names.slice(5))]);
});

test("what goes wrong harms nothing, and the command can be run again", async () => {
  const env = { BASE_DIR: project() };
  const server = await trestle(env.BASE_DIR);
  const url = server.command("db", "url");
  const place = folder();
  const archive = join(place, "b.tar.gz");
  const slots = () => psql(url, "select count(*) from pg_replication_slots");

  const killed = started(env, "backup", archive);
  await until(() => slots() === "1");
  killed.kill("SIGKILL");
  await until(() => slots() === "0");
  assert.ok(!existsSync(archive));

  const onSmallDisk = (path, settings, ...words) =>
    spawnSync(
      "unshare",
      [
        "-Urm",
        "sh",
        "-c",
        'mount -t tmpfs -o size=1m tmpfs "$0" && "$@"; ls -A "$0"',
        path,
        "java",
        ...quickStart,
        "-jar",
        jar,
        ...words,
      ],
      {
        env: { ...process.env, ...settings },
        encoding: "utf8",
      },
    );
  const mayMount = spawnSync("unshare", ["-Urm", "mount", "-t", "tmpfs", "tmpfs", "/mnt"]).status === 0;
  if (mayMount) {
    const full = onSmallDisk(place, env, "backup", archive);
    assert.match(full.stderr, /is full. No backup was made/);
    assert.equal(full.stdout, "");
    assert.equal(slots(), "0");
  }

  await server.stop();
  assert.match(command(env, "backup", archive), /Wrote and checked/);
  assert.deepEqual(readdirSync(place), ["b.tar.gz"]);
  assert.throws(() => command(env, "backup", archive), /overwrites nothing/);
  assert.throws(() => command(env, "restore", archive), /is not empty/);
  assert.throws(() => command({ ...env, DATABASE_URL: url }, "backup", archive), /pg_dump/);

  const fresh = { ...env, DATA_DIR: folder() };
  const cut = join(place, "cut");
  writeFileSync(cut, readFileSync(archive).subarray(0, -100_000));
  assert.throws(() => command(fresh, "restore", cut), /is cut short.*Nothing was restored/);
  if (mayMount)
    assert.match(onSmallDisk(fresh.DATA_DIR, fresh, "restore", archive).stderr, /is full. Nothing was restored/);

  const interrupted = started(fresh, "restore", archive);
  await until(() => existsSync(join(fresh.DATA_DIR, "restoring/postgres/postmaster.pid")));
  interrupted.kill("SIGKILL");
  await once(interrupted, "exit");
  assert.throws(() => command(fresh, "db", "url"), /was cut off/);
  command(fresh, "restore", archive);
  assert.equal(command(fresh, "export", "accounts").split("\n").length, 20001);
  assert.equal(run("sh", ["-c", `pgrep -fc '[p]ostgres -D ${fresh.DATA_DIR}' || true`]).trim(), "0");
});

test("an unlogged table comes back with its rows and its sequence", async () => {
  const sql =
    "create unlogged table hits (id serial primary key, path text unique); insert into hits (path) values ('a'), ('b')";
  const BASE_DIR = folder({ "db/migrations/001.sql": sql });
  const archive = join(folder(), "a.tar.gz");
  command({ BASE_DIR }, "migrate");
  command({ BASE_DIR }, "backup", archive);
  const env = { BASE_DIR, DATA_DIR: folder() };
  command(env, "restore", archive);
  const restored = await trestle(BASE_DIR, env);
  assert.equal((await call(restored, "POST", "/api/hits", 201, { path: "c" })).id, 3);
  await call(restored, "POST", "/api/hits", 409, { path: "a" });
});
