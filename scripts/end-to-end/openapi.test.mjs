// Each document passes an independent linter.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { after, test } from "node:test";
import { call } from "../support/http.mjs";
import { cleanUp, folder, jar, root, run, trestle } from "../support/processes.mjs";

const datasets = process.env.DATASETS_DIR;
const projects = [root, ...(datasets ? ["chinook", "pagila", "northwind"].map((name) => join(datasets, name)) : [])];

after(cleanUp);

for (const project of projects) {
  test(`the document of ${project}`, () => {
    const env = { ...process.env, BASE_DIR: project, DATA_DIR: folder() };
    passesLint(run("java", ["-jar", jar, "openapi"], { env }));
  });
}

test("in production a stranger gets a part, and the command prints the whole", async () => {
  const server = await trestle(
    folder({
      "db/migrations/1_tables.sql": `create table vaults (id int primary key);
        create table posts (id int primary key, safe_id int references vaults);
        create table inbox (id serial primary key, message text);`,
      "db/api.yaml": "resources: {posts: {access: {read: public}}, inbox: {access: {create: public}}}",
    }),
    { APP_ENV: "production" },
  );
  const part = await (await fetch(`${server.url}/openapi.json`)).text();
  passesLint(part);
  assert.doesNotMatch(part, /vault/i);
  assert.deepEqual(JSON.parse(server.command("openapi")), await call(server, "GET", "/openapi.json", 200));
});

function passesLint(document) {
  const lint = spawnSync(
    join(root, "node_modules/.bin/redocly"),
    ["lint", "--format=json", "--max-problems=10000", "openapi.json"],
    {
      cwd: folder({ "openapi.json": document }),
      env: { ...process.env, REDOCLY_TELEMETRY: "off", REDOCLY_SUPPRESS_UPDATE_NOTICE: "true" },
      encoding: "utf8",
      maxBuffer: 1 << 28,
    },
  );
  const { problems } = JSON.parse(lint.stdout);
  assert.deepEqual(
    problems.filter(({ severity, ruleId }) => severity === "error" || /invalid/.test(ruleId)),
    [],
  );
}
