// The studio through expiry, outages and refreshes, and on a phone.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { blog } from "../support/blog.mjs";
import { launch, open, picture, press, sees } from "../support/browser.mjs";
import { call } from "../support/http.mjs";
import { adminToken, cleanUp } from "../support/processes.mjs";
import { cell, field, signIn } from "../support/studio.mjs";

const WORKER = "a-worker-with-a-name-that-goes-on";
let browser, server;
let accounts = 0;

before(async () => ([browser, server] = await Promise.all([launch(), blog()])));
after(() => browser.close().then(cleanUp));

const visit = (t, place, options) => open(t, browser, `${server.url}/studio#${place}`, options);
const stored = (page) => page.evaluate("JSON.parse(sessionStorage['trestle-session'])");
const expire = async (page) =>
  page.evaluate(
    `sessionStorage['trestle-session'] = ${JSON.stringify(JSON.stringify({ ...(await stored(page)), accessToken: "a.b.c" }))}`,
  );

async function asAccount(t, place, options) {
  const account = { email: `${++accounts}@example.com`, password: "a long password" };
  await call(server, "POST", "/auth/register", 201, account);
  const page = await visit(t, place, options);
  await page
    .getByRole("button", { name: /^(Sign in|Menu)$/ })
    .first()
    .waitFor();
  await page.evaluate("dispatchEvent(new Event('sign-in'))");
  await press(page, "Account");
  await page.getByLabel("email").fill(account.email);
  await page.getByLabel("password").fill(account.password);
  await page.keyboard.press("Enter");
  await page.getByText("Sign out").waitFor({ state: "attached" });
  return page;
}

async function makeKey(page, name) {
  await press(page, "New key");
  await field(page, "name").fill(name);
  await page.keyboard.press("Enter");
  await press(page, "Done");
  await sees(page.getByRole("table"), name);
}

test("the keys page renews its token, and so does a duplicated tab", async (t) => {
  const page = await asAccount(t, "/keys", { refusals: [401] });
  const [twin] = await Promise.all([page.waitForEvent("popup"), page.evaluate("void open(location.href)")]);
  await sees(twin, "You have no key yet");
  for (let round = 0; round < 2; round++) {
    for (const tab of [page, twin]) await expire(tab);
    await Promise.all([page, twin].map((tab, i) => makeKey(tab, `Key ${round}${i}`)));
  }
  assert.equal((await stored(twin)).refreshToken, (await stored(page)).refreshToken);
  await expire(page);
  await press(page, "Revoke Key 00");
  await press(page, "Revoke");
  await page.getByText("Key 00").first().waitFor({ state: "detached" });
  await press(twin, "Sign out");
  await sees(page, "A key belongs to an account");
});

test("an ended session says so, and signing in again keeps what was typed", async (t) => {
  const page = await asAccount(t, "/api/posts", { refusals: [401] });
  await page.locator(".tag.good", { hasText: "live" }).waitFor();
  await press(page, "New row");
  await field(page, "title").fill("Worth keeping");
  await call(server, "POST", "/auth/logout", 204, { refreshToken: (await stored(page)).refreshToken });
  await press(page, "Create");
  await sees(page, "Your session has ended");
  await sees(page, "not live");
  await picture(page, "ended");
  await press(page.locator("dialog"), "Sign in");
  await page.getByLabel("password").fill("a long password");
  await page.keyboard.press("Enter");
  await page.getByText("Your session has ended").waitFor({ state: "detached" });
  await press(page, "Create");
  await sees(page.locator("dl"), "Worth keeping");
});

test("without a server nothing is live, and signing out signs out, cookies too", async (t) => {
  const page = await asAccount(t, "/api/posts", { refusals: ["ERR_"] });
  const { refreshToken } = await stored(page);
  await page.locator(".tag.good", { hasText: "live" }).waitFor();
  await page.route("**/*", (route) => route.abort());
  await page.evaluate("document.dispatchEvent(new Event('visibilitychange'))");
  await sees(page, "not live");
  await sees(page, "The server does not answer");
  await picture(page, "offline");
  await press(page, "Sign out");
  await sees(page, "You are signed out");
  await page.unroute("**/*");
  await press(page, "Try again");
  await page.locator("#sidebar").getByRole("button", { name: "Sign in" }).waitFor();
  assert.deepEqual(await page.context().cookies(), []);
  await call(server, "POST", "/auth/refresh", 401, { refreshToken });
});

test("the workers page changes only what has changed, and outlives a failed refresh", async (t) => {
  const page = await visit(t, "/workers", { refusals: ["ERR_"] });
  await signIn(page);
  // The run seems to go on until the test lets it end.
  let state = "running";
  await page.route("**/admin/runs**", async (route) => {
    if (state === "unreachable") return route.abort();
    const text = await (await route.fetch()).text();
    const running = text.replaceAll('"succeeded"', '"running"').replace(/"finishedAt":"[^"]*"/g, '"finishedAt":null');
    await route.fulfill({ contentType: "application/json", body: state === "running" ? running : text });
  });
  await press(page, `Run ${WORKER}`);
  await sees(page.getByRole("table", { name: "Runs" }), "running");
  const kept = await page.locator(".sections, tbody tr, select#status").elementHandles();
  await page.setViewportSize({ width: 390, height: 760 });
  await press(page, "Menu");
  for (let i = 0; i < 2; i++) await page.waitForResponse("**/admin/runs");
  assert.equal(await page.locator("#menu").getAttribute("aria-expanded"), "true");
  await press(page, "Menu");
  await press(page, "#1");
  await sees(page.locator("dialog"), "running");
  state = "unreachable";
  await page.waitForEvent("requestfailed");
  state = "ended";
  await sees(page.locator("dialog"), "succeeded");
  await picture(page, "run");
  for (const element of kept) assert.ok(await element.evaluate((one) => one.isConnected));
  await page.unrouteAll({ behavior: "ignoreErrors" });
});

for (const viewport of [
  { width: 390, height: 760 },
  { width: 844, height: 390 },
]) {
  test(`at ${viewport.width} px, a name and its action are in view together, and a tap edits`, async (t) => {
    const page = await asAccount(t, "/keys", { viewport, hasTouch: true, isMobile: true });
    const together = async (name, action) => {
      const [text, button] = [page.locator("td strong", { hasText: name }), page.getByRole("button", { name: action })];
      await button.scrollIntoViewIfNeeded();
      const [left, right] = [await text.boundingBox(), await button.boundingBox()];
      assert.ok(left.x >= 0 && left.x + left.width <= right.x && right.x + right.width <= viewport.width);
      await button.tap();
    };
    await makeKey(page, "n".repeat(100));
    await together("nnn", "Revoke");
    await press(page, "Cancel");
    await page.route("**/auth/keys", async (route) => {
      const { data } = await (await route.fetch()).json();
      await route.fulfill({ json: { data: data.map((key) => ({ ...key, expiresAt: "2020-01-01T00:00:00Z" })) } });
    });
    await page.reload();
    await sees(page, "expired");
    await picture(page, "long-key");

    if (viewport.width < 760) await page.getByRole("button", { name: "Menu" }).tap();
    assert.ok((await page.locator(".resources").boundingBox()).height > 200);
    await page.getByRole("link", { name: "tags", exact: true }).tap();
    for (let i = 0; i < 2; i++) await cell(page, "/api/tags/3", "name").tap();
    await page.locator("td [name=name]").fill(`At ${viewport.width}`);
    await page.getByRole("button", { name: "Save" }).tap();
    await page.locator("td form").waitFor({ state: "detached" });
    assert.equal((await call(server, "GET", "/api/tags/3", 200)).name, `At ${viewport.width}`);

    await page.goto(`${server.url}/studio#/workers`);
    await page.locator("main").getByRole("button", { name: "Sign in" }).tap();
    await press(page, "Admin token");
    await page.getByLabel("Token").fill(adminToken);
    await page.keyboard.press("Enter");
    await together(WORKER, `Run ${WORKER}`);
    await sees(page, "is queued");
  });
}
