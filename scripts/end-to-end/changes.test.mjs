// The page and the receiver of the manual as they stand, and the change log under a huge statement and a restore.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { afterEach, test } from "node:test";
import { launch, picture, sees } from "../support/browser.mjs";
import { events } from "../support/events.mjs";
import { call, send } from "../support/http.mjs";
import { postgres } from "../support/postgres.mjs";
import { cleanUp, example, folder, freePort, psql, root, run, start, trestle, until } from "../support/processes.mjs";

const guide = readFileSync(join(root, "docs/changes.md"), "utf8");
const block = (heading, language) => guide.match(new RegExp(`${heading}.*?\`\`\`${language}\n(.*?)\`\`\``, "s"))[1];
const next = async (stream) => (await stream.next()).value;

afterEach(cleanUp);

test("the manual's page stays current across a restart, with no second fetch", async (t) => {
  const database = await postgres();
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const serve = () => example({ DATABASE_URL: database.url(), CORS_ORIGINS: "*" }, { port });
  const first = await serve();
  const html = block("", "html").replace("http://localhost:8080", url);
  const site = createServer((_, response) => response.setHeader("content-type", "text/html").end(html)).listen(
    0,
    "127.0.0.1",
  );
  await once(site, "listening");
  const browser = await launch();
  t.after(async () => (await browser.close(), site.close()));
  const page = await browser.newPage();
  let fetches = 0;
  page.on("request", (sent) => (fetches += sent.url().includes("/api/")));
  const shows = (...titles) =>
    until(async () => String((await page.locator("li").allTextContents()).sort()) === String(titles));

  await page.goto(`http://127.0.0.1:${site.address().port}/`);
  await shows("Add a table", "Open /docs");
  await call(first, "POST", "/api/tasks", 201, { title: "<b>Bold</b>" });
  await sees(page, "<b>Bold</b>");

  const stream = events(`${url}/changes/tasks`);
  await next(stream);
  assert.ok([0, 143].includes(await first.stop()));
  assert.equal((await stream.next()).done, true);
  assert.doesNotMatch(first.log(), /WARN|ERROR/);

  psql(database.url(), "update tasks set status = 'done' where id > 2; insert into tasks (title) values ('Meanwhile')");
  await serve();
  await shows("Meanwhile", "Open /docs");
  await picture(page, "live-list");
  assert.equal(fetches, 1);
});

test("the manual's receiver verifies every change, also those from while it was down", async () => {
  const [database, port] = [await postgres(), await freePort()];
  const env = {
    BILLING_URL: `http://127.0.0.1:${port}/`,
    BILLING_SECRET: `whsec_${randomBytes(32).toString("base64")}`,
  };
  const cwd = folder({ "receiver.mjs": block("## Webhooks", "js"), "db/api.yaml": block("## Webhooks", "yaml") });
  symlinkSync(join(root, "node_modules"), join(cwd, "node_modules"));
  psql(database.url(), "create table orders (id int primary key, status text default 'pending', total numeric)");
  const node = () => trestle(cwd, { ...env, DATABASE_URL: database.url(), DATA_DIR: folder() });
  const [server] = [await node(), await node()];
  const runs = async (query) =>
    (await call(server, "GET", `/admin/runs?name=webhook:billing&${query}`, 200)).meta.total;

  psql(database.url(), "insert into orders select generate_series(1, 20); update orders set total = 1 where id = 3");
  await until(async () => (await runs("error.exists=true")) === 21);
  const receiver = await start("node", ["receiver.mjs"], { cwd, env: { ...env, PORT: port } }, () =>
    fetch(env.BILLING_URL),
  );
  await until(async () => (await runs("status=succeeded")) === 21);

  const expected = [...Array.from({ length: 20 }, (_, i) => `orders.create ${i + 1}`), "orders.update 3"];
  assert.deepEqual(receiver.log().trim().split("\n").sort(), expected.sort());
  assert.equal(await runs(""), 21);
  assert.equal((await fetch(env.BILLING_URL, { method: "POST", body: "{}" })).status, 400);
});

test("a million rows in one statement are a reset, and so is a restored dump", async (t) => {
  const database = await postgres();
  psql(database.url(), "create table items (id int primary key); create database copy");
  const project = folder({ "db/api.yaml": "resources: {items: {live: true, access: public}}" });
  const node = (name) =>
    trestle(project, { DATABASE_URL: database.url(name), DATA_DIR: folder() }, { flags: ["-Xmx64m"] });
  const stop = new AbortController();
  t.after(() => stop.abort());
  const stream = events(`${(await node("postgres")).url}/changes/items`, {}, stop.signal);
  await next(stream);

  psql(database.url(), "insert into items select generate_series(1, 1000000)");
  assert.equal((await next(stream)).event, "reset");
  assert.ok(Number(psql(database.url(), "select count(*) from trestle.changes")) < 105_000);
  psql(database.url(), "delete from items where id = 7");
  const { id, key } = await next(stream);
  assert.equal(key, "7");

  psql(database.url("copy"), run("pg_dump", [database.url()]));
  const restored = events(`${(await node("copy")).url}/changes/items?after=${id}`, {}, stop.signal);
  assert.deepEqual([(await next(restored)).event, (await next(restored)).event], ["ready", "reset"]);
  psql(database.url("copy"), "delete from items where id = 8");
  assert.equal((await next(restored)).key, "8");
});

test("a quiet stream sends its position, and a reader that takes nothing is dropped", async (t) => {
  const database = await postgres();
  psql(
    database.url(),
    "create table items (id serial primary key, text text); create table quiet (id int primary key)",
  );
  const yaml = `resources: {items: {live: true, access: public}, quiet: {live: true, access: public}}
check: {accept: ["public-write:items", "public-write:quiet"]}`;
  const server = await trestle(folder({ "db/api.yaml": yaml }), { DATABASE_URL: database.url() });
  const open = (name) => {
    const socket = connect(new URL(server.url).port, "127.0.0.1")
      .setEncoding("utf8")
      .on("error", () => {});
    socket.write(`GET /changes/${name} HTTP/1.0\r\n\r\n`);
    t.after(() => socket.destroy());
    return socket;
  };
  const streams = async () =>
    Number((await send(server, "GET", "/metrics")).text.match(/^trestle_changes_streams (.*)/m)[1]);
  let heard = "";
  open("quiet").on("data", (text) => (heard += text));
  open("items").pause();
  await until(async () => (await streams()) === 2);

  for (let i = 0; i < 12; i++) psql(database.url(), "insert into items (text) values (repeat('x', 1000000))");
  await until(async () => (await streams()) === 1);
  const positions = [...heard.matchAll(/^id: (\d+)-.*\n\n/gm)].map(([, number]) => Number(number));
  assert.equal(positions.at(-1), Number(psql(database.url(), "select max(position) from trestle.changes")));
  assert.doesNotMatch(server.log(), /WARN|ERROR/);
});
