// Runs the blocks of the guide to a front end as they stand, and uses its page in a browser.
import assert from "node:assert/strict";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { launch, open, picture, press, sees } from "../support/browser.mjs";
import { documented } from "../support/document.mjs";
import { call } from "../support/http.mjs";
import {
  adminToken,
  answers,
  cleanUp,
  folder,
  freePort,
  launcher,
  root,
  run,
  start,
  until,
} from "../support/processes.mjs";

const PASSWORD = "correct horse";
// For a stranger, /auth/me, /auth/refresh and the stream answer 401.
const refusals = [401];

let browser, server;

before(async () => {
  const guide = readFileSync(join(root, "docs/front-end.md"), "utf8");
  const blocks = [...guide.matchAll(/```sh\n(.*?)```/gs)].map(([, block]) => block);
  const serve = blocks.pop();
  assert.equal(serve, "./trestle dev\n");
  const cwd = folder();
  symlinkSync(launcher, join(cwd, "trestle"));
  symlinkSync(join(root, "node_modules"), join(cwd, "node_modules"));
  const quick = { ...process.env, XDG_CACHE_HOME: "/dev/null" };
  for (const block of blocks) run("bash", ["-ec", block.replace("npm install typescript\n", "")], { cwd, env: quick });

  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  // With no cache folder, the launcher does not go on making a class archive after the test.
  const env = {
    PORT: port,
    ADMIN_TOKEN: adminToken,
    XDG_CACHE_HOME: "/dev/null",
    JAVA_OPTS: "-XX:TieredStopAtLevel=1",
  };
  server = { url, ...(await start("bash", ["-c", `exec ${serve}`], { cwd, env }, () => answers(`${url}/health`))) };
  browser = await launch();
});

after(async () => {
  await browser?.close();
  await cleanUp();
});

async function enter(page, button, email, password = PASSWORD) {
  await page.getByLabel("Email").fill(email);
  await page.getByLabel("Password").fill(password);
  await press(page, button);
}

async function registered(t, email) {
  const page = await open(t, browser, server.url, { refusals });
  await enter(page, "Register", email);
  await sees(page, `Signed in as ${email}`);
  return page;
}

async function add(page, title) {
  await page.getByLabel("Note").fill(title);
  await press(page, "Add");
}

const shows = (page, ...titles) =>
  until(async () => String(await page.locator("li").allTextContents()) === String(titles));
const me = (page) => page.evaluate(() => fetch("/auth/me").then((answer) => answer.json()));

test("each account sees its own notes, live and in every tab", async (t) => {
  const ann = await registered(t, "ann@example.com");
  const bob = await registered(t, "bob@example.com");
  await add(ann, "Buy milk");
  await shows(ann, "Buy milk");

  const tab = await ann.context().newPage();
  await tab.goto(server.url);
  await shows(tab, "Buy milk");
  await add(tab, "<b>Bold</b>");
  await shows(ann, "Buy milk", "<b>Bold</b>");
  await picture(ann, "front-end");
  await add(bob, "Only mine");
  await shows(bob, "Only mine");

  const [milk, bold] = (await call(server, "GET", `/api/notes?authorId=${(await me(ann)).id}&sort=id`, 200)).data;
  await call(server, "PATCH", `/api/notes/${milk.id}`, 200, { title: "Buy oat milk" });
  await call(server, "DELETE", `/api/notes/${bold.id}`, 204);
  await shows(ann, "Buy oat milk");
  await shows(tab, "Buy oat milk");
  assert.doesNotMatch(server.log(), /WARN|ERROR/);
});

test("signing out, a wrong password, and signing in to more notes than one page holds", async (t) => {
  const page = await registered(t, "cy@example.com");
  const authorId = (await me(page)).id;
  const tab = await page.context().newPage();
  await tab.goto(page.url());
  await sees(tab, "Signed in as");
  await press(page, "Sign out");
  await tab.getByLabel("Password").waitFor({ timeout: 30_000 });
  await tab.close();
  await enter(page, "Sign in", "cy@example.com", "wrong horse");
  await sees(page, "The email or the password is wrong.");

  const titles = Array.from({ length: 120 }, (_, i) => `Note ${i}`);
  await call(
    server,
    "POST",
    "/api/notes",
    201,
    titles.map((title) => ({ title, authorId })),
  );
  await enter(page, "Sign in", "cy@example.com");
  await sees(page, "Signed in as");
  await shows(page, ...titles);
});

test("the page renews a lost access token, and asks for a sign-in when its session is ended", async (t) => {
  const page = await registered(t, "di@example.com");
  await page.context().clearCookies({ name: "trestle_access" });
  await add(page, "Later");
  await shows(page, "Later");

  const { id } = await me(page);
  await call(await documented({ ...server }), "POST", `/admin/accounts/${id}/password`, 204, {
    newPassword: "another horse",
  });
  await page.getByLabel("Email").waitFor();
  assert.equal(await page.locator("main").isVisible(), false);
});
