// The system's Chromium. With SCREENSHOTS set to a folder, the tests leave pictures of their screens there.
import assert from "node:assert/strict";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { run } from "./processes.mjs";

export const launch = (args = []) =>
  chromium.launch({ args, executablePath: process.env.CHROMIUM ?? run("sh", ["-c", "command -v chromium"]).trim() });

/**
 * Opens a page for one test, which fails on a console error or a request to another server.
 * Chromium logs each refused request as an error, so a test names the statuses or network errors that it provokes.
 */
export async function open(t, browser, url, { refusals = [], ...options } = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 760 }, ...options });
  const page = await context.newPage();
  const faults = [];
  const provoked = (text) =>
    refusals.some((status) => text.includes(typeof status === "number" ? `status of ${status}` : status));
  page.setDefaultTimeout(20_000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (line) => line.type() === "error" && !provoked(line.text()) && faults.push(line.text()));
  page.on(
    "request",
    (sent) => /^http/.test(sent.url()) && !sent.url().startsWith(new URL(url).origin) && faults.push(sent.url()),
  );
  t.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

/** Light, dark, narrow and low. */
export async function picture(page, name) {
  if (!process.env.SCREENSHOTS) return;
  const take = (look) => page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}${look}.png`) });
  const size = page.viewportSize();
  await take("");
  await page.emulateMedia({ colorScheme: "dark" });
  await take("-dark");
  await page.setViewportSize({ width: 390, height: 760 });
  await take("-narrow");
  await page.emulateMedia({ colorScheme: "light" });
  await page.setViewportSize({ width: 844, height: 390 });
  await take("-low");
  await page.setViewportSize(size);
}

export const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();
export const sees = (scope, text) => scope.getByText(text).first().waitFor();
