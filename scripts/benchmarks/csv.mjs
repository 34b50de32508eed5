// Export and import in a 128 MB heap, beside psql's \copy.
import { join } from "node:path";
import { adminToken, folder, psql, run } from "../support/processes.mjs";
import { median, project, ratio, residentMegabytes, rounds, schema, serve } from "./measure.mjs";

function timed(work) {
  const began = performance.now();
  work();
  return Math.round(performance.now() - began);
}

const curl = (...args) => run("curl", ["-fsS", "-H", `Authorization: Bearer ${adminToken}`, ...args]);

/** Each side exports the table, and imports its own file into the emptied one. */
function round({ url, databaseUrl }, file) {
  const sides = {
    trestle: [
      () => curl("-o", file, `${url}/api/tasks?format=csv&sort=id`),
      () => curl("-X", "POST", "-H", "Content-Type: text/csv", "-T", file, `${url}/api/tasks`),
    ],
    psql: [
      () => psql(databaseUrl, `\\copy (select * from tasks order by id) to '${file}' csv header`),
      () => psql(databaseUrl, `\\copy tasks from '${file}' csv header`),
    ],
  };
  const millis = {};
  for (const [side, [exportAll, importAll]] of Object.entries(sides)) {
    psql(databaseUrl, "vacuum analyze tasks; checkpoint");
    millis[`export ${side}`] = timed(exportAll);
    psql(databaseUrl, "truncate tasks");
    millis[`import ${side}`] = timed(importAll);
  }
  return millis;
}

export default async function csv() {
  const file = join(folder(), "tasks.csv");
  const table = {};
  for (const rows of [100_000, 1_000_000]) {
    const server = await serve(project(schema.replace("100000", rows)), {}, ["-Xmx128m"]);
    const results = Array.from({ length: rounds }, () => round(server, file));
    for (const way of ["export", "import"]) {
      const [ms, theirs] = ["trestle", "psql"].map((side) => median(results.map((one) => one[`${way} ${side}`])));
      table[`${way} ${rows}`] = { ms, "psql ms": theirs, ratio: ratio(theirs, ms), MB: residentMegabytes(server.pid) };
    }
    await server.stop();
  }
  console.table(table);
}
