// A project made by init --java, outside the checkout.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { call } from "../support/http.mjs";
import { cleanUp, folder, jar, root, run, trestle } from "../support/processes.mjs";

after(cleanUp);

test("builds, tests and serves without the AWS SDK and Lettuce, and a renamed column breaks its compilation", async () => {
  run("mvn", ["--batch-mode", "--quiet", "jar:jar", "install:install"], { cwd: root });
  const project = join(folder(), "my app");
  run("java", ["-jar", jar, "init", "--java", project]);
  const pom = join(project, "pom.xml");
  const without = (group) => `<exclusion><groupId>${group}</groupId><artifactId>*</artifactId></exclusion>`;
  const exclusions = `<exclusions>${without("software.amazon.awssdk")}${without("io.lettuce")}</exclusions>`;
  writeFileSync(pom, readFileSync(pom, "utf8").replace("<artifactId>trestle</artifactId>", `$&${exclusions}`));
  const build = run("mvn", ["--batch-mode", "verify"], { cwd: project });
  assert.match(build, /Tests run: 2, Failures: 0/);
  assert.doesNotMatch(build, /DEBUG/);

  const file = join(project, "target/app.jar");
  await assert.rejects(trestle(project, { REDIS_URL: "redis://127.0.0.1:1" }, { file }), /io.lettuce:lettuce-core/);
  const store = {
    AWS_S3_BUCKET_NAME: "a",
    AWS_S3_ENDPOINT: "http://127.0.0.1:1",
    AWS_S3_ACCESS_KEY_ID: "id",
    AWS_S3_SECRET_ACCESS_KEY: "key",
  };
  await assert.rejects(trestle(project, store, { file }), /software.amazon.awssdk:s3/);

  const api = await trestle(project, {}, { file });
  assert.deepEqual(await call(api, "GET", "/hello", 200), { text: "Hello" });
  assert.equal((await call(api, "POST", "/api/notes", 201, { title: " abc " })).title, "abc");

  const migration = join(project, "db/migrations/001_notes.sql");
  writeFileSync(migration, readFileSync(migration, "utf8").replaceAll("title", "heading"));
  assert.throws(
    () => run("mvn", ["--batch-mode", "compile"], { cwd: project }),
    ({ stdout }) => /variable TITLE/.test(stdout),
  );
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
