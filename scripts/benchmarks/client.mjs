// How the TypeScript compiler's time grows with the schema.
import { join } from "node:path";
import { tsc } from "../support/client.mjs";
import { command, folder } from "../support/processes.mjs";
import { median, project, ratio, rounds } from "./measure.mjs";

// Every table refers to the first, which so has as many relations as there are tables.
const table = (
  n,
) => `create table t${n} (id bigint generated always as identity primary key, parent_id bigint references t${n >> 1},
  owner_id bigint not null references t0, name text not null, amount numeric(10, 2), tags text[], meta jsonb, created_at timestamptz default now());`;
const use = (n) => `
  (await api.from("t${n}").list({ filter: { "parent.name": "a", amount: { $gt: 1 } }, sort: ["-owner.name"], fields: ["name", "parent.owner.parent.name"] })).data[0].parent?.owner.parent?.name;
  await api.from("t${n}").update(1, { amount: { $inc: 1 } });`;

export default function client() {
  const results = {};
  for (const count of [20, 200]) {
    const cwd = folder({
      "main.ts": `import { createClient } from "./api.js"; const api = createClient(); ${Array.from({ length: 10 }, (_, n) => use(n)).join("")}`,
    });
    command(
      { BASE_DIR: project(Array.from({ length: count }, (_, n) => table(n)).join("\n")) },
      "client",
      "--out",
      join(cwd, "api.ts"),
    );
    const once = () => {
      const began = performance.now();
      const { stdout } = tsc(cwd, "--noEmit", "--skipLibCheck", "main.ts");
      if (stdout) throw new Error(stdout);
      return Math.round(performance.now() - began);
    };
    const millis = median(Array.from({ length: rounds }, once));
    results[`${count} tables`] = { millis, ratio: ratio(millis, results["20 tables"]?.millis ?? millis) };
  }
  console.table(results);
}
