// The plug-in beside Javalin and jOOQ by hand, with the same flags, server and pool, on one database.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { answers, folder, freePort, jar, run, start } from "../support/processes.mjs";
import { compare, here, project, ratio, serve, shippedFlags, workload } from "./measure.mjs";

/** Serves a class of ours and the peer, and compares them. */
async function besidePeer(name) {
  const database = await serve(project());
  const classes = folder({ "logback.xml": '<configuration><root level="WARN"/></configuration>' });
  database.command("codegen", "--package", "peer.db", "--out", classes);
  const sources = [classes, here("javalin")].flatMap((path) =>
    readdirSync(path, { recursive: true })
      .filter((name) => name.endsWith(".java"))
      .map((name) => join(path, name)),
  );
  run("javac", ["-proc:none", "-cp", jar, "-d", classes, ...sources]);

  const { host, pathname, username, password } = new URL(database.databaseUrl);
  const serveClass = async (name) => {
    const env = {
      JDBC_URL: `jdbc:postgresql://${host}${pathname}?user=${username}&password=${password}`,
      PORT: await freePort(),
    };
    const url = `http://127.0.0.1:${env.PORT}`;
    const args = [...shippedFlags, "-cp", [classes, jar].join(delimiter), name];
    await start("java", args, { env }, () => answers(`${url}/api/tasks/1`));
    return url;
  };
  const [ours, theirs] = [await serveClass(name), await serveClass("Peer")];
  const ids = async (url) => (await (await fetch(`${url}/api/tasks?ownerId=7`)).json()).data.map(({ id }) => id);
  assert.deepEqual(await ids(ours), await ids(theirs));

  const table = {};
  for (const name of process.env.BENCH_WORKLOADS?.split(",") ?? ["get", "list", "patch"]) {
    const { api, peer } = compare({ api: workload(ours, "/api", name), peer: workload(theirs, "/api", name) });
    table[name] = { ...api, "peer's rate": peer.rate, "peer's p99": peer.p99, ratio: ratio(api.rate, peer.rate) };
  }
  console.table(table);
  return { ours, theirs };
}

export default () => besidePeer("Host");

export async function handlers() {
  const { ours, theirs } = await besidePeer("Handlers");
  const text = (prefix) => run("curl", ["-fs", `${ours}${prefix}/tasks?ownerId=7`]);
  assert.equal(text("/guarded"), text("/by-hand"));
  const list = (url, prefix) => workload(url, prefix, "list");
  const { map, peer } = compare({ map: list(ours, "/map"), peer: list(theirs, "/api") });
  const { guarded, byHand } = compare({ guarded: list(ours, "/guarded"), byHand: list(ours, "/by-hand") });
  console.table({
    "list by a map, beside the peer": { ...map, ratio: ratio(map.rate, peer.rate) },
    "sqlAsCaller, beside the rule by hand": { ...guarded, ratio: ratio(guarded.rate, byHand.rate) },
  });
}
