// What the access log costs, what more rows cost, and how long a start takes.
import { join } from "node:path";
import { folder, trestle } from "../support/processes.mjs";
import { compare, median, project, ratio, rounds, schema, serve, shippedFlags, workload } from "./measure.mjs";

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
  const archive = join(folder(), "trestle.jsa");
  const sql = schema.replace("100000", "100");
  const timed = async (baseDir, flags) => {
    const server = await trestle(baseDir, {}, { flags, probe: "/api/tasks" });
    await server.stop();
    return Math.round(server.startMillis);
  };
  const baseDir = project(sql);
  await timed(baseDir, [...shippedFlags, `-XX:ArchiveClassesAtExit=${archive}`]);
  const starts = {
    "first, no flags": () => timed(project(sql), []),
    "later, no flags": () => timed(baseDir, []),
    "later, jvm.options": () => timed(baseDir, shippedFlags),
    "later, with a class archive too": () => timed(baseDir, [...shippedFlags, `-XX:SharedArchiveFile=${archive}`]),
  };
  const table = {};
  for (const [name, once] of Object.entries(starts)) {
    const millis = [];
    for (let round = 0; round < rounds; round++) millis.push(await once());
    table[name] = { ms: median(millis) };
  }
  console.table(table);
}
