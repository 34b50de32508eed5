// The response cache, and uploads in a small heap.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { adminToken, folder, freePort, run, start } from "../support/processes.mjs";
import { compare, project, ratio, schema, serve, workload } from "./measure.mjs";

export async function cache() {
  const port = await freePort();
  await start("redis-server", ["--port", port, "--bind", "127.0.0.1", "--save", ""], { cwd: folder() }, () =>
    run("redis-cli", ["-p", port, "ping"]),
  );
  const plain = await serve(project());
  const cached = (env) =>
    serve(project(schema, "resources: {tasks: {access: public, cache: 5m}}"), {
      DATABASE_URL: plain.databaseUrl,
      ...env,
    });
  const servers = {
    uncached: plain,
    "in process": await cached({}),
    Redis: await cached({ REDIS_URL: `redis://127.0.0.1:${port}` }),
  };
  const results = compare(
    Object.fromEntries(Object.entries(servers).map(([name, { url }]) => [name, workload(url, "/api", "list")])),
  );
  for (const result of Object.values(results)) result.ratio = ratio(result.rate, results.uncached.rate);
  console.table(results);
}

export async function uploads() {
  const server = await serve(project("select 1"), {}, ["-Xmx128m"]);
  const file = new Blob([randomBytes(25 << 20)]);
  const upload = async () => {
    const body = new FormData();
    body.append("file", file, "large.bin");
    const response = await fetch(`${server.url}/files`, {
      method: "POST",
      body,
      headers: { authorization: `Bearer ${adminToken}` },
    });
    assert.equal((await response.json()).data[0].size, file.size);
  };
  const began = performance.now();
  await Promise.all(Array.from({ length: 10 }, upload));
  console.log(`Ten uploads of 25 MB at once, in a 128 MB heap: ${Math.round(performance.now() - began)} ms`);
}
