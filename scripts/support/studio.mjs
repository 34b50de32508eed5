// Steps that the tests of the studio share.
import { picture, press, sees } from "./browser.mjs";
import { adminToken } from "./processes.mjs";

export const column = (page, name) => page.locator(`main td[data-field="${name}"]`).allTextContents();
export const field = (page, name) => page.locator(`dialog [name="${name}"]`);

export async function signIn(page) {
  await press(page.locator("#sidebar"), "Sign in");
  await page.getByLabel("Token").fill(adminToken);
  await picture(page, "sign-in");
  await press(page.locator("dialog"), "Sign in");
  await sees(page, "Sign out");
}

export const cell = (page, path, name) => page.locator(`tr[data-path="${path}"] td[data-field="${name}"]`);

/** Holds back the requests that match, until the function that it returns is called. */
export async function holdBack(page, matches) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route("**/*", async (route) => {
    if (matches(route.request())) await released;
    await route.fallback();
  });
  return release;
}

export async function addLatency(page, latency) {
  const browser = await page.context().newCDPSession(page);
  await browser.send("Network.enable");
  await browser.send("Network.emulateNetworkConditions", {
    latency,
    offline: false,
    downloadThroughput: -1,
    uploadThroughput: -1,
  });
}
