// The studio, in a browser.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { launch, open, picture, press, sees } from "../support/browser.mjs";
import { call } from "../support/http.mjs";
import { column, field, signIn } from "../support/studio.mjs";
import { cleanUp, example, folder, run, trestle } from "../support/processes.mjs";

const MARKUP = "<img src=x onerror=alert(1)>";
const TYPES = `
  create type mood as enum ('calm', 'on edge');
  create table makers (id serial primary key, name text not null);
  create table things (id bigint primary key, maker_id int references makers, note text, price numeric(30, 4),
    mood mood, sold boolean, made date, seen timestamptz, meta jsonb);
  insert into makers (name) values ('First'), ('Second');
  insert into things (id, note) select g, 'Thing ' || g from generate_series(1, 45) g;`;
const FAILING = "workers: {divide: {retries: 0, sql: 'select 1 / (count(*) - 2) from makers'}}";
let browser, shop, typed;

before(async () => {
  browser = await launch();
  shop = await example();
  typed = await trestle(folder({ "db/migrations/1_types.sql": TYPES, "db/api.yaml": FAILING }));
});
after(() => browser.close().then(cleanUp));

test("browses, sorts, pages and filters, all in the URL", async (t) => {
  const page = await open(t, browser, `${typed.url}/studio#/api/things`, {
    permissions: ["clipboard-read", "clipboard-write"],
  });
  await sees(page, "1–20 of 45");
  await press(page, "Next");
  await sees(page, "21–40 of 45");
  await press(page, "Add filter");
  await page.getByLabel("Condition").selectOption("$gt");
  await field(page, "Value").fill("42");
  await picture(page, "filter");
  await page.keyboard.press("Enter");
  await sees(page, "1–3 of 3");
  for (const order of ["ascending", "descending"]) {
    await press(page, order === "ascending" ? "id" : "id ↑");
    await page.locator(`th[aria-sort=${order}]`).waitFor();
  }
  await page.reload();
  await sees(page, "1–3 of 3");
  assert.deepEqual(await column(page, "id"), ["45", "44", "43"]);

  await press(page, "Copy as curl");
  await sees(page, "Copied.");
  const copied = JSON.parse(run("sh", ["-c", await page.evaluate("navigator.clipboard.readText()")]));
  assert.deepEqual(
    copied.data.map(({ id }) => id),
    [45, 44, 43],
  );
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Export")]);
  assert.equal(
    readFileSync(await download.path(), "utf8")
      .trim()
      .split("\n").length,
    4,
  );

  await page.keyboard.press("/");
  await page.keyboard.type("nothing like it\n");
  await sees(page, "No row matches");
  await picture(page, "empty");
});

test("a form keeps digits, null, empty text and markup as they are", async (t) => {
  const page = await open(t, browser, `${typed.url}/studio#/api/things`);
  await press(page, "New row");
  await field(page, "id").fill("9007199254740993");
  await press(page, "Choose makerId");
  await page.getByRole("row", { name: "Second" }).getByRole("button").click();
  await field(page, "note").fill(MARKUP);
  await field(page, "price").fill("987654321098765432.1234");
  await field(page, "mood").selectOption("on edge");
  await field(page, "sold").check();
  await field(page, "made").fill("2026-03-08");
  await field(page, "seen").fill("2026-03-08T02:30");
  await field(page, "meta").fill('{"n": 12345678901234567890}');
  await picture(page, "create");
  await press(page, "Create");
  await sees(page, "The row was created.");

  await page.goto(`${typed.url}/studio#/api/things/9007199254740993`);
  await press(page, "Edit");
  assert.equal(await page.locator("main dd").nth(2).textContent(), MARKUP);
  await field(page, "note").fill("");
  await page.getByLabel("note: value or null").selectOption("Empty");
  await page.getByLabel("mood: value or null").selectOption("Null");
  await press(page, "Save");
  await sees(page, "The row was saved.");
  assert.equal(
    await (await fetch(`${typed.url}/api/things/9007199254740993`)).text(),
    '{"id":9007199254740993,"makerId":2,"note":"","price":987654321098765432.1234,"mood":null,"sold":true,"made":"2026-03-08","seen":"2026-03-08T02:30:00Z","meta":{"n": 12345678901234567890}}',
  );

  await page.getByRole("link", { name: "Second" }).click();
  await page.getByRole("link", { name: "Open 9007199254740993" }).click();
  await press(page, "Delete");
  await press(page.locator("dialog"), "Delete");
  await sees(page, "1–20 of 45");
});

test("an edit is refused beside its field, explains a conflict, and is saved", async (t) => {
  const page = await open(t, browser, `${shop.url}/studio#/api/tasks`, { refusals: [400, 412] });
  await sees(page, "Start Trestle");
  await picture(page, "list");
  await page.getByRole("link", { name: "Open 1" }).click();
  await press(page, "Edit");
  await field(page, "title").fill("a");
  await press(page, "Save");
  await sees(page.locator(".field", { has: page.locator("[name=title]") }), "at least 3");
  await picture(page, "refused");

  await call(shop, "PATCH", "/api/tasks/1", 200, { description: "Changed elsewhere" });
  await field(page, "title").fill("Changed here");
  await press(page, "Save");
  await sees(page, "is now Changed elsewhere");
  await picture(page, "conflict");
  assert.equal((await call(shop, "GET", "/api/tasks/1", 200)).title, "Start Trestle");
  await press(page, "Save");
  await sees(page, "The row was saved.");
  assert.deepEqual(await call(shop, "GET", "/api/tasks/1?fields=title,description", 200), {
    title: "Changed here",
    description: "Changed elsewhere",
  });
});

test("an import is a dry run first", async (t) => {
  const page = await open(t, browser, `${shop.url}/studio#/api/tasks`, { refusals: [400] });
  const check = async (text) => {
    await page
      .getByLabel("CSV file")
      .setInputFiles({ name: "tasks.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
    await press(page, "Check the file");
  };
  await press(page, "Import");
  await check("Title;Status\r\nImported one;done\r\nImported two;soon\r\n");
  await sees(page.getByRole("table", { name: "Faults" }), "must be one of");
  await picture(page, "import");
  await check("Title;Status\r\nImported one;done\r\nImported two;pending\r\n");
  await sees(page, "2 rows can be imported");
  assert.equal((await call(shop, "GET", "/api/tasks?q=Imported", 200)).meta.total, 0);
  await press(page.locator("dialog"), "Import");
  await sees(page.locator("main"), "Imported two");
});

test("an admin runs a worker, reads its error and retries it", async (t) => {
  const page = await open(t, browser, `${typed.url}/studio#/workers`);
  await sees(page, "This page is for admins");
  await signIn(page);
  await press(page, "Run divide");
  await sees(page, "division by zero");
  await picture(page, "workers");
  await call(typed, "POST", "/api/makers", 201, { name: "Third" });
  await press(page, "Retry #1");
  await sees(page.getByRole("table", { name: "Runs" }), "succeeded");
});

test("an admin edits live configuration", async (t) => {
  const page = await open(t, browser, `${shop.url}/studio#/config`, { refusals: [400] });
  await signIn(page);
  await press(page, "Edit shop");
  await page.getByLabel("Value, as JSON").fill('{"ordersPaused": 7}');
  await press(page, "Save");
  await sees(page.getByRole("alert"), /^ordersPaused must/);
  await picture(page, "config");
  await page.getByLabel("Value, as JSON").fill('{"ordersPaused": true}');
  await press(page, "Save");
  await sees(page, "The value was saved.");
  assert.deepEqual(await call(shop, "GET", "/admin/config/shop", 200), { ordersPaused: true });
});

test("an account has its own rights, in a dark and narrow window", async (t) => {
  const account = { email: "reader@example.com", password: "a long password" };
  await call(shop, "POST", "/auth/register", 201, { ...account, name: "Reader" });
  const page = await open(t, browser, `${shop.url}/studio#/api/orders`, {
    colorScheme: "dark",
    viewport: { width: 390, height: 760 },
  });
  await sees(page, "Sign in to see orders");
  await press(page.locator("main"), "Sign in");
  await press(page, "Account");
  await page.getByLabel("email").fill(account.email);
  await page.getByLabel("password").fill(`${account.password}`);
  await page.keyboard.press("Enter");
  await sees(page, "There are no rows yet");
  await press(page, "Menu");
  await page.getByRole("link", { name: "products", exact: true }).click();
  await sees(page, "Oak trestle");
  await picture(page, "narrow");
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 390);
});

test("an admin sets a password, reads the findings and sees that no backup is scheduled", async (t) => {
  const account = { email: "forgetful@example.com", password: "a long password" };
  await call(shop, "POST", "/auth/register", 201, { ...account, name: "Mary Smith" });
  const page = await open(t, browser, `${shop.url}/studio#/accounts`, { refusals: [400] });
  await signIn(page);
  await page.getByRole("searchbox", { name: "Search users" }).fill("mary smi");
  await page.keyboard.press("Enter");
  await press(page, `Set the password of ${account.email}`);
  await field(page, "newPassword").fill("short");
  await page.keyboard.press("Enter");
  await sees(page.locator("dialog .error"), "8");
  await picture(page, "password");
  await field(page, "newPassword").fill("another long password");
  await page.keyboard.press("Enter");
  await sees(page, "The password was set.");
  await picture(page, "accounts");
  await call(shop, "POST", "/auth/login", 200, { ...account, password: "another long password" });
  await page.getByRole("link", { name: "API keys" }).click();
  await sees(page, "A key belongs to an account");
  await page.getByRole("link", { name: "Backups" }).click();
  await sees(page, "No backups are scheduled");
  await page.getByRole("link", { name: "Check" }).click();
  await sees(page, "What is unsafe or slow");
});

test("an account makes a key, and revokes it", async (t) => {
  const account = { email: "scripter@example.com", password: "a long password" };
  await call(shop, "POST", "/auth/register", 201, { ...account, name: "Scripter" });
  const page = await open(t, browser, `${shop.url}/studio#/keys`);
  await press(page, "Sign in with an account");
  await press(page, "Account");
  await page.getByLabel("email").fill(account.email);
  await page.getByLabel("password").fill(account.password);
  await page.keyboard.press("Enter");
  await press(page, "New key");
  await field(page, "name").fill("Nightly report");
  await field(page, "readOnly").check();
  await picture(page, "new-key");
  await press(page, "Create");
  const headers = { Authorization: `Bearer ${await page.locator(".secret").textContent()}` };
  await picture(page, "secret");
  await press(page, "Done");
  await sees(page, "read only");
  await picture(page, "keys");
  assert.equal((await fetch(`${shop.url}/auth/me`, { headers })).status, 200);
  await press(page, "Revoke Nightly report");
  await press(page, "Revoke");
  await sees(page, "You have no key yet");
  assert.equal((await fetch(`${shop.url}/auth/me`, { headers })).status, 401);
});

test(
  "Pagila's keys show names, and no two tables of its diagram overlap",
  { skip: !process.env.DATASETS_DIR },
  async (t) => {
    const pagila = await trestle(join(process.env.DATASETS_DIR, "pagila"), { DATA_DIR: folder() });
    const page = await open(t, browser, `${pagila.url}/studio#/api/film`);
    await sees(page, "ACADEMY DINOSAUR");
    await picture(page, "pagila-list");
    await page.getByRole("link", { name: "Open 1", exact: true }).click();
    await sees(page, "PENELOPE");
    await picture(page, "pagila-row");
    await page.goto(`${pagila.url}/studio#/api/rental`);
    await sees(page, "CHARLOTTE HUNTER");
    await sees(page, "film: BLANKET BEVERLY");
    await sees(page, "of 16,044");
    assert.ok((await call(pagila, "GET", "/api/payment?include=customer&limit=1", 200)).data[0].customer.firstName);
    await picture(page, "pagila-rental");
    await press(page, "New row");
    await press(page, "Choose customerId");
    for (const [words, found] of [
      ["mary smith", "MARY.SMITH"],
      ["148 eleanor", "ELEANOR.HUNT"],
      ["1913 hanoi", "MARY.SMITH"],
    ]) {
      await page.getByRole("searchbox", { name: "Search customer" }).fill(words);
      await page.keyboard.press("Enter");
      await page.locator("dialog tbody:not(:has(tr + tr))").getByText(found).waitFor();
    }
    await picture(page, "pagila-picker");
    await page.goto(`${pagila.url}/studio#/api/film?q=ACADEMY+DINO`);
    await sees(page, "1–1 of 1");
    await page.goto(`${pagila.url}/studio#/aggregate/payment?sum=amount`);
    await sees(page.getByRole("table"), "month of paymentDate");
    await picture(page, "pagila-chart");
    await page.goto(`${pagila.url}/studio#/check`);
    await signIn(page);
    await sees(page, "create index");
    await picture(page, "pagila-check");
    await page.getByRole("link", { name: "Diagram" }).click();
    await page.locator(".diagram a").first().waitFor();
    await picture(page, "pagila-diagram");
    const boxes = await page
      .locator(".diagram a")
      .evaluateAll((all) => all.map((one) => one.getBoundingClientRect().toJSON()));
    const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    assert.ok(boxes.length >= 15);
    assert.deepEqual(
      boxes.filter((a) => boxes.some((b) => a !== b && overlap(a, b))),
      [],
    );
  },
);

test("in production, the tables and columns follow who is signed in", async (t) => {
  const server = await trestle(
    folder({
      "db/migrations/1_tables.sql": `
        create table users (id serial primary key, email text not null unique, password_hash text);
        create table bills (id serial primary key, total int);
        create table posts (id serial primary key, title text, verdict text, user_id int references users);
        insert into posts (title, verdict) values ('Hello', 'Approved');`,
      "db/api.yaml": `
auth: {table: users, login: email, password: password_hash, register: true}
resources:
  posts: {access: {read: public, create: user}, owner: user_id, adminOnly: [verdict]}`,
    }),
    { APP_ENV: "production", JWT_SECRET: "a secret of at least thirty-two characters" },
  );
  const account = { email: "ann@example.com", password: "correct horse battery 9" };
  await call(server, "POST", "/auth/register", 201, account);
  const page = await open(t, browser, `${server.url}/studio#/api/bills`);
  await sees(page, "Sign in to see bills");
  await page.goto(`${server.url}/studio#/api/posts`);
  await sees(page, "Hello");
  assert.doesNotMatch(await page.content(), /bills|verdict/);
  await picture(page, "studio-stranger");

  await signIn(page);
  await sees(page, "Approved");
  await sees(page.locator("#sidebar"), "bills");
  await picture(page, "studio-admin");

  await press(page, "Sign out");
  await press(page.locator("#sidebar"), "Sign in");
  await sees(page, "Hello");
  assert.doesNotMatch(await page.content(), /bills|verdict/);

  await press(page, "Account");
  await page.getByLabel("email").fill(account.email);
  await page.getByLabel("password").fill(account.password);
  await press(page.locator("dialog"), "Sign in");
  await press(page, "New row");
  await field(page, "title").fill("By Ann");
  await picture(page, "studio-member");
  assert.doesNotMatch(await page.content(), /bills|verdict/);
  await press(page.locator("dialog"), "Create");
  await sees(page.locator("main"), "By Ann");
  await page.goto(`${server.url}/studio#/api/bills`);
  await sees(page, "There is no bills for you");
});
