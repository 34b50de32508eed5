// A data folder and a backup of each release open, and a program and an api.yaml that no upgrade step affects work unchanged.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { call, send, upload } from "../support/http.mjs";
import { postgres } from "../support/postgres.mjs";
import { cleanUp, command, folder, jar, run, trestle, until } from "../support/processes.mjs";

import { COMMITS, needing, releaseJar } from "../support/releases.mjs";

const SCHEMA = `
  create table users (id serial primary key, email text not null unique, password_hash text not null);
  create table entries (id serial primary key, user_id int not null references users, title text not null, photo uuid,
    created_at timestamptz not null default now());
  create table receipts (id serial primary key, entry int not null);`;
const API = `
auth: {table: users, register: true}
files: {access: {create: user, read: owner, delete: owner}}
resources:
  entries: {access: owner, owner: user_id}
workers:
  count: {every: 1s, sql: "select count(*) from entries"}`;
const ENV = { AUTH_RATE_LIMIT: "off", ACCESS_LOG: "false" };

function upgradeFrom(version) {
  let project, old, current;

  before(() => {
    const released = releaseJar(version);
    const source = readFileSync(new URL("upgrade/Diary.java", import.meta.url), "utf8");
    project = folder({ "db/migrations/1_diary.sql": SCHEMA, "db/api.yaml": API, "src/Diary.java": source });
    run("java", ["-jar", released, "codegen", "--package", "app.db", "--out", "src/generated"], { cwd: project });
    const sources = readdirSync(join(project, "src"), { recursive: true }).filter((name) => name.endsWith(".java"));
    run("javac", ["-cp", released, "-d", "../classes", ...sources], { cwd: join(project, "src") });
    [old, current] = [released, jar].map((library) => {
      const cwd = folder({ manifest: `Main-Class: Diary\nClass-Path: ${encodeURI(library)}\n` });
      run("jar", ["--create", "--file", "app.jar", "--manifest", "manifest", "-C", join(project, "classes"), "."], {
        cwd,
      });
      return { file: join(cwd, "app.jar"), flags: ["-XX:TieredStopAtLevel=1"] };
    });
  });
  after(cleanUp);

  /** An account, an entry with a file, and the requests that must give the same answers later. */
  async function write(server, name) {
    const account = { email: `${name}@example.com`, password: "a long password" };
    const tokens = await call(server, "POST", "/auth/register", 201, account);
    const photo = await upload(server, "photo.txt", name);
    const headers = { authorization: `Bearer ${tokens.accessToken}`, "idempotency-key": name };
    const entry = JSON.parse((await send(server, "POST", "/api/entries", { title: ` ${name} ` }, headers)).text);
    await call(server, "PATCH", `/api/entries/${entry.id}`, 200, { photo });
    return { name, account, tokens, headers, entry, photo };
  }

  async function check(server, { name, account, tokens, headers, entry, photo }) {
    const asOwner = async (path) =>
      (await send(server, "GET", path, undefined, { authorization: headers.authorization })).text;
    assert.deepEqual(JSON.parse(await asOwner("/api/entries")).data, [{ ...entry, title: name, photo }]);
    assert.equal((await send(server, "GET", `/files/${photo}`)).text, name);
    assert.deepEqual(
      JSON.parse((await send(server, "POST", "/api/entries", { title: ` ${name} ` }, headers)).text),
      entry,
    );
    await call(server, "POST", "/auth/refresh", 200, { refreshToken: tokens.refreshToken });
    await call(server, "POST", "/auth/login", 200, account);
    assert.deepEqual(await call(server, "POST", "/greet", 200, { name }), { name: `Dear ${name}` });
  }

  const receipts = async (server) =>
    (await call(server, "GET", "/api/receipts?limit=100&sort=entry", 200)).data.map(({ entry }) => entry);

  test("opens the embedded data folder, and runs the job that was left in it", async () => {
    const env = { ...ENV, DATA_DIR: folder() };
    const first = await trestle(project, env, { ...old, args: ["serve", "--role", "api"] });
    const written = await write(first, "ann");
    assert.deepEqual(await receipts(first), []);
    assert.equal(await first.stop(), 0);

    const second = await trestle(project, env, current);
    await check(second, written);
    await until(async () => (await receipts(second)).length === 1);
    await second.stop();
  });

  test("restores a backup", { skip: version === "0.1.0" && "it had none" }, async () => {
    const first = await trestle(project, { ...ENV, DATA_DIR: folder() }, { ...old, args: ["serve", "--role", "api"] });
    const written = await write(first, "ann");
    const archive = join(folder(), "backup.tar.gz");
    first.command("backup", archive);
    await first.stop();

    const env = { ...ENV, DATA_DIR: folder() };
    command({ ...env, BASE_DIR: project }, "restore", archive);
    const second = await trestle(project, env, current);
    await check(second, written);
    await until(async () => (await receipts(second)).length === 1);
    await second.stop();
  });

  test("a node of each version takes what the other gave, side by side", async () => {
    const env = { ...ENV, DATA_DIR: folder(), DATABASE_URL: (await postgres()).url() };
    const nodes = [await trestle(project, env, old), await trestle(project, env, current)];
    assert.deepEqual(
      nodes.map((node) => node.command("--version") === `Trestle ${version}`),
      [true, false],
    );
    const entries = [];
    for (let round = 0; round < 30; round++) {
      const written = await write(nodes[round % 2], `writer${round}`);
      await check(nodes[1 - (round % 2)], written);
      entries.push(written.entry.id);
    }
    await until(async () => (await receipts(nodes[0])).length >= entries.length);
    await until(
      async () => (await call(nodes[1], "GET", "/admin/runs?name=count&status=succeeded", 200)).meta.total >= 10,
    );
    assert.deepEqual(await receipts(nodes[1]), entries);
    assert.deepEqual((await call(nodes[0], "GET", "/admin/runs?status=failed", 200)).data, []);
    for (const node of nodes) {
      assert.equal(await node.stop(), 0);
      assert.doesNotMatch(node.log(), /ERROR/);
    }
  });
}

for (const version of Object.keys(COMMITS))
  describe(`an upgrade from ${version}`, needing(version), () => upgradeFrom(version));
