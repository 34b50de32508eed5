// Trestle beside Bun with Elysia and Drizzle, on one database.
import assert from "node:assert/strict";
import { join } from "node:path";
import { answers, folder, freePort, run, start } from "../support/processes.mjs";
import { JWT_SECRET } from "../support/tokens.mjs";
import { compare, here, project, ratio, residentMegabytes, seconds, serve, workload } from "./measure.mjs";

const PAGE = "from tasks t where owner_id = :owner order by created_at desc, id desc limit 20";
const TOTAL = "(select count(*) from tasks where owner_id = :owner)";
const WORKLOADS = {
  get: { path: "/tasks/777", sql: "\\set id random(1, 100000)\nselect * from tasks where id = :id" },
  list: { path: "/tasks?ownerId=7", sql: `\\set owner random(1, 1000)\nselect t.*, ${TOTAL} ${PAGE}` },
  include: {
    path: "/tasks?include=owner&ownerId=7",
    sql: `\\set owner random(1, 1000)\nselect t.*, p.*, ${TOTAL} from (select * ${PAGE}) t join people p on p.id = t.owner_id`,
  },
  insert: {
    sql: "\\set owner random(1001, 2000)\ninsert into tasks (owner_id, title) values (:owner, 'A new task') returning *",
  },
};

export async function startPeer(databaseUrl, script = "app.ts", prefix = "/plain") {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const options = { cwd: here("peer"), env: { DATABASE_URL: databaseUrl, PORT: port, JWT_SECRET } };
  return {
    url,
    ...(await start(here("peer/node_modules/.bin/bun"), [script], options, () => answers(`${url}${prefix}/tasks/1`))),
  };
}

/** The peer cuts timestamps to milliseconds, and has less in its meta. */
export function rows(url) {
  const text = run("curl", ["-fsS", url]);
  const body = JSON.parse(text, (key, value) => (key.endsWith("At") ? Date.parse(value) : value));
  return body.meta ? [body.data, body.meta.total] : body;
}

function pgbench(databaseUrl, sql) {
  const script = join(folder({ "script.sql": `${sql};\n` }), "script.sql");
  const output = run("pgbench", ["-n", "-M", "prepared", "-c", "8", "-T", String(seconds), "-f", script, databaseUrl]);
  return Math.round(output.match(/tps = ([\d.]+)/)[1]);
}

export default async function peerBenchmark() {
  const ours = await serve(project());
  const { databaseUrl } = ours;
  const peer = await startPeer(databaseUrl);
  const table = {};
  for (const name of process.env.BENCH_WORKLOADS?.split(",") ?? Object.keys(WORKLOADS)) {
    const { path, sql } = WORKLOADS[name];
    for (const prefix of path ? ["/plain", "/tuned"] : []) {
      assert.deepEqual(rows(`${ours.url}/api${path}`), rows(peer.url + prefix + path));
    }
    const { api, plain, tuned } = compare({
      api: workload(ours.url, "/api", name),
      plain: workload(peer.url, "/plain", name),
      tuned: workload(peer.url, "/tuned", name),
    });
    table[`${name} trestle`] = {
      ...api,
      MB: residentMegabytes(ours.pid),
      "x plain": ratio(api.rate, plain.rate),
      "x tuned": ratio(api.rate, tuned.rate),
    };
    table[`${name} plain`] = { ...plain, MB: residentMegabytes(peer.pid) };
    table[`${name} tuned`] = tuned;
    table[`${name} pgbench`] = { rate: pgbench(databaseUrl, sql) };
  }
  console.table(table);
}
