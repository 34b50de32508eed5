// A project made by init --java, on its way to production.
import assert from "node:assert/strict";
import { copyFileSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, before, test } from "node:test";
import { call, send } from "../support/http.mjs";
import { postgres } from "../support/postgres.mjs";
import { cleanUp, folder, psql, root, run, trestle, until } from "../support/processes.mjs";
import { starter } from "../support/starter.mjs";

const APP = "src/main/java/app/App.java";
let project, server;

before(async () => ([project, server] = [starter(), await postgres()]));
after(cleanUp);

function packaged() {
  project.maven("package", "-DskipTests");
  const file = join(folder(), "app.jar");
  copyFileSync(join(project.path, "target/app.jar"), file);
  return file;
}

test("dev follows Java and migrations, and goes on through a mistake", async (t) => {
  const api = await project.dev();
  t.after(api.stop);
  const says = (text) =>
    until(async () => (await send(api, "GET", "/hello")).text.includes(text)).catch(() => assert.fail(api.log()));
  const postmaster = () => readFileSync(join(project.path, ".trestle/postgres/postmaster.pid"), "utf8").split("\n")[0];
  const database = postmaster();
  await call(api, "POST", "/api/notes", 201, { title: "kept" });

  project.edit(APP, '"Hello"', '"Hi" +');
  await until(() => /App.java:\d+: error[^]*last good API/.test(api.log()));
  assert.deepEqual(await call(api, "GET", "/hello", 200), { text: "Hello" });

  project.edit(APP, '"Hi" +', '"Hi"');
  await says("Hi");
  project.edit(APP, 'app.get("/hello")', 'app.get("/hello").handle(call -> 1); app.get("/hello")');
  await until(() => /Two routes[^]*last good API/.test(api.log()));
  await says("Hi");

  project.edit(APP, 'app.get("/hello").handle(call -> 1); ', "");
  const rules = readFileSync(join(project.path, "db/api.yaml"), "utf8");
  project.write("db/api.yaml", `${rules}\nfunctions: {nope: {access: public}}\n`);
  project.edit(APP, '"Hi"', '"Hi" + ""');
  await until(() => /nope[^]*last good API/.test(api.log()));
  await says("Hi");
  project.write("db/api.yaml", rules);
  project.edit(APP, '"Hi" + ""', '"Hi"');

  project.write("db/migrations/002_mood.sql", "alter table notes add mood text default 'fine'");
  project.edit(APP, '"Hi"', "call.rows(NOTES).fetch().get(0).getMood()");
  await says("fine");
  assert.equal(postmaster(), database);
  project.edit(APP, "call.rows(NOTES).fetch().get(0).getMood()", '"Hello"');
  await says("Hello");
});

test("its tests run on the team's own server, and leave nothing there", () => {
  const name = "src/test/java/app/AppTest.java";
  project.edit(name, "TrestleExtension.of(new App())", `$&.server(() -> "${server.url()}")`);
  project.edit(
    name,
    "void greets() {",
    '$& assertEquals("15", api.sql().fetchValue("select left(current_setting(\'server_version\'), 2)"));'.replace(
      "15",
      psql(server.url(), "show server_version").slice(0, 2),
    ),
  );
  const databases = () => psql(server.url(), "select count(*) from pg_database; select count(*) from pg_class");
  const before = databases();
  const build = project.maven("test");
  assert.match(build, /Tests run: 2, Failures: 0, Errors: 0/);
  assert.doesNotMatch(build, /DEBUG/);
  assert.equal(databases(), before);
});

test("it has at most 95 jars, and a setting names the one that it lacks", async () => {
  project.maven("dependency:build-classpath", "-DincludeScope=runtime", "-Dmdep.outputFile=target/jars");
  const jars = readFileSync(join(project.path, "target/jars"), "utf8").split(delimiter);
  assert.ok(jars.length <= 95, `${jars.length} jars`);
  const file = packaged();
  await assert.rejects(
    trestle(folder(), { REDIS_URL: "redis://127.0.0.1:1" }, { file }),
    /dependency io.lettuce:lettuce-core/,
  );
  const store = {
    AWS_S3_BUCKET_NAME: "a",
    AWS_S3_ENDPOINT: "http://127.0.0.1:1",
    AWS_S3_ACCESS_KEY_ID: "id",
    AWS_S3_SECRET_ACCESS_KEY: "key",
  };
  await assert.rejects(trestle(folder(), store, { file }), /dependency software.amazon.awssdk:s3/);
});

test("its jar runs alone, and again after a newer one has added a column", async () => {
  psql(server.url(), "create database live");
  const env = { DATABASE_URL: server.url("live") };
  project.write("db/migrations/009_oops.sql", "insert into notes (title) values ('deleted')");
  project.maven("process-resources");
  rmSync(join(project.path, "db/migrations/009_oops.sql"));
  project.write(
    "db/migrations/003_users.sql",
    "create table users (id serial primary key, email text not null unique, password_hash text, name text)",
  );
  const rules = readFileSync(join(project.path, "db/api.yaml"), "utf8");
  project.write("db/api.yaml", `${rules}\nauth: {table: users, register: true, registerFields: [name], mail: true}\n`);
  mkdirSync(join(project.path, "db/mail"));
  project.write("db/mail/reset.txt", "Subject: Again\n\n{{link}}");
  Object.assign(env, { SMTP_URL: "smtp://127.0.0.1:1", EMAIL_FROM: "app@example.org", API_URL: "http://127.0.0.1" });
  const old = packaged();
  const first = await trestle(folder(), env, { file: old });
  assert.match(first.log(), /My API is listening/);
  assert.equal((await call(first, "POST", "/api/notes", 201, { title: " abc " })).title, "abc");
  await call(first, "POST", "/admin/reload", 200);
  await first.stop();

  project.write(
    "db/migrations/004_subtitle.sql",
    "alter table notes add subtitle text; alter table users add nick text",
  );
  const next = await trestle(folder(), env, { file: packaged() });
  await call(next, "PATCH", "/api/notes/1", 200, { subtitle: "new" });
  const again = await trestle(folder(), env, { file: old });
  assert.ok(!("subtitle" in (await call(again, "PUT", "/api/notes/1", 200, { title: "again" }))));
  await call(again, "POST", "/api/notes", 201, { title: "more" });
  assert.equal((await call(next, "GET", "/api/notes/1", 200)).subtitle, "new");

  psql(env.DATABASE_URL, "insert into users (email, nick) values ('a@example.org', 'new')");
  assert.equal((await call(next, "GET", "/api/users/1", 200)).nick, "new");
  assert.ok(!("nick" in (await call(again, "GET", "/api/users/1", 200))));

  project.write("db/migrations/005_rename.sql", "alter table users rename name to full_name");
  await assert.rejects(
    trestle(project.path, env, { file: old }),
    /users.name is in the class[^]*No migration was applied/,
  );
  project.write("db/migrations/005_rename.sql", "alter table notes rename title to heading");
  await assert.rejects(
    trestle(project.path, env, { file: old }),
    /notes.title is in the class[^]*No migration was applied/,
  );
  assert.equal(psql(env.DATABASE_URL, "select title from notes where id = 1"), "again");
  assert.throws(
    () => project.maven("compile"),
    ({ stdout }) => /variable TITLE/.test(stdout),
  );
  rmSync(join(project.path, "db/migrations/005_rename.sql"));
});

test("given the repository's address, the build writes a pom with all that Maven Central asks for", () => {
  const copy = folder({ "pom.xml": readFileSync(join(root, "pom.xml"), "utf8") });
  run("mvn", ["--batch-mode", "-Drepository.url=https://example.org/trestle", "validate"], { cwd: copy });
  const pom = readFileSync(join(copy, "target/published-pom.xml"), "utf8");
  for (const element of ["name", "description", "licenses", "developers", "scm"])
    assert.match(pom, new RegExp(`^ {2}<${element}>`, "m"));
  assert.match(pom, /^ {2}<url>https:\/\/example.org\/trestle</m);
  assert.match(pom, /<connection>scm:git:https:\/\/example.org\/trestle</);
  // The platform is the user's, so its database must stay in a profile.
  assert.match(pom.split("<profiles>")[1], /embedded-postgres-binaries-darwin/);
  assert.doesNotMatch(pom.split("<profiles>")[0], /embedded-postgres-binaries/);
});
