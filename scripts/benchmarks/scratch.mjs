// A start and a reset of serve --scratch, beside a later start on the embedded database.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { jar } from "../support/processes.mjs";
import { median, project, ratio, rounds, schema } from "./measure.mjs";

/** The time until its first line, and that of each reset. */
async function timed(cwd, args, resets = 0) {
  const began = performance.now();
  const child = spawn("java", ["-jar", jar, "serve", "--port", "0", ...args], {
    cwd,
    stdio: ["ignore", "pipe", "ignore"],
  });
  const [line] = await once(createInterface(child.stdout), "line");
  const times = [performance.now() - began];
  for (let i = 0; i < resets; i++) {
    const { url, adminToken } = JSON.parse(line);
    const headers = { authorization: `Bearer ${adminToken}` };
    await (await fetch(`${url}/api/tasks?all=true`, { method: "DELETE", headers })).text();
    const before = performance.now();
    const { status } = await fetch(`${url}/admin/reset`, { method: "POST", headers });
    if (status !== 204) throw new Error(`The reset answered ${status}`);
    times.push(performance.now() - before);
  }
  child.kill();
  await once(child, "exit");
  return times;
}

export default async function scratch() {
  const baseDir = project(schema.replace("100000", "100"));
  await timed(baseDir, []);
  await timed(baseDir, ["--scratch"]);
  const [normal, starts, resets] = [[], [], []];
  for (let round = 0; round < 3 * rounds; round++) {
    normal.push(...(await timed(baseDir, [])));
    const [start, ...rest] = await timed(baseDir, ["--scratch"], 5);
    starts.push(start);
    resets.push(...rest);
  }
  const [later, start, reset] = [normal, starts, resets].map((times) => Math.round(median(times)));
  console.table({ ms: { later, scratch: start, ratio: ratio(start, later), reset } });
}
