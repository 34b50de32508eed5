// Trestle, through its launcher, beside Bun with no framework, on one database.
import assert from "node:assert/strict";
import { join } from "node:path";
import { folder, launcher, run, trestle } from "../support/processes.mjs";
import { JWT_SECRET, token } from "../support/tokens.mjs";
import { compare, project, quiet, ratio, residentMegabytes, schema, serve, workload, wrk } from "./measure.mjs";
import { rows, startPeer } from "./peer.mjs";

const OWNED = `create table own_tasks (like tasks including all); insert into own_tasks overriding system value select * from tasks;`;
const YAML = "resources: {own_tasks: {owner: owner_id, access: owner}}";
const WORKLOADS = ["get", "list", "page100", "children", "own-get", "get:1", "list:1", "patch", "own-patch", "insert"];

export default async function bare() {
  const env = { ...quiet, JWT_SECRET, XDG_CACHE_HOME: folder() };
  run(launcher, ["warm-up"], { env: { ...process.env, ...env } });
  const baseDir = project(schema + OWNED, YAML);
  // This one only keeps the database running.
  const { databaseUrl } = await serve(baseDir);
  const signed = Array.from({ length: 1000 }, (_, owner) => token({ sub: `${owner + 1}` })).join("\n");
  const tokens = join(folder({ tokens: signed }), "tokens");
  const load = (server, name) => {
    const [kind, connections = 64] = name.split(":");
    return [`-c${connections}`, ...workload(server.url, "/api", kind), "1", tokens];
  };

  const peer = await startPeer(databaseUrl, "bare.ts", "/api");
  const peerAtFirst = wrk(load(peer, "list"), 5);
  const ours = await trestle(baseDir, env, { launched: true });
  const table = {};
  const add = (name, api, theirs) =>
    (table[name] = {
      ...api,
      "peer's rate": theirs.rate,
      "peer's p99": theirs.p99,
      ratio: ratio(api.rate, theirs.rate),
      MB: residentMegabytes(ours.pid),
    });
  add("list, the first five seconds", wrk(load(ours, "list"), 5), peerAtFirst);
  add("list, the next five", wrk(load(ours, "list"), 5), wrk(load(peer, "list"), 5));

  for (const path of ["/tasks/777", "/tasks?ownerId=7&limit=100", "/people/7?include=tasks"]) {
    assert.deepEqual(rows(`${ours.url}/api${path}`), rows(`${peer.url}/api${path}`));
  }
  for (const name of process.env.BENCH_WORKLOADS?.split(",") ?? WORKLOADS) {
    const result = compare({ api: load(ours, name), bare: load(peer, name) });
    add(name, result.api, result.bare);
  }
  console.table(table);
  console.log(`The peer holds ${residentMegabytes(peer.pid)} MB.`);
}
