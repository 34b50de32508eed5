// Writes the public classes, the document and settings, and the state of a used example.
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { call, send, upload } from "./http.mjs";
import { postgres } from "./postgres.mjs";
import { cleanUp, example, folder, jar, psql, root, run } from "./processes.mjs";

const version = run("java", ["-jar", jar, "--version"]).match(/\d\S*/)[0];
const target = join(root, "src/test/released", version);
const write = (name, text) => writeFileSync(join(target, name), text);

const LASTING = "update trestle.idempotency_keys set expires_at = expires_at + interval '100 years'";

function recordClasses() {
  const cwd = join(root, "target/classes");
  const classes = readdirSync(cwd, { recursive: true }).filter((name) =>
    /^dev\/trestle\/(?!internal|example).*\.class$/.test(name),
  );
  run("jar", ["--create", "--no-manifest", "--file", join(target, "api.jar"), ...classes.sort()], { cwd });
}

/** The node runs no jobs, so the welcome mail and the worker's second run stay queued. */
async function use(server) {
  const account = { email: "ann@example.com", password: "correct horse battery 9" };
  const { refreshToken } = await call(server, "POST", "/auth/register", 201, { ...account, name: "Ann" });
  await call(server, "PUT", "/admin/config/notice", 200, { text: "Closed on Monday" });
  const file = await upload(server, "note.txt", "A stored file\n");
  const task = await send(server, "POST", "/api/tasks", { title: "Made once" }, { "idempotency-key": "once" });
  await call(server, "POST", "/admin/workers/archive-tasks/run", 202);
  return { account, refreshToken, file, task: JSON.parse(task.text) };
}

/** Only the embedded database has backups. */
async function recordBackup() {
  const server = await example({ REFRESH_TOKEN_TTL: "36500d" }, { args: ["serve", "--role", "api"] });
  server.command("run", "clean-up-tasks");
  write("backup.json", `${JSON.stringify(await use(server), null, 2)}\n`);
  psql(server.command("db", "url"), LASTING);
  server.command("backup", join(target, "backup.tar.gz"));
  await server.stop();
}

/** Steps that stayed under "Unreleased" would excuse later breaks of this very release. */
function requireChangelog() {
  const [newest] = readFileSync(join(root, "CHANGELOG.md"), "utf8").match(/^## .*/m);
  if (newest !== `## ${version}`) throw new Error(`In CHANGELOG.md, change "${newest}" to "## ${version}" first.`);
}

try {
  requireChangelog();
  mkdirSync(target);
  recordClasses();
  const database = await postgres();
  const env = { DATABASE_URL: database.url(), DATA_DIR: folder(), REFRESH_TOKEN_TTL: "36500d" };
  const server = await example(env, { args: ["serve", "--role", "api"] });
  server.command("run", "clean-up-tasks");
  write("used.json", `${JSON.stringify(await use(server), null, 2)}\n`);
  write("openapi.json", `${JSON.stringify(JSON.parse(server.command("openapi")))}\n`);
  const settings = run("grep", ["-oP", "^\\| `\\K[A-Z0-9_]+(?=` \\|)", join(root, "docs/settings.md")]);
  write("settings.txt", settings);
  await server.stop();
  psql(database.url(), LASTING);
  write("database.sql", run("pg_dump", ["--no-owner", database.url()]));
  for (const name of ["files", "jwt-secret"]) {
    cpSync(join(env.DATA_DIR, name), join(target, "data", name), { recursive: true });
  }
  await recordBackup();
  console.log(`Recorded ${target}.`);
} finally {
  await cleanUp();
}
