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

for (const name of ["chinook", "pagila", "northwind"]) {
  test(name, { skip: !datasets && "DATASETS_DIR is not set" }, async (t) =>
    check(t, name, await trestle(join(datasets, name), { DATA_DIR: folder() })),
  );
}
