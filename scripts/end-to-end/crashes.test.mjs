// Processes that are killed, frozen or stopped under writes, and a full disk.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { assertUnavailable, call, send } from "../support/http.mjs";
import { postgres } from "../support/postgres.mjs";
import { cleanUp, folder, psql, signalFamily, trestle, until } from "../support/processes.mjs";

const BATCH = 5;
const project = () =>
  folder({ "db/migrations/1_a.sql": "create table entries (id serial primary key, label text not null, filler text)" });

afterEach(cleanUp);

/** Eight clients that write single rows and batches to `target.server`, and remember what they were told. */
function writers(target, filler) {
  const load = { acknowledged: new Set(), refusals: [], running: true };
  const write = async (label, size) => {
    const operation = { method: "POST", path: "/api/entries", body: { label, filler } };
    const [path, body] =
      size === 1 ? [operation.path, operation.body] : ["/batch", { operations: Array(size).fill(operation) }];
    const answer = await send(target.server, "POST", path, body);
    if (answer.status === 200 || answer.status === 201) return load.acknowledged.add(label);
    if (answer.status) load.refusals.push(answer);
    await pause(50);
  };
  const clients = Array.from({ length: 8 }, async (_, client) => {
    const size = client % 2 ? BATCH : 1;
    for (let n = 0; load.running; n++) await write(`${size}-${client}-${n}`, size);
  });
  return Object.assign(load, {
    progress(count = 30) {
      const goal = load.acknowledged.size + count;
      return until(() => load.acknowledged.size >= goal);
    },
    stop() {
      load.running = false;
      return Promise.all(clients);
    },
  });
}

/** Returns the stored labels. */
function assertWhole(databaseUrl, load) {
  const rows = psql(databaseUrl, "select label, count(*) from entries group by 1")
    .split("\n")
    .map((line) => line.split("|"));
  const stored = new Set(rows.map(([label]) => label));
  assert.deepEqual(
    [...load.acknowledged].filter((label) => !stored.has(label)),
    [],
    "lost",
  );
  assert.deepEqual(
    rows.filter(([label, count]) => !label.startsWith(`${count}-`)),
    [],
    "half or twice",
  );
  load.refusals.forEach(assertUnavailable);
  return stored;
}

async function underLoad(target, work, filler) {
  const load = writers(target, filler);
  try {
    await load.progress();
    await work(load);
  } finally {
    await load.stop();
  }
  return load;
}

test("kill -9 of the server, 20 times", async () => {
  const baseDir = project();
  const target = { server: await trestle(baseDir) };
  const load = await underLoad(target, async ({ progress }) => {
    for (let round = 0; round < 20; round++) {
      await target.server.stop("SIGKILL");
      target.server = await trestle(baseDir);
      await progress();
    }
  });
  assertWhole(target.server.command("db", "url"), load);
});

test("kill -9 of the embedded PostgreSQL, 20 times", async () => {
  const baseDir = project();
  const server = await trestle(baseDir);
  const postmaster = () => readFileSync(join(baseDir, ".trestle/postgres/postmaster.pid"), "utf8").split("\n")[0];
  const load = await underLoad({ server }, async ({ progress }) => {
    for (let round = 1; round <= 20; round++) {
      signalFamily(postmaster(), "KILL");
      await until(() => server.log().match(/was started again/g)?.length === round);
      await progress();
    }
  });
  assertWhole(server.command("db", "url"), load);
});

test("a batch with an Idempotency-Key is stored once, across two nodes and a crash", async () => {
  const database = await postgres();
  const node = () => trestle(project(), { DATABASE_URL: database.url() });
  const nodes = [await node(), await node()];
  const operations = Array(BATCH).fill({ method: "POST", path: "/api/entries", body: { label: "a" } });
  const keys = Array.from({ length: 100 }, (_, key) => key);
  const repeat = (server, key) => send(server, "POST", "/batch", { operations }, { "idempotency-key": key });
  const firstTries = keys.map((key) => Promise.all(nodes.map((server) => repeat(server, key))));
  await firstTries[10];
  await nodes[0].stop("SIGKILL");
  const restarted = await node();
  for (const key of keys) {
    const answers = [...(await firstTries[key]).filter(({ status }) => status === 200), await repeat(restarted, key)];
    assert.equal(answers.at(-1).status, 200);
    assert.equal(new Set(answers.map(({ text }) => text)).size, 1);
  }
  assert.equal(psql(database.url(), "select count(*) from entries"), String(keys.length * BATCH));
});

test("a server of PostgreSQL that restarts, and one that freezes", async () => {
  let database = await postgres();
  const server = await trestle(project(), { DATABASE_URL: database.url() });
  const assertOutage = async () => {
    assertUnavailable(await send(server, "GET", "/api/entries"));
    await until(() => server.log().lastIndexOf("does not answer") > server.log().lastIndexOf("is back"));
    // By now it is known, so a request does not wait for a connection or a statement to time out.
    const answer = await send(server, "GET", "/api/entries");
    assertUnavailable(answer);
    assert.doesNotMatch(answer.text, /STATEMENT_TIMEOUT/);
    assertUnavailable(await send(server, "GET", "/health/ready"));
    await call(server, "GET", "/health/live", 200);
  };
  const load = await underLoad({ server }, async ({ progress }) => {
    await database.stop();
    await assertOutage();
    database = await database.startAgain();
    await progress();
    signalFamily(database.pid, "STOP");
    await assertOutage().finally(() => signalFamily(database.pid, "CONT"));
    await progress();
  });
  assertWhole(database.url(), load);
});

test("SIGTERM under load answers every request that it began", async () => {
  const database = await postgres();
  const baseDir = project();
  for (let round = 0; round < 3; round++) {
    const server = await trestle(baseDir, { DATABASE_URL: database.url() });
    const load = await underLoad({ server }, async ({ progress }) => {
      await progress(200);
      assert.equal(await server.stop(), 0);
    });
    assert.equal(assertWhole(database.url(), load).size, load.acknowledged.size);
    psql(database.url(), "truncate entries");
  }
});

const mayMount = spawnSync("unshare", ["-Urm", "mount", "-t", "tmpfs", "tmpfs", "/mnt"]).status === 0;

test("a full disk", { skip: !mayMount && "this user cannot mount a small disk" }, async () => {
  const DATA_DIR = folder();
  const wrapper = ["unshare", "-Urm", "sh", "-c", 'mount -t tmpfs -o size=200m tmpfs "$DATA_DIR" && exec "$@"', "sh"];
  const server = await trestle(project(), { DATA_DIR }, { wrapper });
  const disk = (name) => join(`/proc/${server.pid}/root`, DATA_DIR, name);
  const [password, port] = ["postgres-password", "postgres-port"].map((name) =>
    readFileSync(disk(name), "utf8").trim(),
  );
  const upload = new FormData();
  upload.append("file", new Blob([Buffer.alloc(1 << 20)]), "zeros.bin");
  const fill = async ({ refusals, progress }) => {
    assert.throws(() => writeFileSync(disk("ballast"), Buffer.alloc(200 << 20)), { code: "ENOSPC" });
    await until(() => refusals.length > 20);
    assert.match(refusals[0].text, /disk/);
    assertUnavailable(await send(server, "POST", "/files", upload));
    rmSync(disk("ballast"));
    await progress();
  };
  const load = await underLoad({ server }, fill, "x".repeat(1_500));
  await call(server, "POST", "/files", 201, upload);
  const url = `postgres://postgres:${password}@127.0.0.1:${port}/postgres`;
  assertWhole(url, load);

  // With no room for the next file of its write-ahead log, the database itself stops.
  assert.throws(() => writeFileSync(disk("ballast"), Buffer.alloc(200 << 20)), { code: "ENOSPC" });
  assert.throws(() =>
    psql(url, "select pg_logical_emit_message(false, '', repeat('x', 1000000)) from generate_series(1, 100)"),
  );
  await until(async () => /disk is full/.test((await send(server, "GET", "/api/entries")).text));
  assert.match(server.log(), /The disk of .* is full/);
  rmSync(disk("ballast"));
  await until(async () => (await send(server, "GET", "/api/entries")).status === 200);
});
