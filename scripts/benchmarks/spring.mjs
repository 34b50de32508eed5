// Generated routes beside Spring Data REST, both by plain java -jar, on one database.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { answers, folder, freePort, psql, run, start, trestle } from "../support/processes.mjs";
import { compare, here, project, quiet, ratio, residentMegabytes, workload, wrk } from "./measure.mjs";

/** Spring takes over a minute of load to reach its rate. */
const FIRST_WARM_UP = 30;

export default async function spring() {
  const build = folder();
  cpSync(here("spring"), build, { recursive: true });
  run("mvn", ["--batch-mode", "--quiet", "package"], { cwd: build });

  const ours = await trestle(project(), quiet);
  const databaseUrl = ours.command("db", "url");
  psql(databaseUrl, "vacuum analyze; checkpoint");
  const { host, pathname, username, password } = new URL(databaseUrl);
  const env = {
    SPRING_DATASOURCE_URL: `jdbc:postgresql://${host}${pathname}?user=${username}&password=${password}`,
    SERVER_ADDRESS: "127.0.0.1",
    SERVER_PORT: await freePort(),
  };
  const url = `http://127.0.0.1:${env.SERVER_PORT}`;
  const peer = await start("java", ["-jar", join(build, "target/peer.jar")], { env }, () => answers(`${url}/tasks/1`));
  const json = async (address) => (await fetch(address)).json();
  assert.deepEqual(
    (await json(`${url}/tasks/search/findByOwnerIdOrderByCreatedAtDescIdDesc?ownerId=7`))._embedded.tasks.map(
      ({ title }) => title,
    ),
    (await json(`${ours.url}/api/tasks?ownerId=7`)).data.map(({ title }) => title),
  );

  const load = (name) => ["-s", here("spring/load.lua"), url, "--", name];
  const table = {};
  wrk(load("get"), FIRST_WARM_UP);
  for (const name of process.env.BENCH_WORKLOADS?.split(",") ?? ["get", "list", "patch"]) {
    const { api, spring: theirs } = compare({ api: workload(ours.url, "/api", name), spring: load(name) });
    table[name] = { ...api, "peer's rate": theirs.rate, "peer's p99": theirs.p99, ratio: ratio(api.rate, theirs.rate) };
  }
  console.table(table);
  console.log(`Trestle holds ${residentMegabytes(ours.pid)} MB, and the peer ${residentMegabytes(peer.pid)} MB.`);
}
