// Large rows, answers and bodies, in a heap of 128 MB with the flags that we ship.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";

import { after, afterEach, before, test } from "node:test";
import { assertUnavailable, call, send } from "../support/http.mjs";
import { adminToken, cleanUp, folder, psql, root, run, trestle, until } from "../support/processes.mjs";

const MB = 1 << 20;
const SCHEMA = `
  create table big (id int primary key, body text);
  insert into big select g, repeat(md5(g::text), 5 * ${MB} / 32) from generate_series(1, 100) g;
  create table sizes (id int primary key, n int, body text);
  insert into sizes values (1, 0, repeat('"', 50 * ${MB})), (2, 0, repeat('x', 200 * ${MB}));
  create table roots (id int primary key); create table leaves (id serial primary key, root_id int references roots, body text);
  insert into roots select generate_series(1, 100);
  insert into leaves (root_id, body) select id, repeat('x', 5000) from roots, generate_series(1, 100);
  create table blobs (id serial primary key, data bytea, doc jsonb, numbers int[], note text);
  insert into blobs (id, doc) select 0, jsonb_build_object('k', jsonb_agg('{}'::jsonb)) from generate_series(1, 900000);
  create view failing as select id, body, 1 / (id - 20) as ratio from big;
  create sequence runs; create view counted as select * from big where (select nextval('runs')) > 0;
  create table calls (n int); create function called() returns int language sql as 'insert into calls values (1) returning n';`;
const API = `
workers:
  many: {sql: "select g, repeat('x', 1000) as body, case when g = 400000 then called() end from generate_series(1, 400000) g"}
  large: {sql: "select * from big order by id"}`;
let server;

before(async () => {
  server = await trestle(
    folder({ "db/migrations/1_a.sql": SCHEMA, "db/api.yaml": API }),
    { ACCESS_LOG: "false" },
    { flags: [`@${root}jvm.options`, "-Xmx128m"] },
  );
});
afterEach(async () => {
  await call(server, "GET", "/health", 200);
  // The view that is meant to fail is the server's fault, so it is logged.
  assert.doesNotMatch(server.log().replaceAll(/ERROR .*\n.*division by zero/g, ""), /OutOfMemoryError|ERROR/);
});
after(cleanUp);

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i + 1));
const bodyOf = (id) =>
  createHash("md5")
    .update(String(id))
    .digest("hex")
    .repeat((5 * MB) / 32);

function digest(parts) {
  const hash = createHash("sha1");
  for (const part of parts) hash.update(part);
  return hash.digest("hex");
}

/** The status, and the digest of an answer too large to keep. It throws if the answer breaks off. */
async function download(path) {
  const response = await fetch(server.url + path);
  const hash = createHash("sha1");
  for await (const chunk of response.body) hash.update(chunk);
  return { status: response.status, digest: hash.digest("hex") };
}

function* jsonPage() {
  for (let id = 1; id <= 100; id++) yield `${id === 1 ? '{"data":[' : ","}{"id":${id},"body":"${bodyOf(id)}"}`;
  yield '],"meta":{"total":100,"skip":0,"limit":100,"page":1,"totalPages":1,"next":null}}';
}

function* csvPage() {
  yield "id,body\r\n";
  for (let id = 1; id <= 100; id++) yield `${id},${bodyOf(id)}\r\n`;
}

function assertSomeSucceed(answers, status) {
  answers.filter((answer) => answer.status !== status).forEach(assertUnavailable);
  assert.ok(answers.some((answer) => answer.status === status));
}

for (const [format, path, page] of [
  ["JSON", "/api/big?limit=100", jsonPage],
  ["CSV", "/api/big?limit=100&format=csv", csvPage],
]) {
  test(`a page of 100 rows of 5 MB arrives whole as ${format}, alone and among twenty`, async () => {
    const whole = { status: 200, digest: digest(page()) };
    assert.deepEqual(await download(path), whole);
    const served = (await Promise.all(times(20, () => download(path)))).filter(({ status }) => status !== 503);
    assert.ok(served.length >= 5);
    served.forEach((answer) => assert.deepEqual(answer, whole));
  });
}

test("a large page runs its query once, compressed or not", async () => {
  for (const coding of ["gzip", "identity"]) {
    const response = await fetch(`${server.url}/api/counted?limit=3&count=none&sort=id`, {
      headers: { "accept-encoding": coding },
    });
    assert.equal(response.headers.get("content-encoding") ?? "identity", coding);
    assert.deepEqual(
      (await response.json()).data.map(({ body }) => digest([body])),
      times(3, (id) => digest([bodyOf(id)])),
    );
  }
  assert.equal(psql(server.command("db", "url"), "select last_value from runs"), "2");
});

test("a large page has its cursor", async () => {
  assert.equal((await fetch(`${server.url}/api/big?limit=3`, { method: "HEAD" })).headers.get("content-length"), null);
  const { meta } = await call(server, "GET", "/api/big?limit=3", 200);
  assert.equal((await call(server, "GET", `/api/big?limit=1&fields=id&cursor=${meta.next}`, 200)).data[0].id, 4);
});

test("an include of 10,000 rows of 5 KB", async () => {
  const { data } = await call(server, "GET", "/api/roots?limit=100&include=leaves", 200);
  assert.equal(data.flatMap((row) => row.leaves).filter((leaf) => leaf.body.length === 5000).length, 10_000);
});

test("twenty reads of large rows at once", async () => {
  const answers = await Promise.all(times(20, (id) => send(server, "GET", `/api/big/${id}`)));
  answers.forEach(({ text }, i) => assert.ok(JSON.parse(text).body === bodyOf(i + 1), text.slice(0, 300)));
});

test("a row is served while it fits, and is else refused by name", async () => {
  assert.equal((await call(server, "GET", "/api/sizes/1", 200)).body.length, 50 * MB);
  assertSomeSucceed(await Promise.all(times(4, () => send(server, "GET", "/api/sizes/1"))), 200);
  for (const path of ["/api/sizes/2", "/api/sizes?id=2", "/api/sizes?id=2&format=csv"])
    assert.match((await call(server, "GET", path, 413)).detail, /limit of \d+ MB.*-Xmx/);
  assert.match((await call(server, "PATCH", "/api/sizes/2", 413, { n: 1 })).detail, /was stored/);
  assert.deepEqual(await call(server, "GET", "/api/sizes/2?fields=n", 200), { n: 1 });
});

test("an answer that breaks midway does not pass for a whole one", async () => {
  for (const path of ["/api/failing", "/api/failing?format=csv"]) {
    await assert.rejects(download(path), /terminated/);
    const old = ["--http1.0", "-sS", "-o", "/dev/null", "-H", `Authorization: Bearer ${adminToken}`];
    assert.throws(() => run("curl", [...old, server.url + path]), /reset/);
  }
});

test("bodies at the limit, six at once", async () => {
  const bodies = [
    { data: Buffer.alloc(7.4 * MB, "abc").toString("base64") },
    { doc: `я${"x".repeat(9.9 * MB)}` },
    { doc: times(300_000, (n) => `a text of some length ${n}`) },
    { numbers: times(600_000, () => 1) },
  ];
  for (const body of bodies) {
    const [field] = Object.keys(body);
    assert.ok(
      JSON.stringify((await call(server, "POST", "/api/blobs", 201, body))[field]) === JSON.stringify(body[field]),
    );
    assertSomeSucceed(await Promise.all(times(6, () => send(server, "POST", "/api/blobs", body))), 201);
  }
});

test("long rows of CSV, and stored JSON of many small values", async () => {
  const load = (text) => send(server, "POST", "/api/blobs", text, { "content-type": "text/csv" });
  assert.equal((await load(`note\n${`€${"x".repeat(7 * MB)}\n`.repeat(12)}`)).status, 201);
  assert.equal((await load(`doc\n"[${"{},".repeat(1_200_000)}{}]"\n`)).status, 413);
  assert.equal((await load(`numbers\n"{${"1,".repeat(1_900_000)}1}"\n`)).status, 413);
  const merge = { "content-type": "application/merge-patch+json" };
  assert.equal((await send(server, "PATCH", "/api/blobs/0", { doc: { z: 1 } }, merge)).status, 413);
});

test("a batch with 35 MB of answers", async () => {
  const operations = times(7, (id) => ({ id: `r${id}`, method: "GET", path: `/api/big/${id}` }));
  const { results } = await call(server, "POST", "/batch", 200, { operations });
  results.forEach(({ body }, i) => assert.ok(body.body === bodyOf(i + 1)));
  assertSomeSucceed(await Promise.all(times(6, () => send(server, "POST", "/batch", { operations }))), 200);
});

test("a SQL worker keeps its first rows, and runs to its end", async () => {
  const results = {};
  for (const name of ["many", "large"]) {
    const { headers } = await send(server, "POST", `/admin/workers/${name}/run`);
    await until(async () => (results[name] = (await call(server, "GET", headers.get("location"), 200)).result));
  }
  assert.equal(results.many.rows.length, 100);
  assert.equal(psql(server.command("db", "url"), "select count(*) from calls"), "1");
  assert.equal(results.large.rowsTruncated, true);
});
