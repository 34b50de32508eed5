// serve --scratch, as a test suite in any language uses it.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, readdirSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { documented } from "../support/document.mjs";
import { call, send } from "../support/http.mjs";
import { cleanUp, folder, jar, launcher, psql, root, run, trestle, until } from "../support/processes.mjs";

const NOTES = {
  "db/migrations/1_a.sql": "create table notes (id serial primary key, title text); insert into notes values (default)",
};
after(cleanUp);

test("the manual's suite passes", () => {
  const [, suite] = readFileSync(join(root, "docs/testing.md"), "utf8").match(/```js\n(.*?)```/s);
  const project = folder({ ...NOTES, "notes.test.mjs": suite });
  symlinkSync(launcher, join(project, "trestle"));
  const env = { ...process.env, NODE_TEST_CONTEXT: undefined, XDG_CACHE_HOME: "/dev/null" };
  assert.match(
    run("node", ["--test", "--test-reporter=tap", "notes.test.mjs"], { cwd: project, env }),
    /# pass 2\n# fail 0/,
  );
  assert.equal(existsSync(join(project, ".trestle")), false);
});

test("it takes no service from outside, calls no host by itself, and leaves nothing after kill -9", async (t) => {
  let calls = 0;
  const outside = createServer((_, answer) => answer.end(String(++calls))).listen(0, "127.0.0.1");
  t.after(() => outside.close());
  await once(outside, "listening");
  const address = `127.0.0.1:${outside.address().port}`;
  const project = folder({
    ...NOTES,
    ".env": `DATABASE_URL=postgres://${address}/real\nAPI_LISTEN_ADDRESS=0.0.0.0`,
    "db/api.yaml": `resources: {notes: {cache: 1h}}
workers: {ping: {every: 1s, http: "http://${address}"}, tick: {every: 1s, sql: select 1}}`,
  });
  const env = { ...process.env, REDIS_URL: `redis://${address}`, APP_ENV: "production" };
  const child = spawn("java", ["-jar", jar, "serve", "--scratch"], {
    cwd: project,
    env,
    stdio: ["ignore", "pipe", "ignore"],
  });
  t.after(() => child.kill());
  const { url, adminToken, databaseUrl } = JSON.parse((await once(createInterface(child.stdout), "line"))[0]);
  const ask = (method, path) => fetch(url + path, { method, headers: { authorization: `Bearer ${adminToken}` } });
  const json = async (path) => (await ask("GET", path)).json();

  assert.match(url, /^http:\/\/127\.0\.0\.1:/);
  assert.deepEqual(Object.keys((await json("/health")).checks), ["database"]);
  await until(async () => (await json("/admin/runs?name=tick&status=succeeded")).meta.total > 2);
  assert.equal(calls, 0);
  await ask("POST", "/admin/workers/ping/run?wait=true");
  assert.equal(calls, 1);

  psql(databaseUrl, "insert into notes values (default)");
  assert.equal((await json("/api/notes")).meta.total, 2);
  const server = await documented({ url, adminToken });
  const reset = async (token) =>
    (await send(server, "POST", "/admin/reset", undefined, { authorization: token ? `Bearer ${token}` : "" })).status;
  assert.deepEqual([await reset(), await reset(adminToken)], [401, 204]);
  assert.equal((await json("/api/notes")).meta.total, 1);

  const home = dirname(psql(databaseUrl, "show data_directory"));
  child.kill("SIGKILL");
  await until(() => !existsSync(home));
  assert.throws(() => psql(databaseUrl, "select 1"));
  assert.deepEqual(readdirSync(project).sort(), [".env", "db"]);
});

test("no other server has the route", async () => {
  await call(await trestle(folder(NOTES)), "POST", "/admin/reset", 404);
});
