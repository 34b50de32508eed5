// Runs the commands of the README and the tutorial as they stand, and compares the answers that they show.
import assert from "node:assert/strict";
import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { afterEach, describe, test } from "node:test";
import { postgres } from "../support/postgres.mjs";
import {
  answers,
  cleanUp,
  folder,
  freePort,
  jar,
  launcher,
  root,
  run,
  start,
  trestle,
  until,
} from "../support/processes.mjs";
import { needing, releaseFiles } from "../support/releases.mjs";

const SERVES = /^(.*(?:scripts\/run|(?:\.\/trestle|trestle\.jar)(?: dev)?))\s*(?:#.*)?$/;
// It runs beside this test.
const NOT_RUN = /^mvn verify/;

// The launcher would go on making one after the test.
const NO_ARCHIVE = "-Xshare:auto";

afterEach(cleanUp);

function assertShows(actual, shown) {
  if (shown === null || typeof shown !== "object") return assert.equal(actual, shown);
  if (Array.isArray(shown)) assert.equal(actual.length, shown.length);
  for (const [key, value] of Object.entries(shown)) assertShows(actual[key], value);
}

/** A user's two terminals in a folder with the launcher: one for the server, and one that keeps its variables. */
async function terminals(env) {
  const cwd = folder({ variables: "" });
  symlinkSync(launcher, join(cwd, "trestle"));
  symlinkSync(jar, join(cwd, "trestle.jar"));
  const port = await freePort();
  let server;
  return {
    cwd,
    async serve(line) {
      await server?.stop();
      const inCheckout = line.includes("scripts/run");
      const options = {
        cwd: inCheckout ? root : cwd,
        env: { PORT: port, JAVA_OPTS: NO_ARCHIVE, ...(inCheckout && { DATA_DIR: folder() }) },
      };
      const command = line
        .replace(/postgres:\S+/, env.databaseUrl)
        .replace(/(scripts\/run|(?:\.\/trestle|java -jar trestle\.jar)(?: dev)?)$/, "exec $1");
      server = await start("bash", ["-c", command], options, () => answers(`http://127.0.0.1:${port}/health`));
    },
    reloads: () => server?.log().match(/^Reloaded/gm)?.length ?? 0,
    type(commands, mayBeRefused) {
      const curl = `curl() { command curl -sS ${mayBeRefused ? "" : "--fail-with-body"} "$@"; }`;
      const script = [
        curl,
        "source ./variables",
        commands.replaceAll(":8080", `:${port}`),
        "export -p | grep -v '^declare -[a-z]*r' > variables",
      ];
      return run("bash", ["-aeo", "pipefail", "-c", script.join("\n")], { cwd });
    },
  };
}

const pageOf = (path) => readFileSync(join(root, path), "utf8");

async function follow(text, env = {}) {
  const user = await terminals(env);
  const blocks = text.matchAll(/```sh\n(.*?)```\s*(?:```json\n(.*?)```)?/gs);
  let compared = 0;
  for (const [, block, json] of blocks) {
    const lines = block.split("\n").filter((line) => !NOT_RUN.test(line));
    const shown = json && JSON.parse(json);
    const reloads = user.reloads();
    const output = user.type(lines.filter((line) => !SERVES.test(line)).join("\n"), shown?.status >= 400);
    for (const line of lines.filter((one) => SERVES.test(one))) await user.serve(line.match(SERVES)[1]);
    if (block.startsWith("cat > db/")) await until(() => user.reloads() > reloads);
    if (shown) {
      assertShows(JSON.parse(output), shown);
      compared++;
    }
  }
  return { cwd: user.cwd, compared };
}

test("the README", async () => {
  const database = await postgres();
  assert.equal((await follow(pageOf("README.md"), { databaseUrl: database.url() })).compared, 1);
});

test("the tutorial", async () => {
  const { cwd, compared } = await follow(pageOf("docs/tutorial.md"));
  assert.equal(compared, 7);
  assert.equal(readFileSync(join(cwd, "notes.csv"), "utf8").trim().split("\n").length, 4);
});

describe("the manual of 0.2.0", needing("0.2.0"), () => {
  const pages = () => {
    const docs = join(releaseFiles("0.2.0", "docs"), "docs");
    const names = readdirSync(docs).filter((name) => name.endsWith(".md"));
    return Object.fromEntries(names.map((name) => [name, readFileSync(join(docs, name), "utf8")]));
  };
  const blocksOf = (text, language) =>
    [...text.matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, "gs"))].map(([, block]) => block);

  test("its tutorial runs, with the upgrade step for POST /auth/verify", async () => {
    const withPassword = pages()["tutorial.md"].replace('$LINK_TOKEN\\"', '$&,\\"password\\":\\"correct horse\\"');
    assert.equal((await follow(withPassword)).compared, 7);
  });

  for (const page of ["recipe-chat.md", "recipe-saas.md", "recipe-shop.md", "row-security.md"]) {
    test(`the project of ${page} starts`, async () => {
      const [[sql], [yaml]] = ["sql", "yaml"].map((language) => blocksOf(pages()[page], language));
      await trestle(folder({ "db/migrations/1_recipe.sql": sql, "db/api.yaml": yaml }));
    });
  }

  test("its Java compiles", () => {
    const tests = releaseFiles("0.2.0", "src/test/java/dev/trestle/DocsTest.java");
    const [, names] = readFileSync(join(tests, "src/test/java/dev/trestle/DocsTest.java"), "utf8").match(
      /IMPORTS =(.*?)\.map/s,
    );
    const imports = [...names.matchAll(/"(.+)"/g)].map(([, name]) => `import ${name};`).join("");
    const isClass = (block) => /^(public )?(final )?(class|sealed interface) /.test(block);
    const sources = Object.values(pages())
      .map((text) => blocksOf(text, "java"))
      .filter((blocks) => blocks.length > 0)
      .map((blocks, i) => [
        `Page${i}.java`,
        `package page${i}; ${imports} ${blocks
          .filter(isClass)
          .join("")
          .replaceAll(/^public /gm, "")}
        class Page { void configure(Trestle.Builder app) { ${blocks.filter((block) => !isClass(block)).join("")} } }`,
      ]);
    assert.ok(sources.length > 10);
    const cwd = folder(Object.fromEntries(sources));
    const junit = join(cwd, "junit");
    run(
      "mvn",
      [
        "--batch-mode",
        "--quiet",
        "dependency:build-classpath",
        "-DincludeGroupIds=org.junit,org.opentest4j,org.apiguardian",
        `-Dmdep.outputFile=${junit}`,
      ],
      { cwd: root },
    );
    const classPath = [jar, join(root, "target/classes"), readFileSync(junit, "utf8")].join(delimiter);
    run("javac", ["-proc:none", "-cp", classPath, "-d", "classes", ...sources.map(([name]) => name)], { cwd });
  });
});
