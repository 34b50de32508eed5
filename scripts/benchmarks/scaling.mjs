// What the access log costs, what more rows cost, and how long a start takes.
import { folder, launcher, run, trestle } from "../support/processes.mjs";
import { compare, median, project, ratio, rounds, schema, serve, workload } from "./measure.mjs";

function beside(name, contenders) {
  const results = Object.entries(compare(contenders));
  return results.map(([side, result]) => [
    `${name} ${side}`,
    { ...result, ratio: ratio(result.rate, results[0][1].rate) },
  ]);
}

/** The log goes to a file. */
export async function log() {
  const open = () => project(schema, "resources: {tasks: {access: public}}");
  const off = await serve(open());
  const on = await serve(open(), { DATABASE_URL: off.databaseUrl, ACCESS_LOG: "true" });
  const both = (name) => beside(name, { off: workload(off.url, "/api", name), on: workload(on.url, "/api", name) });
  console.table(Object.fromEntries(["get", "list"].flatMap(both)));
}

/** Ten times the tasks and their owners, all of which are asked for. */
export async function rows() {
  const small = await serve(project());
  const large = await serve(project(schema.replace(/\b(100000|2000|1000)\b/g, "$&0")));
  const both = (name) =>
    beside(name, {
      "100,000": workload(small.url, "/api", name),
      "1,000,000": [...workload(large.url, "/api", name), "10"],
    });
  console.table(Object.fromEntries(["get", "list"].flatMap(both)));
}

/** From the command to the first list, with the embedded database. */
export async function start() {
  const cache = { XDG_CACHE_HOME: folder() };
  run(launcher, ["warm-up"], { env: { ...process.env, ...cache } });
  const sql = schema.replace("100000", "100");
  const timed = async (baseDir, options) => {
    const server = await trestle(baseDir, cache, { ...options, probe: "/api/tasks" });
    await server.stop();
    return Math.round(server.startMillis);
  };
  const baseDir = project(sql);
  await timed(baseDir, {});
  const starts = {
    "first, java -jar": () => timed(project(sql), {}),
    "later, java -jar": () => timed(baseDir, {}),
    "later, trestle": () => timed(baseDir, { launched: true }),
  };
  const millis = Object.fromEntries(Object.keys(starts).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, once] of Object.entries(starts)) millis[name].push(await once());
  }
  console.table(Object.fromEntries(Object.entries(millis).map(([name, all]) => [name, { ms: median(all) }])));
}
