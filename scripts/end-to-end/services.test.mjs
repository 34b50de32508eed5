// Redis and SMTP over TLS, and servers that are slow or rude. All are on loopback.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { SMTPServer } from "smtp-server";
import { call, send } from "../support/http.mjs";
import { postgres } from "../support/postgres.mjs";
import { cleanUp, example, folder, freePort, psql, run, start, trestle, until } from "../support/processes.mjs";

const project = (sql = "", yaml = "") =>
  folder({ "db/migrations/1_a.sql": `create table notes (id int primary key); ${sql}`, "db/api.yaml": yaml });
const keys = folder();
const [key, certificate, store] = ["key.pem", "certificate.pem", "trusted.p12"].map((name) => join(keys, name));
const trusting = { flags: [`-Djavax.net.ssl.trustStore=${store}`, "-Djavax.net.ssl.trustStorePassword=secret"] };
const servers = [];

before(() => {
  const subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"];
  run("openssl", ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", certificate, ...subject]);
  run("keytool", ["-importcert", "-noprompt", "-file", certificate, "-keystore", store, "-storepass", "secret"]);
});
after(async () => {
  await cleanUp();
  servers.forEach((server) => server.close());
});

/** Passes connections on to a port. `meddle` gets both sockets, and says when bytes may flow. */
async function relay(port, meddle) {
  const server = createServer((client) => {
    const target = connect(port, "127.0.0.1");
    for (const [one, other] of [
      [client, target],
      [target, client],
    ])
      one.on("error", () => {}).on("close", () => other.destroy());
    client.pipe(target);
    meddle(client, target);
  });
  servers.push(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

async function smtp(options) {
  const recipients = [];
  const server = new SMTPServer({
    key: readFileSync(key),
    cert: readFileSync(certificate),
    authOptional: true,
    disableReverseLookup: true,
    onAuth: ({ password }, _, done) => done(password === "p@ss" ? null : new Error("refused"), { user: "shop" }),
    onData(stream, { envelope, secure, user }, done) {
      recipients.push({ address: envelope.rcptTo[0].address, secure, user });
      stream.resume().on("end", done);
    },
    ...options,
  }).on("error", () => {});
  servers.push(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { recipients, port: server.server.address().port };
}

const mailing = (SMTP_URL, options) =>
  example({ SMTP_URL, EMAIL_FROM: "shop@example.test", REPORT_TO: "łukasz@example.test" }, options);
const report = async (api) => (await call(api, "POST", "/admin/workers/daily-report/run?wait=true", 200)).status;

test("mail goes over TLS to a name beyond ASCII, and only to a trusted server", async () => {
  const { port, recipients } = await smtp({ secure: true });
  const url = `smtps://shop:p%40ss@127.0.0.1:${port}`;
  const stranger = await mailing(url);
  await call(stranger, "POST", "/admin/workers/daily-report/run", 202);
  await until(() => stranger.log().includes("The mail was not sent"));
  assert.equal(await report(await mailing(url, trusting)), "succeeded");
  assert.deepEqual(recipients, [{ address: "łukasz@example.test", secure: true, user: "shop" }]);
});

test("a name beyond ASCII is refused where the server does not offer SMTPUTF8", async () => {
  const { port, recipients } = await smtp({ hideSMTPUTF8: true });
  const api = await mailing(`smtp://127.0.0.1:${port}`);
  await call(api, "POST", "/admin/workers/daily-report/run", 202);
  await until(() => api.log().includes("does not offer SMTPUTF8"));
  assert.deepEqual(recipients, []);
});

test("a mail is sent once, though its server leaves without a goodbye", async () => {
  const { port, recipients } = await smtp();
  const rude = await relay(port, (client, target) =>
    target.on("data", (bytes) => (String(bytes).startsWith("221") ? client.resetAndDestroy() : client.write(bytes))),
  );
  assert.equal(await report(await mailing(`smtp://127.0.0.1:${rude}`)), "succeeded");
  assert.equal(recipients.length, 1);
});

async function redis(port, clientOptions, serverOptions) {
  const ask = (...words) => run("redis-cli", ["-p", port, ...clientOptions, ...words]).trim();
  const args = ["--bind", "127.0.0.1", "--dir", folder(), "--save", "", ...serverOptions];
  await start("redis-server", args, {}, () => ask("ping"));
  return ask;
}

const redisState = async (api) => (await call(api, "GET", "/health", 200)).checks.redis.status;

test("Redis caches over TLS, if it is trusted", async () => {
  const port = String(await freePort());
  const files = ["--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"];
  await redis(port, ["--tls", "--cacert", certificate], ["--port", "0", "--tls-port", port, ...files]);
  const serve = (options) =>
    trestle(project("", "resources: {notes: {cache: 1m}}"), { REDIS_URL: `rediss://127.0.0.1:${port}` }, options);
  const api = await serve(trusting);
  await until(async () => (await send(api, "GET", "/api/notes")).headers.get("x-cache") === "hit");
  assert.equal(await redisState(api), "ok");
  assert.equal(await redisState(await serve()), "down");
});

test("a Redis that refuses PING is left no open connections", async () => {
  const port = String(await freePort());
  const ask = await redis(port, [], ["--port", port]);
  ask("acl", "setuser", "shop", "on", ">secret", "~*", "+@all", "-ping");
  const api = await trestle(project(), { REDIS_URL: `redis://shop:secret@127.0.0.1:${port}` });
  await until(() => Number(/cmdstat_ping:.*rejected_calls=(\d+)/.exec(ask("info", "commandstats"))?.[1]) > 8);
  assert.ok(ask("client", "list").split("user=shop").length <= 3, ask("client", "list"));
  assert.equal(await redisState(api), "down");
});

const NAP = `create function nap() returns trigger language plpgsql as 'begin perform pg_sleep(7); return new; end';
  create trigger t before insert on notes for each row execute function nap();`;

test("a database whose logins take three seconds is not taken for dead", async () => {
  const server = await postgres();
  let delay = 0;
  const slow = await relay(server.port, (client, target) => setTimeout(() => target.pipe(client), delay));
  const api = await trestle(project(NAP), { DATABASE_URL: `postgres://postgres@127.0.0.1:${slow}/postgres` });
  delay = 3000;
  await call(api, "POST", "/api/notes", 201, { id: 1 });
  assert.doesNotMatch(api.log(), /does not answer/);
});

test("a write whose connection is lost says that its outcome is unknown", async () => {
  const server = await postgres();
  const api = await trestle(project(NAP), { DATABASE_URL: server.url() });
  const answer = call(api, "POST", "/api/notes", 503, { id: 1 });
  const sleeper = "select pg_terminate_backend(pid) from pg_stat_activity where wait_event = 'PgSleep'";
  await until(() => psql(server.url(), sleeper) === "t");
  assert.match((await answer).detail, /may or may not have been stored/);
});

test("a node whose logins are refused is not ready, and comes back", async () => {
  const server = await postgres();
  psql(server.url(), "create role shop login; create database shop owner shop");
  const api = await trestle(project(), { DATABASE_URL: server.url("shop", "shop"), DATABASE_CONNECTION_TIMEOUT: "1s" });
  psql(
    server.url(),
    "alter role shop nologin; select pg_terminate_backend(pid) from pg_stat_activity where usename = 'shop'",
  );
  await until(async () => (await send(api, "GET", "/health/ready")).status === 503);
  await call(api, "GET", "/health/live", 200);
  psql(server.url(), "alter role shop login");
  await until(async () => (await send(api, "GET", "/health/ready")).status === 200);
});
