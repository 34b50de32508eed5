// Swagger UI, in a browser.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { launch, open, picture, sees } from "../support/browser.mjs";
import { adminToken, cleanUp, example, folder, trestle, until } from "../support/processes.mjs";

let browser;

before(async () => (browser = await launch()));
after(() => browser.close().then(cleanUp));

/** Sends an operation's example as it stands, and returns the status that the page shows. */
async function tryOut(page, operationId) {
  const operation = page.locator(`.opblock[id$="-${operationId}"]`);
  // Of a long list, Swagger UI draws only what is near the window.
  const scrollOn = "scrollTo(0, scrollY + innerHeight >= document.body.scrollHeight - 1 ? 0 : scrollY + 300)";
  const drawn = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))";
  await until(
    async () => (await operation.count()) > 0 || (await page.evaluate(`${scrollOn}; ${drawn}.then(() => false)`)),
  );
  await operation.locator(".opblock-summary-control").click();
  await operation.getByRole("button", { name: "Try it out" }).click();
  await operation.getByRole("button", { name: "Execute" }).click();
  return Number.parseInt(await operation.locator(".live-responses-table tbody .response-col_status").textContent());
}

test("the examples work as they stand", async (t) => {
  const page = await open(t, browser, `${(await example()).url}/docs`);
  await page.locator(".auth-wrapper button").click();
  await page.locator(".modal-ux input").first().fill(adminToken);
  await page.locator(".modal-ux button.authorize").first().click();
  await page.locator(".modal-ux .btn-done").first().click();
  const expected = {
    listTasks: 200,
    createTasks: 201,
    getTasks: 200,
    replaceTasks: 200,
    updateTasks: 200,
    deleteTasks: 204,
    createProducts: 201,
  };
  for (const [operationId, status] of Object.entries(expected))
    assert.equal(await tryOut(page, operationId), status, operationId);
  await picture(page, "swagger");
});

test("a hundred related tables stay usable", async (t) => {
  const table = (n) =>
    `create table t${n} (id serial primary key, name text, a_id int references t${n >> 1}, b_id int references t${Math.max(n - 1, 0)});`;
  const server = await trestle(
    folder({ "db/migrations/1_many.sql": Array.from({ length: 100 }, (_, n) => table(n)).join("\n") }),
  );
  const page = await open(t, browser, `${server.url}/docs`);
  await page.getByLabel("Resource").selectOption("t57");
  assert.equal(await tryOut(page, "createT57"), 201);
  assert.equal(await tryOut(page, "listT57"), 200);
  await sees(page.locator(".live-responses-table"), "Example name");
  await picture(page, "swagger-large");
});
