// A project made by init --java, outside the checkout.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { call } from "../support/http.mjs";
import { cleanUp, folder, jar, root, run, trestle } from "../support/processes.mjs";

after(cleanUp);

test("builds, tests and serves, and a renamed column breaks its compilation", async () => {
  run("mvn", ["--batch-mode", "--quiet", "jar:jar", "install:install"], { cwd: root });
  const project = join(folder(), "my app");
  run("java", ["-jar", jar, "init", "--java", project]);
  assert.match(run("mvn", ["--batch-mode", "verify"], { cwd: project }), /Tests run: 2, Failures: 0/);

  const api = await trestle(project, {}, { file: join(project, "target/app.jar") });
  assert.deepEqual(await call(api, "GET", "/hello", 200), { text: "Hello" });
  assert.equal((await call(api, "POST", "/api/notes", 201, { title: " abc " })).title, "abc");

  const migration = join(project, "db/migrations/001_notes.sql");
  writeFileSync(migration, readFileSync(migration, "utf8").replaceAll("title", "heading"));
  assert.throws(
    () => run("mvn", ["--batch-mode", "compile"], { cwd: project }),
    ({ stdout }) => /variable TITLE/.test(stdout),
  );
});
