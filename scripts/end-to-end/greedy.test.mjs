// One anonymous caller within every limit, beside an ordinary one, in a heap of 128 MB.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { after, before, test } from "node:test";
import { events } from "../support/events.mjs";
import { call, send } from "../support/http.mjs";
import { postgres } from "../support/postgres.mjs";
import { adminToken, cleanUp, folder, psql, root, trestle, until } from "../support/processes.mjs";

const MB = 1 << 20;
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const SCHEMA = `
  create table notes (id serial primary key, title text);
  create table docs (id int primary key, n int, body text, ${times(24, (i) => `c${i} int`)});
  insert into docs (id, n, body) select g, 0, repeat(md5(g::text), 470) from generate_series(1, 400) g;
  create function nap(docs) returns text language plpgsql stable as $$ begin perform pg_sleep(1); return ''; end $$;
  create table blobs (id int primary key, n int, body text);
  insert into blobs select 1, 0, string_agg(md5(g::text), '') from generate_series(1, 160000) g;
  create view slow as select 1 as id, pg_sleep(20)::text as nap;
  create table threads (id int primary key); insert into threads values (1);
  create table comments (id serial primary key, thread_id int references threads, body text);
  insert into comments (thread_id, body) select 1, repeat(md5(g::text), 625) from generate_series(1, 100) g;
  create table people (id int primary key, ${times(12, (i) => `t${i} text`)}, ${times(26, (i) => `p${i}_id int references people`)});
  insert into people (id) values (1);`;
const API = `
resources:
  notes: {live: true}
  docs: {live: true, access: public, computed: [nap]}
  blobs: {live: true, access: public}
  people: {live: true, access: public}
  slow: {access: public}
  threads: {access: public}
  comments: {access: public}`;
const flags = [`@${root}jvm.options`, "-Xmx128m", "-XX:+ExitOnOutOfMemoryError"];
let database;
let server;

before(async () => {
  database = await postgres();
  const project = folder({ "db/migrations/1_a.sql": SCHEMA, "db/api.yaml": API });
  server = await trestle(project, { ACCESS_LOG: "false", DATABASE_URL: database.url() }, { flags });
});
after(cleanUp);

async function anonymous(path, method = "GET", body = undefined, headers = {}) {
  const options = { method, body: JSON.stringify(body), headers: { "content-type": "application/json", ...headers } };
  const answer = await fetch(server.url + path, options);
  return { status: answer.status, text: await answer.text() };
}

/** A client that reads the head of its answer at most. */
async function open(request) {
  const socket = connect(new URL(server.url).port, "127.0.0.1").on("error", () => {});
  await once(socket, "connect");
  socket.write(request);
  return socket;
}

const hold = (path) => open(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`);

async function stream(path) {
  const socket = await hold(path);
  const [head] = await once(socket, "data");
  return Object.assign(socket.pause(), { head: String(head) });
}

const watches = (lists) => `/changes?${lists.map((list) => `watch=${encodeURIComponent(list)}`).join("&")}`;
const related = (count, n) =>
  `people?include=${times(count, (i) => `p${i}`)}&t${n % 12}=a&p${Math.floor(n / 12) % 26}Id.gt=0`;

/** The most megabytes of one kind that any of the server's backends has. */
function backends(kind) {
  const pids = psql(database.url(), "select pid from pg_stat_activity where application_name = 'trestle'").split("\n");
  const size = (pid) => readFileSync(`/proc/${pid}/status`, "utf8").match(new RegExp(`${kind}:\\s+(\\d+)`))[1] / 1024;
  return Math.max(...pids.map(size));
}

test("large statements leave no large backend", async () => {
  for (let n = 0; n < 40; n++) assert.equal((await anonymous(`/api/${related(26, n)}`)).status, 200);
  for (let n = 0; n < 300; n++) assert.equal((await anonymous(`/api/${related(1 + (n % 3), n)}`)).status, 200);
  assert.ok(backends("RssAnon") < 100, `${backends("RssAnon")} MB`);
});

test("includes that multiply are refused before the database has built them", async () => {
  const answer = await anonymous("/api/threads?include=comments.thread.comments");
  assert.equal(answer.status, 413, answer.text);
  assert.ok(backends("VmHWM") < 300, `${backends("VmHWM")} MB`);
});

test("idle watches count against the memory limit", async () => {
  const sockets = [];
  while (sockets.length < 1000 && !sockets.at(-1)?.head.includes(" 429 "))
    sockets.push(await stream(`/changes/${related(26, sockets.length)}`));
  assert.match(sockets.at(-1).head, /watches would keep more than their limit/);
  assert.match(sockets.at(-2).head, / 200 /);
  sockets.forEach((socket) => socket.destroy());
  await until(async () => (await stream(`/changes/${related(26, 0)}`)).destroy().head.includes(" 200 "));
});

test("streams that differ get every large row", async () => {
  const stop = new AbortController();
  const paths = [watches(times(20, () => "docs")), ...times(24, (i) => `/changes/docs?fields=id,body,c${i}`)];
  const streams = paths.map((path) => events(server.url + path, {}, stop.signal));
  await Promise.all(streams.map((one) => one.next()));
  psql(database.url(), "update docs set n = n + 1");
  const read = async (one, i) => {
    const seen = new Set();
    for await (const { event, watch, key } of one) {
      assert.equal(event, "put");
      if (seen.add(`${watch} ${key}`).size === (i === 0 ? 8000 : 400)) return;
    }
    assert.fail("The stream has ended");
  };
  await Promise.all(streams.map(read));
  stop.abort();
});

const GREEDY = {
  async streams() {
    const sockets = [await stream(watches(times(20, () => "docs"))), await stream("/changes/blobs")];
    for (let i = 0; i < 24; i++) sockets.push(await stream(`/changes/docs?fields=id,body,c${i}`));
    sockets.push(await stream(watches(times(20, (i) => `docs?fields=id,nap,c${i}`))));
    assert.equal((await anonymous("/api/docs?id.gt=0", "PATCH", { n: 5 })).status, 200);
    return sockets;
  },
  async abandonedReads() {
    for (const socket of await Promise.all(times(30, () => hold("/api/slow")))) socket.end();
    return [];
  },
  slowReads: () => Promise.all(times(300, () => hold("/api/slow"))),
  async stalledBodies() {
    const head = (size) =>
      `POST /api/docs HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: ${size}\r\n\r\n`;
    return Promise.all(times(30, (i) => open(head(i === 0 ? 9 * MB : MB / 2) + " ".repeat(20_000))));
  },
  unreadExports: () => Promise.all(times(10, () => hold("/api/docs?format=csv"))),
};

test("an ordinary caller works while a greedy one does everything at once", async () => {
  const stop = new AbortController();
  const feed = events(`${server.url}/changes/notes`, { authorization: `Bearer ${adminToken}` }, stop.signal);
  await feed.next();
  const written = [];
  const work = async () => {
    const { id } = await call(server, "POST", "/api/notes", 201, { title: "a" });
    await call(server, "GET", "/api/docs?limit=20", 200);
    const { value } = await feed.next();
    assert.deepEqual([value.event, value.key], ["put", String(id)]);
    written.push(id);
  };
  let greedy = true;
  const ordinary = (async () => {
    while (greedy) await work();
  })();

  const reads = { operations: times(100, () => ({ method: "GET", path: "/api/docs?limit=5" })) };
  const costly = (i) => [
    anonymous("/api/threads?include=comments.thread.comments"),
    anonymous(`/api/${related(26, i)}`),
    anonymous("/openapi.json"),
    anonymous("/batch", "POST", reads, { "idempotency-key": `key ${i}` }),
    anonymous("/api/blobs/1", "PATCH", { n: i }),
    anonymous("/api/docs", "POST", { id: 1, body: "x".repeat(5 * MB) }),
    ...times(3, () =>
      anonymous(
        "/api/threads",
        "POST",
        times(10_000, () => ({ id: 1 })),
      ),
    ),
    anonymous("/api/docs", "POST", { body: times(300_000, () => ({})) }),
  ];
  const attack = async () => {
    const sockets = await GREEDY.streams();
    await GREEDY.abandonedReads();
    sockets.push(...(await GREEDY.unreadExports()));
    const answers = await Promise.all(times(10, costly).flat());
    assert.deepEqual(
      answers.filter(({ status }) => status === 500),
      [],
    );
    sockets.push(...(await GREEDY.stalledBodies()), ...(await GREEDY.slowReads()));
    const before = written.length;
    await until(() => written.length > before + 50);
    sockets.forEach((socket) => socket.destroy());
  };
  await Promise.all([ordinary, attack().finally(() => (greedy = false))]);
  stop.abort();

  await call(server, "GET", "/health", 200);
  assert.doesNotMatch(server.log(), /OutOfMemoryError|ERROR/);
  const stored =
    "select pg_total_relation_size('trestle.changes') + pg_total_relation_size('trestle.idempotency_keys')";
  assert.ok(psql(database.url(), stored) < 2 * MB, psql(database.url(), stored));
});

test("a large write is replayed", async () => {
  const write = () => send(server, "POST", "/api/notes", { title: "x".repeat(3 * MB) }, { "idempotency-key": "large" });
  assert.deepEqual([(await write()).status, (await write()).headers.get("idempotent-replayed")], [201, "true"]);
});

test("the document of 1,000 tables, for many callers at once", async () => {
  const table = (i) =>
    `create table t${i} (id serial primary key, parent_id int references t${Math.max(0, i - 1)}, ${times(10, (c) => `c${c} text`)});`;
  const files = Object.fromEntries(
    times(10, (f) => [`db/migrations/${f + 1}_t.sql`, times(100, (i) => table(100 * f + i)).join("\n")]),
  );
  const large = await trestle(folder(files), {}, { flags });
  const size = async () => {
    let bytes = 0;
    for await (const chunk of (await fetch(`${large.url}/openapi.json`)).body) bytes += chunk.length;
    return bytes;
  };
  const sizes = await Promise.all(times(10, size));
  const { text } = await send(large, "GET", "/openapi.json");
  assert.ok(JSON.parse(text).paths["/api/t999/{id}"].patch);
  assert.ok(
    sizes.every((bytes) => bytes === sizes[0] && bytes > 5 * MB),
    String(sizes),
  );
});
