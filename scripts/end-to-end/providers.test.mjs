// Signing in through Microsoft and Apple, into a Supabase project's accounts.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { call } from "../support/http.mjs";
import { cleanUp, folder, trestle } from "../support/processes.mjs";
import { CLIENT, challengeOf, unusualProvider } from "../support/providers.mjs";

const VERIFIER = "v".repeat(43);
const PAGE = "http://127.0.0.1/signed-in";
const people = {};
let api, providers;

before(async () => {
  providers = await Promise.all(["microsoft", "apple"].map((kind) => unusualProvider(kind, people)));
  const [microsoft, apple] = providers.map(
    ({ issuer }) => `{issuer: "${issuer}", clientId: ${CLIENT.id}, clientSecret: "\${SECRET}"}`,
  );
  const yaml = `rowSecurity: supabase\nauth: {redirects: ["${PAGE}"], providers: {microsoft: ${microsoft}, apple: ${apple}}}`;
  const project = folder({ "db/migrations/1.sql": "create table notes (id int primary key)", "db/api.yaml": yaml });
  api = await trestle(project, { SECRET: CLIENT.secret, AUTH_RATE_LIMIT: "off" });
});
after(async () => {
  await cleanUp();
  providers.forEach(({ close }) => close());
});

async function redirect(url, options) {
  const response = await fetch(url, { redirect: "manual", ...options });
  assert.match(String(response.status), /^30[23]$/, await response.text());
  return new URL(response.headers.get("location"));
}

/** Returns the account, or the error. */
async function signIn(name, who) {
  const start = new URLSearchParams({ redirect: PAGE, challenge: challengeOf(VERIFIER) });
  const page = await redirect(`${api.url}/auth/providers/${name}?${start}`);
  const { method, to, answer } = await (await fetch(`${page}&who=${who}`)).json();
  const body = new URLSearchParams(answer);
  const { searchParams: back } = await (method === "GET"
    ? redirect(`${to}?${body}`)
    : redirect(to, { method, body, headers: { origin: page.origin } }));
  const code = back.get("code");
  return code ? (await call(api, "POST", "/auth/exchange", 200, { code, verifier: VERIFIER })).user : back.get("error");
}

test("each of Microsoft's tenants has its own people, whose claims are merged", async () => {
  people.a = { claims: { sub: "1", tid: "one", name: "A Name" }, info: { sub: "1", email: "a@example.com" } };
  const account = await signIn("microsoft", "a");
  assert.deepEqual([account.email, account.rawUserMetaData.full_name], ["a@example.com", "A Name"]);
  assert.equal((await signIn("microsoft", "a")).id, account.id);

  people.b = { ...people.a, claims: { sub: "1", tid: "two" } };
  assert.equal(await signIn("microsoft", "b"), "address_not_verified");
  people.b.claims.iss = providers[0].issuer.replace("common", "one");
  assert.equal(await signIn("microsoft", "b"), "provider_error");
});

test("Apple answers by a form, which alone has the name", async () => {
  const user = JSON.stringify({ name: { firstName: "C", lastName: "Name" } });
  people.c = { claims: { sub: "2", email: "c@example.com", email_verified: "true" }, user };
  const account = await signIn("apple", "c");
  assert.deepEqual([account.email, account.rawUserMetaData.name], ["c@example.com", "C Name"]);
});

test("a provider's own words are logged, on one line", async () => {
  people.d = { error: { error: "invalid_client", error_description: "AADSTS650053: no such\nscope" } };
  assert.equal(await signIn("microsoft", "d"), "provider_error");
  assert.match(api.log(), /invalid_client AADSTS650053: no such scope/);
});
