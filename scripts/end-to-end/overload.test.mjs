// Too many callers, slow ones, and input at each limit, all in a heap of 128 MB.
import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:net";
import { after, before, test } from "node:test";
import { call, send } from "../support/http.mjs";
import { cleanUp, folder, run, trestle, until } from "../support/processes.mjs";

const SCHEMA = `
  create table notes (id serial primary key, parent_id int references notes, body text, data jsonb);
  create table wide as select g as id, repeat(md5(g::text), 30) as body from generate_series(1, 50000) g;
  create view slow as select pg_sleep(3)::text as nap;
  create table lines (n int, body text);
  create table roots (id int primary key); create table leaves (id serial primary key, root_id int references roots);
  insert into roots select generate_series(1, 501); insert into leaves (root_id) select id from roots, generate_series(1, 99);`;
const MB = 1 << 20;
let server;

before(async () => {
  const baseDir = folder({ "db/migrations/1_a.sql": SCHEMA, "db/api.yaml": "resources: {roots: {maxLimit: 1000}}" });
  server = await trestle(
    baseDir,
    { ACCESS_LOG: "false", MAX_IMPORT_SIZE: "200MB" },
    { flags: ["-Xmx128m", "-XX:+ExitOnOutOfMemoryError"] },
  );
});
after(cleanUp);

/** A connection that sends these bytes, and reads only if it is told to. */
async function hold(text) {
  const socket = connect(new URL(server.url).port, "127.0.0.1").on("error", () => {});
  await once(socket, "connect");
  socket.write(text.replaceAll("\n", "\r\n"));
  return socket;
}

async function holdMany(count, text) {
  const sockets = [];
  for (let i = 0; i < count; i++) sockets.push(await hold(text));
  return sockets;
}

/** As the anonymous caller who holds the connections. The admin is another. */
const isRefusedToTheSame = async (path) => (await fetch(server.url + path)).status === 503;

async function assertBounded() {
  await call(server, "GET", "/health/live", 200);
  assert.ok(Number(run("ps", ["-o", "nlwp=", "-p", server.pid])) < 450, "threads");
}

async function assertRecovers(sockets) {
  sockets.forEach((socket) => socket.destroy());
  const burst = () => Promise.all(Array.from({ length: 64 }, () => send(server, "GET", "/api/roots/1")));
  await until(async () => (await burst()).every(({ status }) => status === 200));
  for (let i = 0; i < 10; i++)
    assert.deepEqual(
      (await burst()).filter(({ status }) => status !== 200),
      [],
    );
}

test("2,000 connections on a slow query", async () => {
  const sockets = await holdMany(2_000, "GET /api/slow HTTP/1.1\nHost: localhost\n\n");
  const heads = Promise.all(sockets.map(async (socket) => String((await once(socket, "data"))[0])));
  await assertBounded();
  const refused = (await heads).filter((head) => !head.startsWith("HTTP/1.1 200"));
  assert.ok(refused.length > 1_500 && refused.length < 2_000);
  assert.deepEqual(
    refused.filter((head) => !/^HTTP\/1.1 503[^]*Retry-After/.test(head)),
    [],
  );
  await assertRecovers(sockets);
});

test("2,000 connections that never finish their headers cost others nothing", async () => {
  const sockets = await holdMany(2_000, "GET /api/roots HTTP/1.1\nHost: local");
  await assertBounded();
  await call(server, "GET", "/api/roots", 200);
  await assertRecovers(sockets);
});

test("slow writers", async () => {
  const sockets = await holdMany(
    600,
    "POST /api/notes HTTP/1.1\nHost: localhost\nContent-Type: application/json\nContent-Length: 9000000\n\n{",
  );
  await until(() => isRefusedToTheSame("/api/roots/1"));
  await call(server, "GET", "/api/roots/1", 200);
  await assertBounded();
  await assertRecovers(sockets);
});

test("slow readers leave connections to the database for others", async () => {
  const sockets = await holdMany(40, "GET /api/wide?format=csv HTTP/1.1\nHost: localhost\n\n");
  await until(() => isRefusedToTheSame("/api/wide?format=csv&limit=1"));
  assert.equal((await send(server, "GET", "/api/wide?format=csv&limit=1")).status, 200);
  await assertBounded();
  await call(server, "GET", "/api/roots/1", 200);
  await assertRecovers(sockets);
});

const times = (count, value) => Array(count).fill(value);
const filter = (value) => ["GET", `/api/notes?filter=${encodeURIComponent(JSON.stringify(value))}`];
const nested = (depth, wrap, core) => times(depth).reduce(wrap, core);

function files(...sizes) {
  const form = new FormData();
  for (const size of sizes) form.append("file", new Blob([Buffer.alloc(size)]), "zeros.bin");
  return ["POST", "/files", form];
}

function csv(bytes) {
  const line = `1,${"x".repeat(997)}\n`;
  const text = `n,body\n${line.repeat(Math.floor(bytes / line.length) - 1)}1,`;
  return ["POST", "/api/lines", text.padEnd(bytes, "x"), { "content-type": "text/csv" }];
}

/** Each limit, and the request that has a given size. */
const LIMITS = {
  MAX_BODY_SIZE: [10 * MB, (n) => ["POST", "/api/notes", { body: "x".repeat(n - '{"body":""}'.length) }]],
  MAX_JSON_DEPTH: [64, (n) => ["POST", "/api/notes", { data: nested(n - 1, (inner) => [inner], 1) }]],
  MAX_BULK_ROWS: [10_000, (n) => ["POST", "/api/notes", times(n, { body: "x".repeat(500) })]],
  MAX_BATCH_OPERATIONS: [
    1_000,
    (n) => ["POST", "/batch", { operations: times(n, { method: "POST", path: "/api/notes", body: {} }) }],
  ],
  MAX_IMPORT_SIZE: [200 * MB, csv],
  MAX_FILE_SIZE: [25 * MB, files],
  MAX_FILES: [10, (n) => files(...times(n, MB))],
  MAX_FILTER_DEPTH: [4, (n) => filter(nested(n, (inner) => ({ $and: [inner] }), { id: 0 }))],
  MAX_FILTER_CONDITIONS: [20, (n) => filter({ $or: times(n, { id: 0 }) })],
  MAX_FILTER_VALUES: [1_000, (n) => filter({ id: { $in: times(n, 0) } })],
  MAX_INCLUDE_DEPTH: [3, (n) => ["GET", `/api/notes?include=${times(n, "parent").join(".")}`]],
  MAX_RESPONSE_ROWS: [500, (n) => ["GET", `/api/roots?include=leaves&limit=${n}`]],
};

for (const [name, [limit, request]] of Object.entries(LIMITS)) {
  test(`at ${name}, and just past it`, async () => {
    const within = await send(server, ...request(limit));
    assert.ok([200, 201].includes(within.status), within.text.slice(0, 500));
    const past = await send(server, ...request(limit + 1));
    assert.ok([400, 413].includes(past.status), past.text.slice(0, 500));
    assert.match(past.text, new RegExp(name));
  });
}
