// What a nested save and a history cost.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { answers, cleanUp, folder, psql } from "../support/processes.mjs";
import { JWT_SECRET, token } from "../support/tokens.mjs";
import { compare, latency, median, project, ratio, schema, serve, workload } from "./measure.mjs";

const LINES = Array.from({ length: 50 }, (_, i) => i + 1);

/** Each request changes all 50 lines. The two ways take turns. */
export async function nested() {
  const { url } = await serve(
    project(`create table invoices (id serial primary key, note text);
      create table lines (id serial primary key, invoice_id int references invoices, quantity int);
      create index on lines (invoice_id);
      insert into invoices (note) select 'x' from generate_series(1, 1000);
      insert into lines (invoice_id) select n / 50 + 1 from generate_series(0, 49999) n`),
  );
  const ways = {
    save: (n) => [
      "PATCH",
      "/api/invoices/1",
      { note: `${n}`, lines: { $set: LINES.map((id) => ({ id, quantity: n })) } },
    ],
    batch: (n) => {
      const lines = LINES.map((id) => ({ method: "PATCH", path: `/api/lines/${id}`, body: { quantity: n } }));
      return [
        "POST",
        "/batch",
        { operations: [...lines, { method: "PATCH", path: "/api/invoices/1", body: { note: `${n}` } }] },
      ];
    },
  };
  const millis = { save: [], batch: [] };
  for (let n = 0; n < 3000; n++) {
    const way = n % 2 ? "save" : "batch";
    const [method, path, body] = ways[way](n);
    const request = { method, headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
    const began = performance.now();
    const response = await fetch(url + path, request);
    const text = await response.text();
    if (!response.ok) throw new Error(text);
    if (n >= 2000) millis[way].push(performance.now() - began);
  }
  const [save, batch] = [median(millis.save), median(millis.batch)];
  console.table({ "50 lines": { save: ratio(save, 1), batch: ratio(batch, 1), ratio: ratio(save, batch) } });
}

/** Every update changes its row. Those of one caller can share a statement, and those of a thousand cannot. */
async function updates() {
  const tokens = join(folder(), "tokens");
  writeFileSync(tokens, Array.from({ length: 1000 }, (_, i) => token({ sub: `${i}` })).join("\n"));
  const server = async (table) => {
    const history = (name) => `${name}: {access: user, history: ${name === table}}`;
    return serve(project(schema, `resources: {${history("tasks")}, ${history("people")}}`), { JWT_SECRET });
  };
  const servers = {
    none: await server(),
    "this table": await server("tasks"),
    "another table": await server("people"),
  };
  for (const callers of ["1", "1000"]) {
    const load = ([name, { url }]) => [name, [...workload(url, "/api", "change"), callers, tokens]];
    const results = compare(Object.fromEntries(Object.entries(servers).map(load)));
    for (const result of Object.values(results)) result.ratio = ratio(result.rate, results.none.rate);
    console.log(`Updates by ${callers} callers, with a history on:`);
    console.table(results);
  }
  await cleanUp();
}

export async function history() {
  if (process.env.BENCH_WORKLOADS !== "row") await updates();
  const server = await serve(project(schema, "resources: {tasks: {history: {access: public}, access: public}}"));
  const results = {};
  for (const [entries, times] of [
    ["100,000", 1],
    ["1,000,000", 9],
  ]) {
    const ofOthers = `update tasks set title = random() where id > 1;`.repeat(times);
    const own = times === 1 ? "update tasks set title = random() where id = 1;".repeat(10) : "";
    psql(server.databaseUrl, `${own}${ofOthers} vacuum analyze; checkpoint`);
    // The connection has been idle for too long meanwhile.
    await answers(`${server.url}/health`).catch(() => {});
    await latency(`${server.url}/history/tasks/1`, 5000);
    results[entries] = { millis: await latency(`${server.url}/history/tasks/1`, 1000) };
  }
  console.table(results);
}
