// dev, seeds and db reset, as a developer uses them.
import assert from "node:assert/strict";
import { appendFileSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, test } from "node:test";
import { call, send } from "../support/http.mjs";
import { postgres } from "../support/postgres.mjs";
import { cleanUp, command, folder, psql, trestle, until } from "../support/processes.mjs";

const NOTES = "create table notes (id serial primary key, title text); insert into notes (title) values ('a');";
const YAML = "resources: {notes: {access: public}}\n";
const tags = (columns) =>
  `-- migrate:up\ncreate table tags (id serial primary key, ${columns});\n-- migrate:down\ndrop table tags;\n`;

afterEach(cleanUp);

/** Reads each path again and again, with no token, until the function that it returns is called. */
function reader(server, paths) {
  const failures = [];
  let reads = 0;
  let reading = true;
  const loop = async () => {
    while (reading) {
      const response = await fetch(server.url + paths[reads++ % paths.length]);
      const text = await response.text();
      if (response.status !== 200) failures.push(text);
    }
  };
  const loops = Promise.all([loop(), loop()]);
  return async () => {
    reading = false;
    await loops;
    assert.deepEqual(failures, []);
    assert.ok(reads > 100);
  };
}

async function developer(files) {
  const project = folder({ "db/migrations/001_notes.sql": NOTES, "db/api.yaml": YAML, ...files });
  const server = await trestle(project, { ACCESS_LOG: "false" }, { args: ["dev"], typed: true });
  await until(() => server.log().includes("Watching"));
  const path = (name) => join(project, "db", name);
  /** Does something, and returns what dev prints from then until the text. */
  async function sees(text, action) {
    const from = server.log().length;
    await action();
    await until(() => server.log().slice(from).includes(text));
    return server.log().slice(from);
  }
  const save = (name, content, text = "Reloaded in") => sees(text, () => writeFileSync(path(name), content));
  return { server, path, sees, save };
}

test("dev follows each save while a client reads", async () => {
  const { server, path, sees, save } = await developer();
  const paths = ["/api/notes"];
  const stop = reader(server, paths);

  await save("migrations/002_tags.sql", tags("name text"));
  await call(server, "POST", "/api/tags", 201, { name: "kept" });
  paths.push("/api/tags");

  await sees("Reloaded in", () => {
    writeFileSync(path("api.yaml.tmp"), `title: Renamed\n${YAML}`);
    renameSync(path("api.yaml.tmp"), path("api.yaml"));
  });
  assert.equal((await call(server, "GET", "/", 200)).name, "Renamed");

  const broken = await save("api.yaml", "titel: x\nresources:\n  notes: {hidden: [nothing]}\n", "goes on");
  assert.match(broken, /db\/api.yaml line 1: .*'titel'.*\ndb\/api.yaml line 3: .*'nothing'/);
  await save("api.yaml", YAML);

  const column =
    "-- migrate:up\nalter table notes\n  add stars TYPE default 3;\n-- migrate:down\nalter table notes drop stars;\n";
  assert.match(await save("migrations/003_stars.sql", column, "goes on"), /003_stars.sql failed at line 3/);
  await save("migrations/003_stars.sql", column.replace("TYPE", "int"));
  assert.equal((await call(server, "GET", "/api/notes/1", 200)).stars, 3);

  assert.match(await save("migrations/002_tags.sql", tags("label text"), "[y/N]"), /Undo 003_stars.sql, 002_tags.sql/);
  await sees("Nothing was undone", () => server.type("n"));
  await save("migrations/002_tags.sql", tags("label txet"), "[y/N]");
  await sees("goes on", () => server.type("y"));
  assert.equal((await call(server, "GET", "/api/tags/1", 200)).name, "kept");

  mkdirSync(path("seeds"));
  await save("migrations/002_tags.sql", tags("label text"), "[y/N]");
  await sees("Reloaded in", () => server.type("y"));
  await save("seeds/tags.csv", "label\nseeded\n");
  assert.deepEqual((await call(server, "GET", "/api/tags", 200)).data, [{ id: 1, label: "seeded" }]);
  await stop();
});

test("a save in two steps never serves the file as empty", async () => {
  const yaml = "resources: {notes: {hidden: [title]}}\n";
  const { server, path, sees } = await developer({ "db/api.yaml": yaml });
  for (const lose of [() => writeFileSync(path("api.yaml"), ""), () => rmSync(path("api.yaml"))]) {
    await sees("Reloaded in", async () => {
      lose();
      for (const began = Date.now(); Date.now() - began < 700;) {
        assert.deepEqual(await call(server, "GET", "/api/notes/1", 200), { id: 1 });
      }
      appendFileSync(path("api.yaml"), yaml);
    });
  }
  assert.equal(server.log().match(/Reloaded in/g).length, 2);
});

test("with no down half, db reset rebuilds under the running server and keeps the old rows", async () => {
  const { server, save } = await developer({ "db/seeds/notes.csv": "title\nseeded\n" });
  await until(() => server.log().includes("Loaded db/seeds/notes.csv"));
  await call(server, "POST", "/api/notes", 201, { title: "mine" });
  await save("migrations/001_notes.sql", NOTES.replace("title text", "title text, done boolean"), "db reset --yes");
  assert.throws(() => server.command("db", "reset"), /To go on: db reset --yes/);

  await save("seeds/bad.sql", "select 1 / 0;", "goes on");
  assert.throws(() => server.command("db", "reset", "--yes"), /bad.sql line 1.*The database is as it was/s);
  assert.match((await send(server, "GET", "/api/notes")).text, /mine/);

  await save("seeds/bad.sql", "select 1;");
  const aside = server.command("db", "reset", "--yes").match(/before_reset_\w+/)[0];
  await until(async () => (await send(server, "GET", "/api/notes?fields=done")).status === 200);
  const titles = (await call(server, "GET", "/api/notes", 200)).data.map((note) => note.title);
  assert.deepEqual(titles, ["a", "seeded"]);
  assert.equal(psql(server.command("db", "url").replace(/postgres$/, aside), "select count(*) from notes"), "3");
});

test("seeds load by themselves once, and only in development", async () => {
  const database = await postgres();
  const project = folder({ "db/migrations/001_notes.sql": NOTES, "db/seeds/notes.csv": "title\nseeded\n" });
  async function rowsAfterStart(name, env) {
    if (!psql(database.url(), "select datname from pg_database").includes(name)) {
      psql(database.url(), `create database ${name}`);
    }
    await (await trestle(project, { DATABASE_URL: database.url(name), ...env })).stop();
    return psql(database.url(name), "select count(*) from notes");
  }
  assert.equal(await rowsAfterStart("live", { APP_ENV: "production" }), "1");
  assert.equal(await rowsAfterStart("live", { APP_ENV: "development" }), "1");
  assert.equal(await rowsAfterStart("unnamed", {}), "1");
  assert.equal(await rowsAfterStart("mine", { APP_ENV: "development" }), "2");

  const env = { BASE_DIR: project, DATABASE_URL: database.url("live") };
  assert.match(command(env, "db", "seed"), /Loaded db\/seeds\/notes.csv/);
  assert.throws(() => command(env, "db", "reset", "--yes"), /DATABASE_URL names another/);
  assert.throws(() => command({ ...env, APP_ENV: "production" }, "dev"), /does not run with APP_ENV=production/);
});
