// Export and import in a 128 MB heap, beside psql's \copy.
import { join } from "node:path";
import { adminToken, folder, psql, run, trestle } from "../support/processes.mjs";
import { project, quiet, ratio, schema } from "./measure.mjs";

function timed(work) {
  const began = performance.now();
  work();
  return Math.round(performance.now() - began);
}

export default async function csv() {
  const server = await trestle(project(schema.replace("100000", "1000000")), quiet, { flags: ["-Xmx128m"] });
  const url = server.command("db", "url");
  psql(url, "create table source as table tasks; vacuum analyze");
  const [ours, theirs] = ["ours.csv", "theirs.csv"].map((name) => join(folder(), name));
  const curl = (...args) => run("curl", ["-fsS", "-H", `Authorization: Bearer ${adminToken}`, ...args]);
  const table = {};
  for (const rows of [100_000, 1_000_000]) {
    const exported = timed(() => curl("-o", ours, `${server.url}/api/tasks?format=csv&sort=id&limit=${rows}`));
    const copiedOut = timed(() =>
      psql(url, `\\copy (select * from tasks order by id limit ${rows}) to '${theirs}' csv header`),
    );
    psql(url, "truncate tasks");
    const imported = timed(() =>
      curl("-X", "POST", "-H", "Content-Type: text/csv", "-T", ours, `${server.url}/api/tasks`),
    );
    psql(url, "truncate tasks");
    const copiedIn = timed(() => psql(url, `\\copy tasks from '${theirs}' csv header`));
    table[`export ${rows}`] = { ms: exported, "psql ms": copiedOut, ratio: ratio(copiedOut, exported) };
    table[`import ${rows}`] = { ms: imported, "psql ms": copiedIn, ratio: ratio(copiedIn, imported) };
    if (rows < 1_000_000)
      psql(
        url,
        `insert into tasks overriding system value select * from source where id > ${rows}; vacuum analyze tasks`,
      );
  }
  console.table(table);
}
