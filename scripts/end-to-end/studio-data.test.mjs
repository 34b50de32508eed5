// The studio loses and misreports nothing.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { blog } from "../support/blog.mjs";
import { launch, open, picture, press, sees } from "../support/browser.mjs";
import { call } from "../support/http.mjs";
import { cleanUp, until } from "../support/processes.mjs";
import { addLatency, cell, column, field, holdBack, signIn } from "../support/studio.mjs";

let browser, server;

before(async () => ([browser, server] = await Promise.all([launch(), blog()])));
after(() => browser.close().then(cleanUp));

const visit = (t, place, options) => open(t, browser, `${server.url}/studio#${place}`, options);
const get = (path) => call(server, "GET", `/api/${path}`, 200);
const names = async (path, name) => (await get(path)).data.map((row) => row[name]);
const card = (page, name) => page.locator(".card", { has: page.getByRole("heading", { name, exact: true }) });
const dialog = (page) => page.locator("dialog").last();
const closed = (page) => page.locator("dialog").waitFor({ state: "detached" });

test("among a post's tags the action unlinks, and a delete says what goes with it", async (t) => {
  const page = await visit(t, "/api/posts/1/tags");
  await page.getByLabel("Select 1").check();
  await press(page, "Remove 1 row");
  await press(dialog(page), "Remove");
  await sees(page, "1–1 of 1");
  assert.deepEqual(await names("posts/2/tags", "name"), ["red"]);
  await press(page, "Add");
  await press(page.locator("dialog tr", { hasText: "blue" }), "Choose");
  await sees(page, "1–2 of 2");
  assert.deepEqual(await names("posts/1/tags", "name"), ["green", "blue"]);

  await page.goto(`${server.url}/studio#/api/posts/3`);
  await press(page.locator(".heading"), "Delete");
  await sees(page, "This also deletes");
  assert.deepEqual((await page.locator(".cascades li").allTextContents()).sort(), [
    "1 row of post_tags",
    "2 rows of comments",
    "3 rows of likes",
  ]);
  await picture(page, "cascades");
});

test("a cascade counts each row once, at any depth, and a row that it takes is no failure", async (t) => {
  const page = await visit(t, "/api/folders", { refusals: [404] });
  for (const id of [1, 3]) await page.getByLabel(`Select ${id}`).check();
  await press(page, "Delete 2 rows");
  await sees(page.locator(".cascades"), /^6 rows of folders$/);
  await press(dialog(page), "Delete");
  await sees(page, "2 rows deleted.");
});

test("a filter that is applied untouched stays as it was", async (t) => {
  const all = [
    { title: { $in: ["a,b"] } },
    { due: { $eq: "2024-01-01T10:00:00.123456Z" } },
    { note: { $eq: "a\r\nb" } },
  ];
  const filter = JSON.stringify({ $and: all });
  const page = await visit(t, `/api/posts?${new URLSearchParams({ filter })}`);
  for (const i of all.keys()) {
    await page.getByTitle("Change this filter").nth(i).click();
    await press(page, "Apply");
    await closed(page);
    await page.locator("main[aria-busy=false]").waitFor();
  }
  assert.equal(new URLSearchParams(page.url().split("?")[1]).get("filter"), filter);
});

test("a form stores what it shows, and Enter submits it", async (t) => {
  const page = await visit(t, "/api/posts");
  await press(page, "New row");
  assert.deepEqual(await page.locator("dialog label.required").allTextContents(), ["title"]);
  assert.equal(await field(page, "open").isChecked(), true);
  assert.equal(await field(page, "state").getAttribute("placeholder"), "default: it's new");
  await field(page, "open").uncheck();
  for (const name of ["note", "state"]) for (const text of ["x", ""]) await field(page, name).fill(text);
  await field(page, "authorId").fill("2");
  await sees(dialog(page), "Amy Old");
  await field(page, "title").fill("One line");
  await picture(page, "defaults");
  await page.keyboard.press("Enter");
  await sees(page.locator("h1"), "posts / 17");
  assert.deepEqual(await get("posts/17?fields=title,note,open,state"), {
    title: "One line",
    note: null,
    open: false,
    state: "it's new",
  });

  await page.goto(`${server.url}/studio#/api/posts/5`);
  await press(page, "Edit");
  assert.deepEqual(await page.locator("dialog label.required").allTextContents(), ["title"]);
  await field(page, "note").fill("");
  assert.equal(await field(page, "note").getAttribute("placeholder"), "null");
  await field(page, "title").fill("Two");
  await page.keyboard.press("Shift+Enter");
  await page.keyboard.type("lines");
  await press(page, "Save");
  await closed(page);
  assert.deepEqual(await get("posts/5?fields=title,note"), { title: "Two\nlines", note: null });
});

test("a date without its time asks for the rest, in a form, a function and a filter", async (t) => {
  const page = await visit(t, "/api/posts/6");
  const typeDate = async (name) => {
    await page.locator(`[name=${name}]`).focus();
    await page.keyboard.type("03082027\n");
    await sees(page.locator(".error:not(:empty)"), "Give the date, and the time");
  };
  await press(page, "Edit");
  await typeDate("due");
  await press(page, "Cancel");
  await press(page, "Discard");
  await page.goto(`${server.url}/studio#/rpc/since`);
  await typeDate("moment");
  await page.goto(`${server.url}/studio#/api/posts`);
  await press(page, "Add filter");
  await page.getByLabel("Field").selectOption("due");
  await typeDate("Value");
});

test("on a slow link the grid keeps every key, and shows what is stored beside an open editor", async (t) => {
  const page = await visit(t, "/api/posts?id.gte=7&id.lte=10");
  await cell(page, "/api/posts/7", "note").click();
  await addLatency(page, 200);
  for (const text of ["seven", "eight"]) {
    await page.keyboard.type(`\n${text}\n`);
    await page.keyboard.press("ArrowDown");
  }
  await page.keyboard.type("\nstill open");
  await until(async () => (await page.locator("td form").count()) === 1);
  assert.deepEqual((await column(page, "note")).slice(0, 2), ["seven", "eight"]);
  assert.deepEqual(await names("posts?id.in=7,8", "note"), ["seven", "eight"]);

  const release = await holdBack(page, (sent) => sent.url().includes("/api/posts?") && sent.url().includes("id.gte"));
  await page.getByLabel("Select 10").check();
  await press(page, "Delete 1 row");
  await press(dialog(page), "Delete");
  await closed(page);
  assert.deepEqual(await column(page, "id"), ["7", "8", "9"]);
  release();
  await call(server, "PATCH", "/api/posts/7", 200, { title: "From outside" });
  await sees(page, "From outside");

  await press(page, "Columns");
  await page.getByRole("checkbox", { name: "note" }).uncheck();
  await press(page, "Done");
  await page.locator("td [name=note]").press("Enter");
  await page.getByRole("columnheader", { name: "note" }).waitFor({ state: "detached" });
  assert.equal((await get("posts/9")).note, "still open");
});

test("Cancel asks first, and is disabled beside the progress of work", async (t) => {
  const page = await visit(t, "/api/posts?id.in=11,12");
  await press(page, "New row");
  await field(page, "title").fill("Typed");
  await press(page, "Cancel");
  await press(page, "Keep editing");
  assert.equal(await field(page, "title").inputValue(), "Typed");
  await press(page, "Cancel");
  await press(page, "Discard");

  const release = await holdBack(page, (sent) => sent.method() === "DELETE");
  await page.getByLabel("Select every row").check();
  await press(page, "Delete 2 rows");
  await press(dialog(page), "Delete");
  await sees(page, "Deleting 1 of 2");
  assert.ok(await page.getByRole("button", { name: "Cancel" }).isDisabled());
  for (let i = 0; i < 3; i++) await page.keyboard.press("Escape");
  await press(page, "Close");
  assert.equal(await page.locator("dialog[open]").count(), 1);
  release();
  await sees(page, "2 rows deleted.");
});

test("a configuration value is not replaced unseen", async (t) => {
  await call(server, "PUT", "/admin/config/shop", 200, { n: 1 });
  const page = await visit(t, "/config", { refusals: [412] });
  await signIn(page);
  await press(page, "New value");
  await page.getByLabel("Module").fill("shop");
  await press(page, "Save");
  await sees(page, "shop has a value already");
  await press(page, "Cancel");
  await press(page, "Discard");
  await press(page, "Edit shop");
  await page.getByLabel("Value, as JSON").fill('{"n": 3}');
  await call(server, "PUT", "/admin/config/shop", 200, { n: 2 });
  await press(page, "Save");
  await sees(dialog(page), '"n": 2');
  await picture(page, "config-conflict");
  assert.deepEqual(await call(server, "GET", "/admin/config/shop", 200), { n: 2 });
  await press(page, "Save");
  await closed(page);
  assert.deepEqual(await call(server, "GET", "/admin/config/shop", 200), { n: 3 });
});

test("an import has every option, previews its encoding, and says what it overwrites", async (t) => {
  const page = await visit(t, "/api/tags", { refusals: [400] });
  await press(page, "Import");
  await page.getByLabel("CSV file").setInputFiles({
    name: "t.csv",
    mimeType: "text/csv",
    buffer: Buffer.from("name\nred\nname\ncaf\xe9\n", "latin1"),
  });
  await sees(page.locator(".preview"), "caf\ufffd");
  await press(page, "Check the file");
  await page.locator("[name=encoding][aria-invalid=true]").fill("windows-1252");
  await sees(page.locator(".preview"), "café");
  await press(page, "Check the file");
  await page.locator("[name=repeatedHeader][aria-invalid=true]").waitFor();
  await picture(page, "import-options");
  await field(page, "repeatedHeader").selectOption("skip");
  await field(page, "onConflict").fill("name");
  assert.equal(await page.locator("dialog details [name]").count(), 12);
  await press(page, "Check the file");
  await sees(page, "This will overwrite 1 row");
  const release = await holdBack(page, (sent) => sent.method() === "POST");
  await press(dialog(page), "Import");
  await sees(page, "This cannot be stopped");
  assert.ok(await page.getByRole("button", { name: "Cancel" }).isDisabled());
  release();
  await sees(page.locator("main"), "café");
});

test("search, sorting and filters go by the names of foreign keys, and a fault stands at its input", async (t) => {
  const page = await visit(t, "/api/posts?id.lte=4", { refusals: [400] });
  await press(page, "authorId");
  await page.locator("th[aria-sort=ascending]").waitFor();
  assert.deepEqual(await column(page, "authorId"), ["Amy Old 2", "Amy Old 2", "Zed Young 1", "Zed Young 1"]);
  await page.getByLabel("Search the rows").fill("zed you");
  await page.keyboard.press("Enter");
  await sees(page, "1–2 of 2");

  await press(page, "Add filter");
  await field(page, "Value").fill("abc");
  await press(page, "Apply");
  await sees(page.locator("dialog .error"), "whole number");
  await picture(page, "filter-fault");
  await page.getByLabel("Field").selectOption("author.lastName");
  await field(page, "Value").fill("old");
  await press(page, "Apply");
  await sees(page, "No row matches");
  await press(page, "author.lastName contains old");
  assert.equal(await field(page, "Value").inputValue(), "old");
  await page.getByLabel("Field").selectOption("id");
  await page.getByLabel("Condition").selectOption("$in");
  await field(page, "Value").fill("1, 2");
  await press(page, "Apply");
  await sees(page, "1–1 of 1");
  await page.getByRole("link", { name: "Open 2" }).click();
  await page.locator("h1").getByRole("link").click();
  await sees(page, "id is one of 1, 2");
});

test("a row's children and links are changed in place, in one save", async (t) => {
  const page = await visit(t, "/api/posts/4", { refusals: [400] });
  const writes = [];
  page.on("request", (sent) => sent.method() !== "GET" && writes.push(sent.method()));
  await press(page, "Edit comments 4");
  assert.deepEqual(
    (await page.locator(".card h2").allTextContents()).filter((name) => /tags/i.test(name)),
    ["tags"],
  );
  await page.getByRole("group", { name: "comments 4" }).locator("[name=stars]").fill("4");
  await press(page, "Delete comments 5");
  await sees(page.locator(".save-bar"), "1 row of likes");
  await press(page, "Add to comments");
  await page.keyboard.type("New");
  const stars = page.getByRole("group", { name: "New in comments" }).locator(".field", { hasText: "stars" });
  await stars.locator("input").fill("9");
  await press(page, "Add to covers");
  await page.keyboard.type("grey");
  await press(page, "Remove tags 1");
  await press(page, "Add to tags");
  await press(page.locator("dialog tr", { hasText: "blue" }), "Choose");
  await press(page, "Save changes");
  await sees(stars, "5");
  await picture(page, "children");
  await stars.locator("input").fill("5");

  await call(server, "PATCH", "/api/comments/4", 200, { body: "By a colleague" });
  await press(page, "Save changes");
  await sees(page, "is now By a colleague");
  await press(page, "Save changes");
  await sees(page, "The row was saved.");
  assert.deepEqual(writes, ["PATCH", "PATCH"]);
  assert.deepEqual(await get("posts/4?fields=comments.body,comments.stars,tags.name,covers.colour"), {
    comments: [
      { body: "Keep", stars: null },
      { body: "By a colleague", stars: 4 },
      { body: "New", stars: 5 },
    ],
    tags: [{ name: "green" }, { name: "blue" }],
    covers: { colour: "grey" },
  });
  await sees(card(page, "comments"), "Show all 3");
  await card(page, "comments").getByRole("link", { name: "Show all" }).click();
  await press(page, "New row");
  await field(page, "body").fill("From the list");
  await page.keyboard.press("Enter");
  await sees(page.locator("dl"), "Post 4");
});

test("a change is undone, and a deleted row is found and restored", async (t) => {
  await call(server, "PATCH", "/api/posts/13", 200, { title: "Spoilt" });
  await call(server, "POST", "/api/comments", 201, { postId: 14, body: "Goes along" });
  await call(server, "DELETE", "/api/posts/14", 204);
  const page = await visit(t, "/api/posts/13");
  await signIn(page);
  await sees(card(page, "History"), "Post 13 → Spoilt");
  await picture(page, "history");
  await page.getByRole("button", { name: "Undo change" }).click();
  await press(dialog(page), "Undo");
  await sees(card(page, "History"), "Spoilt → Post 13");

  await page.goto(`${server.url}/studio#/api/posts`);
  await press(page, "Deleted rows");
  await sees(page, "Post 14");
  await picture(page, "deleted");
  await press(page, "Restore 14");
  await press(dialog(page), "Restore");
  await sees(card(page, "comments"), "Goes along");
  await page.goBack();
  await sees(page, "deleted rows");
  assert.equal(await page.getByText("Post 14").count(), 0);
});

test("the keys of partitions are relations, a chart has its empty months, and Fit fits", async (t) => {
  const page = await visit(t, "/aggregate/visits", { viewport: { width: 1280, height: 420 } });
  await sees(page, "2025-11");
  assert.deepEqual(await page.locator("tbody tr").allTextContents(), [
    "2025-111",
    "2025-120",
    "2026-010",
    "2026-021",
    "2026-03 to 2029-120",
    "2030-011",
  ]);
  assert.deepEqual(await names("posts/1/visits", "id"), [1, 2]);
  await page.getByRole("link", { name: "Diagram" }).click();
  await press(page, "Fit");
  assert.ok(
    await page
      .locator(".diagram")
      .evaluate((all) => all.scrollHeight <= all.clientHeight && all.scrollWidth <= all.clientWidth),
  );
});
