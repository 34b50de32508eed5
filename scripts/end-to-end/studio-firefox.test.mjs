// The studio's main jobs, in the system's Firefox. Playwright drives only a build of its own, so Puppeteer does it.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import puppeteer from "puppeteer-core";
import { blog } from "../support/blog.mjs";
import { call } from "../support/http.mjs";
import { adminToken, cleanUp, run, until } from "../support/processes.mjs";

after(cleanUp);

test("signs in, finds, edits, creates, saves children, deletes and restores", async (t) => {
  const server = await blog();
  const port = Number(new URL(server.url).port);
  const browser = await puppeteer.launch({
    browser: "firefox",
    executablePath: run("sh", ["-c", "command -v firefox-esr"]).trim(),
    // Firefox calls home by itself. The test's own server stands in as its proxy, and passes nothing on.
    extraPrefsFirefox: {
      "network.proxy.type": 1,
      "network.proxy.http": "127.0.0.1",
      "network.proxy.http_port": port,
      "network.proxy.ssl": "127.0.0.1",
      "network.proxy.ssl_port": port,
    },
  });
  t.after(() => browser.close());
  const page = await browser.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  const holds = (check, ...given) => until(() => page.evaluate(check, ...given).catch(() => false));
  const sees = (text) => holds((part) => globalThis.document.body.innerText.includes(part), text);
  const press = async (name, within = "body") => {
    const path = `//${within}//button[.="${name}" or @aria-label="${name}"]`;
    await until(() => page.$(`xpath/.${path}`));
    await page.click(`xpath/.${path}`);
  };
  await page.setViewport({ width: 1280, height: 760 });
  await page.goto(`${server.url}/studio#/api/posts`);
  await press("Sign in");
  await page.keyboard.type(`${adminToken}\n`);
  await sees("Sign out");
  await sees("1–16 of 16");
  await page.type("#search", "amy\n");
  await sees("1–8 of 8");
  await page.click('[data-path="/api/posts/1"] [data-field=note]');
  await page.keyboard.type("\nIn a cell\n");
  await until(async () => (await call(server, "GET", "/api/posts/1", 200)).note === "In a cell");
  await until(async () => !(await page.$("td form")));

  await press("New row");
  await page.type("dialog [name=title]", "From Firefox\n");
  await press("Add to comments");
  await page.keyboard.type("A child");
  await press("Save changes");
  await sees("Show all 1");
  await press("Delete", "header");
  await sees("1 row of comments");
  await press("Delete", "dialog");
  await press("Deleted rows");
  await press("Restore 17");
  await press("Restore", "dialog");
  await sees("The row was restored.");
  assert.deepEqual(await call(server, "GET", "/api/posts/17?fields=title,comments.body", 200), {
    title: "From Firefox",
    comments: [{ body: "A child" }],
  });
  assert.deepEqual(faults, []);
});
