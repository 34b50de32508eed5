// Working with rows in the studio, in a browser.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { launch, open, picture, press, sees } from "../support/browser.mjs";
import { call } from "../support/http.mjs";
import { cleanUp, folder, trestle } from "../support/processes.mjs";
import { cell, column, field, signIn } from "../support/studio.mjs";

const SCHEMA = `
  create table rooms (house text, number int, sign text, primary key (house, number));
  create table guests (id serial primary key, first_name text, last_name text, passport uuid);
  create table stays (id serial primary key, guest_id int references guests, house text, room int, arrived date,
    paid numeric(8, 2), note text, foreign key (house, room) references rooms);
  create table readings (id int primary key, value int);
  create table towns (name text primary key, people int, founded timestamptz);
  insert into towns values ('', null, null), ('..', null, null), ('Ely', 5, '2024-01-01 10:00:00.123456Z');
  create table lamps (id int primary key, house text, room int, note text, cost int, foreign key (house, room) references rooms);
  create table beds (id int primary key, house text, room int, foreign key (house, room) references rooms);
  create function owed(guest int, rate numeric default 1) returns numeric stable language sql
    as 'select sum(paid) * rate from stays where guest_id = guest';
  create function stays_since(day date) returns setof stays stable language sql as 'select * from stays where arrived >= day';
  insert into rooms values ('North, old', 1, 'Attic'), ('South', 1, 'Cellar');
  insert into lamps select g, 'South', 1, E'one\\r\\ntwo', 5 from generate_series(1, 22) g;
  insert into beds values (1, 'South', 1);
  insert into guests (first_name, last_name) select 'Guest', 'No. ' || g from generate_series(1, 30) g;
  insert into stays (guest_id, house, room, arrived, paid, note)
    select 1 + g % 25, (array['North, old', 'South'])[1 + g % 2], 1, date '2026-01-01' + g, 10.25, 'Stay ' || g from generate_series(0, 58) g;
  insert into readings select g, g from generate_series(1, 120000) g;
  analyze;`;
const API = `
resources:
  rooms: {label: sign}
  stays: {live: true}
  lamps: {adminOnly: [cost]}
  beds: {readOnly: [house]}
  guests: {fields: {passport: {file: true}}}
functions: {owed: {}, stays_since: {}}
backup: {cron: "0 2 * * *"}`;
let browser, hotel;

before(async () => {
  browser = await launch();
  hotel = await trestle(folder({ "db/migrations/1_hotel.sql": SCHEMA, "db/api.yaml": API }));
});
after(() => browser.close().then(cleanUp));

const visit = (t, place, options) => open(t, browser, `${hotel.url}/studio#${place}`, options);

test("foreign keys show labels, at a request for each relation", async (t) => {
  const page = await visit(t, "/api/rooms");
  await sees(page, "Attic");
  const parents = [];
  page.on("request", (sent) => /api\/(guests|rooms)/.test(sent.url()) && parents.push(sent.url()));
  await page.route("**/changes/**", () => {});
  await page.getByRole("link", { name: "stays", exact: true }).click();
  await sees(page, "1–20 of 59");
  assert.deepEqual((await column(page, "guestId")).slice(0, 2), ["Guest No. 1 1", "Guest No. 2 2"]);
  assert.deepEqual((await column(page, "room")).slice(0, 2), ["Attic 1", "Cellar 1"]);
  assert.equal(parents.length, 2);
  assert.equal(await page.getByRole("columnheader", { name: "paid" }).locator("small").textContent(), "numeric");
  await picture(page, "labels");
});

test("a large table pages by cursor, there and back, with an estimate", async (t) => {
  const page = await visit(t, "/api/readings", { viewport: { width: 390, height: 760 } });
  await sees(page, "1–20 of about 120,000");
  const sent = [];
  page.on("request", (one) => one.url().includes("/api/") && sent.push(new URL(one.url()).searchParams));
  for (const [step, range] of [
    ["Next", "21–40"],
    ["Next", "41–60"],
    ["Previous", "21–40"],
  ]) {
    await press(page, step);
    await sees(page, `${range} of about 120,000`);
  }
  assert.deepEqual(
    sent.map((query) => [query.has("cursor"), query.get("count")]),
    Array(3).fill([true, "none"]),
  );
  await page.reload();
  await sees(page, "21–40 of about 120,000");
  assert.equal((await column(page, "id"))[0], "21");
  assert.ok((await page.locator(".pager").boundingBox()).height < 60);
  await picture(page, "large");
});

test("a cell is edited by keyboard, and a live table follows others' changes", async (t) => {
  const page = await visit(t, "/api/stays", { refusals: [400, 412] });
  const type = async (...keys) => {
    for (const key of keys)
      await (key.length > 1 && /^[A-Z]/.test(key) ? page.keyboard.press(key) : page.keyboard.type(key));
  };
  const editor = page.locator("td [name]:focus");
  await cell(page, "/api/stays/1", "arrived").click();
  await type("ArrowDown", "ArrowRight", "Enter");
  await editor.waitFor();
  await type("much", "Enter");
  await sees(page.locator("td .error"), "number");
  await picture(page, "cell");
  await call(hotel, "PATCH", "/api/stays/2", 200, { paid: 11 });
  await type("12.50", "Enter");
  await sees(page, "paid is now 11.00");
  await type("Enter");
  await sees(cell(page, "/api/stays/2", "paid"), "12.50");
  await type("ArrowRight", "F2");
  await editor.waitFor();
  await type("dropped", "Escape");
  assert.deepEqual(await call(hotel, "GET", "/api/stays/2?fields=paid,note", 200), { paid: 12.5, note: "Stay 1" });

  await call(hotel, "PATCH", "/api/stays/3", 200, { note: "Changed elsewhere" });
  await sees(page, "Changed elsewhere");
  assert.equal(await page.locator("td:focus").textContent(), "Stay 1");
  await call(hotel, "PATCH", "/api/stays/2", 200, { paid: 10.25 });
});

test("selected rows are deleted, up to one that another table refers to", async (t) => {
  const page = await visit(t, "/api/guests?sort=-id", { refusals: [409] });
  for (const id of [30, 29, 25]) await page.getByLabel(`Select ${id}`).check();
  await picture(page, "selected");
  await press(page, "Delete 3 rows");
  await press(page, "Delete");
  await sees(page, /2 rows deleted, but not 25\. .*stays/);
  await picture(page, "refused-delete");
  await press(page, "Cancel");
  await sees(page, "1–20 of 28");
  await page.getByRole("button", { name: "Delete 1 row" }).waitFor();
});

test("deleting from a row's page leads back to the filter and the page", async (t) => {
  const page = await visit(t, "/api/readings?id.lte=50");
  await press(page, "Next");
  await page.getByRole("link", { name: "Open 22" }).click();
  await press(page, "Delete");
  await press(page.locator("dialog"), "Delete");
  await sees(page, "21–40 of 49");
});

test("a hidden column stays hidden, and a file is uploaded to its field", async (t) => {
  const page = await visit(t, "/api/guests");
  await signIn(page);
  await press(page, "Columns");
  await page.getByRole("checkbox", { name: "lastName" }).uncheck();
  await picture(page, "columns");
  await page.reload();
  await sees(page, "Columns (1 hidden)");
  assert.deepEqual(await column(page, "lastName"), []);

  await cell(page, "/api/guests/1", "passport").dblclick();
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press(page, "Upload passport")]);
  await chooser.setFiles({ name: "pass é.txt", mimeType: "text/plain", buffer: Buffer.from("Valid") });
  await page.locator("form[data-unsaved] [name=passport]:focus").waitFor();
  await picture(page, "upload");
  await page.keyboard.press("Enter");
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download")]);
  assert.deepEqual(
    [download.suggestedFilename(), readFileSync(await download.path(), "utf8")],
    ["pass é.txt", "Valid"],
  );
});

test("Escape and Back ask before they drop an edit, and Back closes the drawer", async (t) => {
  const page = await visit(t, "/api/guests");
  await page.getByRole("link", { name: "Open 2", exact: true }).click();
  await press(page, "Edit");
  await field(page, "firstName").fill("Unsaved");
  for (let i = 0; i < 5; i++) await page.keyboard.press("Escape");
  await picture(page, "discard");
  await press(page, "Keep editing");
  await page.goBack();
  await press(page, "Keep editing");
  assert.equal(await field(page, "firstName").inputValue(), "Unsaved");
  assert.match(page.url(), /guests\/2$/);
  await page.goBack();
  await press(page, "Discard");
  await sees(page, "1–20 of");
  assert.equal(await page.locator("dialog[open]").count(), 0);

  await page.getByRole("link", { name: "Open 2", exact: true }).click();
  await press(page, "Edit");
  await page.goBack();
  await sees(page, "1–20 of");
  assert.equal(await page.locator("dialog[open]").count(), 0);
});

test("a list becomes a chart, with its filter or its parent", async (t) => {
  const page = await visit(t, "/api/stays?house=South");
  const bars = async (heading) => {
    await page.getByRole("columnheader", { name: heading }).waitFor();
    return page
      .locator("tbody tr")
      .evaluateAll((lines) => lines.map((line) => line.innerText.trim().replace("\t", ": ")));
  };
  await press(page, "Chart");
  assert.deepEqual(await bars("count"), ["2026-01: 15", "2026-02: 14"]);
  await page.getByLabel("Measure").selectOption("paid");
  assert.deepEqual(await bars("sum of paid"), ["2026-01: 153.75", "2026-02: 143.50"]);
  await picture(page, "chart");
  await page.goto(`${hotel.url}/studio#/api/guests/1/stays`);
  await press(page, "Chart");
  await page.getByLabel("Group by").selectOption("guestId");
  assert.deepEqual(await bars("guestId"), ["Guest No. 1 1: 3"]);
});

test("a key that no URL can hold is not written to, microseconds stay, and a null sum is no bar", async (t) => {
  const page = await visit(t, "/api/towns");
  await sees(page, "1–3 of 3");
  assert.equal(await page.locator("tbody tr:has(.editable, input)").count(), 1);
  await cell(page, "/api/towns/Ely", "founded").dblclick();
  await page.locator("[name=founded]").fill("2023-01-01T10:00:00.123");
  await page.keyboard.press("Enter");
  await sees(page, "2023-01-01");
  assert.equal((await call(hotel, "GET", "/api/towns/Ely", 200)).founded, "2023-01-01T10:00:00.123456Z");
  await page.goto(`${hotel.url}/studio#/aggregate/towns?by=name&sum=people`);
  await sees(page.getByRole("table"), "sum of people");
  assert.deepEqual(await page.locator("tbody tr").allTextContents(), ["Ely5"]);
});

test("a parent chosen in a cell sets all columns of its key, or none", async (t) => {
  const page = await visit(t, "/api/lamps");
  const chooseAttic = async (path) => {
    await cell(page, path, "room").focus();
    await page.keyboard.press("Enter");
    await press(page, "Choose room");
    await press(page.locator("dialog tr", { hasText: "Attic" }), "Choose");
  };
  await chooseAttic("/api/lamps/1");
  await picture(page, "composite-cell");
  await page.keyboard.press("Enter");
  await page.locator("td form").waitFor({ state: "detached" });
  await sees(cell(page, "/api/lamps/1", "room"), "Attic");
  assert.deepEqual(await call(hotel, "GET", "/api/lamps/1?fields=house,room", 200), { house: "North, old", room: 1 });

  await page.goto(`${hotel.url}/studio#/api/beds`);
  await chooseAttic("/api/beds/1");
  await sees(page, "That row has another house");
});

test("an edit keeps CRLF, and deleting the last page leads to the one before", async (t) => {
  const page = await visit(t, "/api/lamps");
  await cell(page, "/api/lamps/2", "note").dblclick();
  await page.locator("td [name=note]").fill("one\ntwo\nthree");
  await page.keyboard.press("Enter");
  await page.locator("td form").waitFor({ state: "detached" });
  assert.equal((await call(hotel, "GET", "/api/lamps/2", 200)).note, "one\r\ntwo\r\nthree");

  await press(page, "Next");
  for (const id of [21, 22]) await page.getByLabel(`Select ${id}`).check();
  await press(page, "Delete 2 rows");
  await press(page, "Delete");
  await sees(page, "1–20 of 20");
});

test("only an admin is offered a column that is for admins", async (t) => {
  const page = await visit(t, "/api/lamps");
  const offered = async () => {
    await press(page, "New row");
    await field(page, "note").waitFor();
    const count = await field(page, "cost").count();
    await press(page, "Cancel");
    return count;
  };
  assert.equal(await offered(), 0);
  await press(page, "Chart");
  await page.getByLabel("Measure").waitFor();
  assert.deepEqual(await page.getByLabel("Measure").locator("option").allTextContents(), ["Count"]);
  await signIn(page);
  await page.getByLabel("Measure").selectOption("cost");
  await page.getByRole("link", { name: "lamps", exact: true }).first().click();
  assert.equal(await offered(), 1);
});

test("a function has a form", async (t) => {
  const page = await visit(t, "/rpc/owed", { refusals: [400] });
  await press(page, "Call");
  await sees(page.locator(".field", { hasText: "guest" }), "required");
  await page.locator("[name=guest]").fill("1");
  await press(page, "Call");
  await sees(page.getByRole("region", { name: "Result" }), "30.75");
  await page.getByRole("link", { name: "stays_since" }).click();
  await page.locator("[name=day]").fill("2026-02-27");
  await press(page, "Call");
  await sees(page, "2 rows");
  await picture(page, "function");
});

test("an admin makes a backup", async (t) => {
  const page = await visit(t, "/backups");
  await signIn(page);
  await sees(page, "No backup has run yet");
  await press(page, "Run backup");
  await sees(page.getByRole("table"), " MB");
  await picture(page, "backups");
});
