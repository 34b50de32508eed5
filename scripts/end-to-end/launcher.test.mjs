// target/trestle: the jar behind a script.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { copyFileSync, existsSync, readFileSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { afterEach, test } from "node:test";
import { call, send } from "../support/http.mjs";
import { cleanUp, folder, launcher, root, run, trestle, until } from "../support/processes.mjs";

const SQL = "create table users (id serial primary key, email text unique, password_hash text)";

afterEach(cleanUp);

const launch = (file, env, words, input) =>
  spawnSync(file, words, { env: { ...process.env, ...env }, encoding: "utf8", input });
const archives = (cache) => run("find", [cache, "-type", "f", "-path", "*/classes/*", "-not", "-path", "*.draft/*"]);

test("a server makes the archive by itself, the next start uses it, and a signal stops it in good order", async () => {
  const project = folder({ "db/migrations/1.sql": SQL });
  const env = { XDG_CACHE_HOME: join(folder(), "a cache"), JAVA_OPTS: "-Done=1 -Xmx200m" };
  const first = await trestle(project, env, { launched: true });
  await until(() => existsSync(env.XDG_CACHE_HOME) && archives(env.XDG_CACHE_HOME) !== "");
  assert.equal(await first.stop(), 0);

  const second = await trestle(project, env, { launched: true });
  await call(second, "GET", "/api/users", 200);
  assert.ok(readFileSync(`/proc/${second.pid}/maps`, "utf8").includes(archives(env.XDG_CACHE_HOME).trim()));
  assert.match(readFileSync(`/proc/${second.pid}/cmdline`, "utf8"), /-Done=1\0-Xmx200m\0-jar/);
  assert.equal(await second.stop(), 0);
});

test("a changed file gets a new archive in the place of the old one", () => {
  const file = join(folder(), "a copy");
  copyFileSync(launcher, file);
  const env = { XDG_CACHE_HOME: folder() };
  assert.equal(launch(file, env, ["warm-up"]).status, 0);
  const old = archives(env.XDG_CACHE_HOME);
  const second = Math.floor(statSync(file).mtimeMs / 1000);
  utimesSync(file, second, second);
  const elsewhere = { ...env, JAVA_OPTS: "-XX:+PrintCommandLineFlags" };
  const flags = launch("taskset", elsewhere, ["-c", "0", file, "--version"]).stdout;
  assert.ok(flags.includes(old.trim()), "An image keeps whole seconds, and runs on other cores");
  utimesSync(file, 1, 1);
  assert.equal(launch(file, env, ["warm-up"]).status, 0);
  assert.notEqual(archives(env.XDG_CACHE_HOME), old);
  assert.equal(archives(env.XDG_CACHE_HOME).trim().split("\n").length, 1);
});

test("words, standard input and the exit status pass through, also by a link and with no home to write in", () => {
  const link = join(folder(), "link");
  symlinkSync(launcher, link);
  const BASE_DIR = folder({ "db/migrations/1.sql": SQL, "db/api.yaml": "auth: {table: users}" });
  const env = { BASE_DIR, HOME: join(root, "README.md"), XDG_CACHE_HOME: "", JAVA_OPTS: "-XX:+UseG1GC" };
  const made = launch(link, env, ["account", "create", "a * b"], "long enough\n");
  assert.equal(made.status, 0, made.stderr);
  assert.match(launch(link, env, ["export", "users"]).stdout, /a \* b/);
  assert.equal(launch(link, env, ["nonsense"]).status, 2);
  assert.match(launch(link, { JAVA_HOME: folder() }, []).stderr, /needs Java 17 or later/);
});

test("the user's heap and collector win, however they are given", () => {
  const file = join(folder({ options: "-XX:+UseG1GC" }), "options");
  for (const env of [
    { JAVA_OPTS: "-Xmx48m" },
    { JAVA_OPTS: "-XX:+UseG1GC\n-Xmx256m" },
    { JAVA_OPTS: `@${file}` },
    { _JAVA_OPTIONS: "-XX:+UseG1GC" },
  ]) {
    assert.match(launch(launcher, env, ["--version"]).stdout, /^Trestle /, JSON.stringify(env));
  }
});

test("flags in JAVA_TOOL_OPTIONS are not undone", () => {
  const env = { JAVA_TOOL_OPTIONS: "-XX:-ExitOnOutOfMemoryError -XX:MaxInlineLevel=9 -XX:+PrintCommandLineFlags" };
  assert.match(launch(launcher, env, ["--version"]).stdout, /-XX:-ExitOnOutOfMemoryError.*MaxInlineLevel=9 /);
});

for (const launched of [true, false]) {
  test(`with no locale, names beyond ASCII work ${launched ? "through the launcher" : "under plain java"}`, async () => {
    const files = { "db/migrations/001_données.sql": SQL, "db/api.yaml": "static: public", "public/menü.pdf": "soup" };
    const env = { LANG: "", LC_ALL: "", LC_CTYPE: "", JAVA_OPTS: "-Xshare:auto" };
    const server = await trestle(folder(files), env, { launched });
    await call(server, "GET", "/api/users", 200);
    assert.equal((await send(server, "GET", "/menü.pdf")).text, "soup");
  });
}

test("the jar has the part of the AWS SDK that takes a role on EKS", () => {
  assert.match(run("jar", ["tf", launcher]), /sts\/internal\/StsWebIdentityCredentialsProviderFactory.class/);
});
