// Mail through an SMTP server, and signing in through providers, on two nodes.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { after, before, test } from "node:test";
import { SMTPServer } from "smtp-server";
import { launch, picture, press, sees } from "../support/browser.mjs";
import { documented } from "../support/document.mjs";
import { call, send } from "../support/http.mjs";
import { pgbouncer, postgres } from "../support/postgres.mjs";
import { cleanUp, example, folder, freePort, jar, psql, root, run, trestle, until } from "../support/processes.mjs";
import { CLIENT, challengeOf, gitHub, openIdProvider } from "../support/providers.mjs";
import { JWT_SECRET } from "../support/tokens.mjs";

const SCHEMA = `create table users (id serial primary key, email text not null unique, password_hash text not null,
  name text not null check (name <> 'Banned'), role text[], active boolean not null default true, verified_at timestamptz)`;
const YAML = `title: Notes
auth:
  table: users
  role: role
  active: active
  register: true
  registerFields: [name]
  keys: true
  mail: {verified: verified_at}
  redirects: ["\${PAGE}"]
  providers:
    google: {issuer: "\${ISSUER}", clientId: "\${CLIENT_ID}", clientSecret: "\${CLIENT_SECRET}"}
    github: {kind: github, url: "\${GITHUB}", clientId: "\${CLIENT_ID}", clientSecret: "\${CLIENT_SECRET}"}`;
const PASSWORD = "the first password";
const [people, hackers, mails, closers] = [{}, {}, [], []];
let node, other, env, project, database, openId;

before(async () => {
  const [port, smtpPort] = [await freePort(), await freePort()];
  const url = `http://127.0.0.1:${port}`;
  const smtp = new SMTPServer({
    authOptional: true,
    disableReverseLookup: true,
    onData: (stream, { envelope }, done) =>
      text(stream).then((body) => (mails.push({ to: envelope.rcptTo[0].address, body }), done())),
  });
  const manual = readFileSync(`${root}docs/accounts.md`, "utf8").match(/```html\n(.*?)```/s)[1];
  const site = createServer((_, response) =>
    response.setHeader("content-type", "text/html").end(manual.replace("http://localhost:8080", url)),
  ).listen(0, "127.0.0.1");
  await Promise.all([once(site, "listening"), once(smtp.listen(smtpPort, "127.0.0.1"), "listening")]);
  openId = await openIdProvider(`${url}/auth/providers/google/callback`, people);
  const hub = await gitHub(hackers);
  closers.push(
    () => smtp.close(),
    () => site.close(),
    openId.close,
    hub.close,
  );
  database = await postgres();
  psql(database.url(), SCHEMA);
  project = folder({ "db/api.yaml": YAML });
  env = {
    DATABASE_URL: database.url(),
    API_URL: url,
    JWT_SECRET,
    AUTH_RATE_LIMIT: "off",
    CORS_ORIGINS: "*",
    SMTP_URL: `smtp://127.0.0.1:${smtpPort}`,
    EMAIL_FROM: "notes@example.com",
    PAGE: `http://127.0.0.1:${site.address().port}/signed-in`,
    ISSUER: openId.url,
    GITHUB: hub.url,
    CLIENT_ID: CLIENT.id,
    CLIENT_SECRET: CLIENT.secret,
  };
  node = await trestle(project, env, { port });
  other = await trestle(project, {
    ...env,
    DATABASE_URL: `${(await pgbouncer(database)).url("postgres")}?pgbouncer=true`,
  });
  await Promise.all([node, other].map(documented));
});
after(async () => {
  await cleanUp();
  closers.forEach((close) => close());
});

const bearer = (token) => ({ authorization: `Bearer ${token}` });
const status = async (token) => (await send(node, "GET", "/auth/me", undefined, bearer(token))).status;
const login = async (email, password) => (await send(node, "POST", "/auth/login", { email, password })).status;
const register = (email) => call(node, "POST", "/auth/register", 201, { email, password: PASSWORD, name: "Someone" });
const startOf = (name, verifier, redirect = env.PAGE) =>
  `${node.url}/auth/providers/${name}?${new URLSearchParams({ redirect, challenge: challengeOf(verifier) })}`;

async function visit(url, cookie = "") {
  const response = await fetch(url, { redirect: "manual", headers: { cookie } });
  const answer = { status: response.status, headers: response.headers, text: await response.text() };
  [node, other].find((one) => one.url === new URL(url).origin)?.check("GET", url, answer);
  return answer;
}

async function linkFor(address, page) {
  const find = () =>
    mails
      .filter(({ to }) => to === address)
      .map(({ body }) => body.match(new RegExp(`http\\S+/auth/${page}#\\S+`))?.[0])
      .find(Boolean);
  await until(find);
  return find();
}

/** Goes through the provider as a browser would, and stops before the callback. `alter` changes what the provider is asked. */
async function begin(name, who, alter = {}) {
  const verifier = randomBytes(32).toString("base64url");
  let url = new URL((await visit(startOf(name, verifier))).headers.get("location"));
  Object.entries(alter).forEach(([key, value]) => url.searchParams.set(key, value));
  const cookies = [];
  while (url.origin !== node.url) {
    url.searchParams.set("who", who);
    const answer = await visit(url, cookies.join("; "));
    cookies.unshift(...answer.headers.getSetCookie().map((line) => line.split(";")[0]));
    url = new URL(answer.headers.get("location"), url);
  }
  return { verifier, callback: url };
}

/** The callback goes to the other node. Returns the session, or the error. */
async function signIn(name, who, alter) {
  const { verifier, callback } = await begin(name, who, alter);
  const back = new URL((await visit(other.url + callback.pathname + callback.search)).headers.get("location"));
  const code = back.searchParams.get("code");
  assert.equal(back.origin + back.pathname, env.PAGE);
  return code ? call(node, "POST", "/auth/exchange", 200, { code, verifier }) : back.searchParams.get("error");
}

test("in a browser, one account is registered, verified, reset, and reached through the provider", async (t) => {
  const browser = await launch();
  t.after(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 700, height: 460 } });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (line) => line.type() === "error" && !line.text().includes("status of 400") && faults.push(line.text()),
  );
  await page.goto(env.PAGE);
  const post = (route, body) =>
    page.evaluate(
      async ([url, json]) =>
        (await fetch(url, { method: "POST", headers: { "content-type": "application/json" }, body: json })).status,
      [`${node.url}/auth/${route}`, JSON.stringify(body)],
    );
  const email = "ann@example.com";

  assert.equal(await post("register", { email, password: PASSWORD, name: "Ann" }), 201);
  await page.goto(await linkFor(email, "verify"));
  await picture(page, "account-verify");
  assert.equal(psql(database.url(), "select verified_at from users"), "");
  await press(page, "Confirm my address");
  await sees(page, "The password is required");
  await page.getByLabel("Your password").fill(PASSWORD);
  await press(page, "Confirm my address");
  await sees(page, "Your address is confirmed.");

  assert.equal(await post("forgot", { email }), 204);
  const link = await linkFor(email, "reset");
  await page.goto(link);
  await page.getByLabel("New password").fill("short");
  await press(page, "Set the password");
  await sees(page, "The password must");
  await picture(page, "account-reset");
  await page.getByLabel("New password").fill("the second password");
  await press(page, "Set the password");
  await sees(page, "Your password is set.");
  assert.equal(await post("login", { email, password: "the second password" }), 200);
  await page.reload();
  await sees(page, "This link or code is not valid");
  assert.equal(await page.getByLabel("New password").isVisible(), false);
  await page.goto(`${node.url}/studio`);
  await press(page, "Menu");
  await press(page.locator("#sidebar"), "Sign in");
  await press(page, "Account");
  assert.equal(await page.getByText("Forgot your password?").getAttribute("href"), `${node.url}/auth/forgot`);

  people.ann = { email: "ANN@example.com", email_verified: true, name: "Another name" };
  await page.goto(env.PAGE);
  await press(page, "Sign in with Google");
  await page.locator("input").fill("ann");
  await press(page, "Continue");
  await sees(page, `Signed in as ${email}`);
  assert.equal(psql(database.url(), "select count(*) from users"), "1");
  assert.deepEqual([await login(email, "the second password"), await login(email, PASSWORD)], [200, 401]);
  assert.deepEqual(faults, []);
  const kept = node.log() + other.log() + psql(database.url(), "table trestle.runs");
  assert.ok(!kept.includes(link.split("=")[1]) && !kept.includes(CLIENT.secret));
});

test("the ways to sign in are listed, and an answer that strays from the document is noticed", async () => {
  const answer = await send(node, "GET", "/auth/providers");
  const ways = JSON.parse(answer.text);
  assert.deepEqual(ways.providers.map(({ name }) => name).sort(), ["github", "google"]);
  for (const stray of [
    { status: 201 },
    { text: JSON.stringify({ ...ways, more: 1 }) },
    { text: JSON.stringify({ ...ways, password: "yes" }) },
  ])
    assert.throws(() => node.check("GET", "/auth/providers", { ...answer, ...stray }), assert.AssertionError);
});

test("whoever registered with somebody else's address keeps no way in", async () => {
  const email = "victim@example.com";
  const squatter = await register(email);
  const { key } = JSON.parse(
    (await send(node, "POST", "/auth/keys", { name: "k" }, bearer(squatter.accessToken))).text,
  );
  const token = (await linkFor(email, "verify")).split("=")[1];
  people.victim = { email, email_verified: true };

  const { user } = await signIn("google", "victim");
  assert.ok(user.id === squatter.user.id && user.verifiedAt);
  await until(async () => (await status(key)) === 401 && (await status(squatter.accessToken)) === 401);
  assert.equal(await login(email, PASSWORD), 401);
  await call(node, "POST", "/auth/refresh", 401, { refreshToken: squatter.refreshToken });
  await call(node, "POST", "/auth/verify", 400, { token, password: PASSWORD });
});

test("an address that the provider has not verified opens no account, and its link ends when the owner comes", async () => {
  await register("taken@example.com");
  people.liar = { email: "taken@example.com", email_verified: false };
  people.nameless = {};
  assert.deepEqual(
    [await signIn("google", "liar"), await signIn("google", "nameless")],
    ["address_not_verified", "no_address"],
  );

  for (const way of ["provider", "reset"]) {
    const email = `by-${way}@example.com`;
    people[`early-${way}`] = { email };
    const early = await signIn("google", `early-${way}`);
    assert.deepEqual([early.user.verifiedAt, early.user.name], [null, `by-${way}`]);
    if (way === "provider") {
      people.owner = { email, email_verified: true };
      assert.equal((await signIn("google", "owner")).user.id, early.user.id);
    } else {
      await call(node, "POST", "/auth/forgot", 204, { email });
      await call(node, "POST", "/auth/reset", 204, {
        token: (await linkFor(email, "reset")).split("=")[1],
        newPassword: PASSWORD,
      });
    }
    assert.equal(await signIn("google", `early-${way}`), "address_not_verified");
  }
});

test("an account is found by its subject first, and the table's rules hold for a new one", async () => {
  people.bob = { email: "bob@example.com", email_verified: true, name: "Bob" };
  const { user } = await signIn("google", "bob");
  assert.ok(user.name === "Bob" && user.verifiedAt);
  people.bob.email = "ann@example.com";
  assert.equal((await signIn("google", "bob")).user.id, user.id);
  await call(node, "PATCH", `/api/users/${user.id}`, 200, { active: false });
  people.banned = { email: "banned@example.com", email_verified: true, name: "Banned" };
  const errors = [await signIn("google", "bob"), await signIn("google", "banned"), await signIn("google", "unknown")];
  assert.deepEqual(errors, ["no_account", "registration_refused", "access_denied"]);
});

test("a provider's link does not open the next account of its id", async () => {
  people.gone = { email: "gone@example.com", email_verified: true };
  const { user } = await signIn("google", "gone");
  psql(
    database.url(),
    `delete from users where id = ${user.id}; insert into users values (${user.id}, 'next@example.com', '', 'Next')`,
  );
  const again = (await signIn("google", "gone")).user;
  assert.equal(again.email, "gone@example.com");
  assert.notEqual(again.id, user.id);
});

test("a wrong state, nonce, verifier or redirect gets nobody in", async () => {
  people.eve = { email: "eve@example.com", email_verified: true };
  assert.equal(await signIn("google", "eve", { nonce: "another" }), "provider_error");
  assert.equal(await signIn("google", "eve", { code_challenge: challengeOf("another") }), "provider_error");
  assert.equal((await visit((await begin("google", "eve", { state: "another" })).callback)).status, 400);
  assert.equal(psql(database.url(), "select count(*) from users where email like 'eve%'"), "0");

  const { verifier, callback } = await begin("google", "eve");
  assert.equal((await visit(callback.href.replace("/google/", "/github/"))).status, 400);
  const code = new URL((await visit(callback)).headers.get("location")).searchParams.get("code");
  assert.equal((await visit(callback)).status, 400);
  await call(node, "POST", "/auth/exchange", 400, { code, verifier: "another" });
  await call(node, "POST", "/auth/exchange", 400, { code: callback.searchParams.get("state"), verifier });
  const uses = await Promise.all([node, other].map((one) => send(one, "POST", "/auth/exchange", { code, verifier })));
  assert.deepEqual(uses.map((one) => one.status).sort(), [200, 400]);
  for (const redirect of [`${env.PAGE}/more`, `${env.PAGE}?next=1`, "http://127.0.0.1:1/"])
    assert.equal((await visit(startOf("google", verifier, redirect))).status, 400);
});

test("GitHub's primary address counts if it is verified", async () => {
  const address = (email, primary, verified) => ({ email, primary, verified });
  hackers.cat = {
    id: 1,
    name: null,
    emails: [address("old@example.com", false, true), address("cat@example.com", true, true)],
  };
  hackers.copy = { id: 2, name: "Copy", emails: [address("cat@example.com", true, false)] };
  const { user, accessToken } = await signIn("github", "cat");
  assert.deepEqual([user.email, user.name], ["cat@example.com", "cat"]);
  assert.equal(await signIn("github", "copy"), "address_not_verified");
  hackers.odd = { id: 9, emails: [address("a\u0000@example.com", true, true)] };
  assert.equal(await signIn("github", "odd"), "no_address");
  assert.equal(await signIn("github", "cat", { code_challenge: challengeOf("another") }), "provider_error");
  people[1] = { email: "cat@example.com", email_verified: true };
  assert.equal((await signIn("google", "1")).user.id, user.id);
  assert.equal(await status(accessToken), 200);
});

test("with no mail and no registration, providers reach only the accounts that exist", async () => {
  psql(database.url(), "create database closed");
  psql(database.url("closed"), SCHEMA);
  const closed = folder({ "db/api.yaml": YAML.replace(/ {2}(mail|register):.*\n/g, "") });
  const settings = { ...env, DATABASE_URL: database.url("closed") };
  const created = run("java", ["-jar", jar, "account", "create", "dan@example.com", "--role", "admin"], {
    env: { ...process.env, ...settings, BASE_DIR: closed },
    input: `${PASSWORD}\n`,
  });
  const pair = [node, other];
  node = other = await documented(await trestle(closed, { ...settings, API_URL: "" }));
  try {
    hackers.dan = { id: 3, emails: [{ email: "dan@example.com", primary: true, verified: true }] };
    const { user } = await signIn("github", "dan");
    assert.deepEqual([String(user.id), user.role], [created.trim(), ["admin"]]);
    assert.equal(await login("dan@example.com", PASSWORD), 200);
    assert.equal(await signIn("github", "cat"), "no_account");
  } finally {
    [node, other] = pair;
  }
});

test("a provider that is down is a 503, and whoever is on the way back reaches the page", async () => {
  const { callback } = await begin("google", "eve");
  openId.close();
  assert.equal((await visit(callback)).headers.get("location"), `${env.PAGE}?error=unavailable`);
  assert.equal((await visit(startOf("google", "verifier"))).status, 503);
});

test("the example writes its mail to a file that the log names", async () => {
  const server = await example();
  await call(server, "POST", "/auth/register", 201, {
    email: "ann@example.com",
    password: `${PASSWORD} 1`,
    name: "Ann",
  });
  const files = () => [...server.log().matchAll(/written to (\S+)/g)].map(([, file]) => readFileSync(file, "utf8"));
  await until(() => files().some((mail) => mail.includes(`${server.url}/auth/verify#token=`)));
});
