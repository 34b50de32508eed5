// Programs on the generated client, in Node and in Chromium. Each line that ends in "// error" must fail to compile.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, test } from "node:test";
import { launch, open } from "../support/browser.mjs";
import { tsc } from "../support/client.mjs";
import { adminToken, cleanUp, example, folder, trestle } from "../support/processes.mjs";

const datasets = process.env.DATASETS_DIR;
const source = (name) => readFileSync(new URL(`client/${name}.ts`, import.meta.url), "utf8");
let browser;

before(async () => (browser = await launch()));
after(() => browser.close());
afterEach(cleanUp);

async function check(t, name, server) {
  const cwd = folder({ "main.ts": source(name), "expect.ts": source("expect"), "package.json": '{"type": "module"}' });
  server.command("client", "--out", join(cwd, "api.ts"));
  const { places, stdout } = tsc(
    cwd,
    "--noUncheckedIndexedAccess",
    "--noUnusedLocals",
    "--erasableSyntaxOnly",
    "main.ts",
  );
  const marked = source(name)
    .split("\n")
    .flatMap((line, i) => (line.endsWith("// error") ? [`main.ts:${i + 1}`] : []));
  assert.deepEqual(
    places,
    marked,
    `Unexpected: ${places.filter((one) => !marked.includes(one))}. Missing: ${marked.filter((one) => !places.includes(one))}\n${stdout}`,
  );

  await (await import(join(cwd, "main.js"))).default(server.url, adminToken);
  const page = await open(t, browser, `${server.url}/health`, { refusals: [400, 401, 404, 412] });
  await page.route("**/program/*", (route) =>
    route.fulfill({ path: join(cwd, route.request().url().split("/").pop()) }),
  );
  await page.evaluate(async (token) => (await import("/program/main.js")).default("", token), adminToken);
}

test("the example", async (t) => check(t, "example", await example()));

test("unusual columns, and lists that a condition chooses", async (t) => {
  const base = folder({
    "db/api.yaml": "{bigNumbers: string, naming: database}",
    "db/migrations/001_cars.sql": `create table teams (id int primary key, name text not null);
      insert into teams values (1, 'Red');
      create table cars (id serial primary key, code text not null, team_id int not null references teams, doc jsonb not null,
        price money, laps bigint[], years int4range, constructor text, "x,y" int, "-neg" int, "$or" int, unique (code, team_id))`,
  });
  await check(t, "unusual", await trestle(base));
});

for (const name of ["chinook", "pagila", "northwind"]) {
  test(name, { skip: !datasets && "DATASETS_DIR is not set" }, async (t) =>
    check(t, name, await trestle(join(datasets, name), { DATA_DIR: folder() })),
  );
}
