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

async function authorize(page, token) {
  await page.locator(".auth-wrapper button").click();
  await page.locator(".modal-ux input").first().fill(token);
  await page.locator(".modal-ux button.authorize").first().click();
  await page.locator(".modal-ux .btn-done").first().click();
}

async function logOut(page) {
  await page.locator(".auth-wrapper button").click();
  await page.locator(".modal-ux button", { hasText: "Logout" }).click();
  await page.locator(".modal-ux .btn-done").first().click();
}

test("in production, the routes follow Authorize and Logout", async (t) => {
  const server = await trestle(
    folder({
      "db/migrations/1_tables.sql":
        "create table bills (id serial primary key); create table posts (id serial primary key);",
      "db/api.yaml": "resources: {posts: {access: {read: public}}}",
    }),
    { APP_ENV: "production" },
  );
  const page = await open(t, browser, `${server.url}/docs`, { refusals: [401] });
  const bills = page.locator('.opblock-tag[data-tag="bills"]');
  await sees(page, "List posts");
  await sees(page, "Press Authorize to see more");
  assert.equal(await bills.count(), 0);
  await picture(page, "swagger-stranger");

  await authorize(page, "a wrong token");
  await sees(page, "The routes could not be loaded. The token is not valid.");
  await picture(page, "swagger-wrong-token");
  await logOut(page);
  await sees(page, "Press Authorize to see more");

  await authorize(page, adminToken);
  await bills.waitFor();
  await picture(page, "swagger-admin");
  assert.equal(await tryOut(page, "listBills"), 200);

  await logOut(page);
  await sees(page, "List posts");
  await bills.waitFor({ state: "detached" });
  assert.doesNotMatch(await page.content(), /bills/i);
  await picture(page, "swagger-logged-out");
});

test("the examples work as they stand", async (t) => {
  const page = await open(t, browser, `${(await example()).url}/docs`);
  await authorize(page, adminToken);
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
    { APP_ENV: "production" },
  );
  const page = await open(t, browser, `${server.url}/docs`);
  await authorize(page, adminToken);
  await page.getByLabel("Resource").selectOption("t57");
  assert.equal(await tryOut(page, "createT57"), 201);
  assert.equal(await tryOut(page, "listT57"), 200);
  await sees(page.locator(".live-responses-table"), "Example name");
  await picture(page, "swagger-large");
});
