// Load, medians and tables.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { folder, psql, root, run, trestle } from "../support/processes.mjs";

export const here = (name) => fileURLToPath(new URL(name, import.meta.url));
export const seconds = Number(process.env.BENCH_SECONDS ?? 10);
export const rounds = Number(process.env.BENCH_ROUNDS ?? 3);
// On two busy cores, the JVM's compiler takes far longer to settle than Bun's.
const warmUp = Number(process.env.BENCH_WARMUP ?? 25);
const PEERS = ["plain", "tuned", "bare"];
export const schema = readFileSync(here("schema.sql"), "utf8");
export const quiet = { ACCESS_LOG: "false" };

export const project = (sql = schema, yaml = "") =>
  folder({ "db/migrations/001_schema.sql": sql, "db/api.yaml": yaml });
export const shippedFlags = [`@${root}jvm.options`];

/** Serves a project with the flags that we ship, on fresh statistics. */
export async function serve(baseDir, env = {}, flags = []) {
  const server = await trestle(baseDir, { ...quiet, ...env }, { flags: [...shippedFlags, ...flags] });
  const databaseUrl = server.command("db", "url");
  psql(databaseUrl, "vacuum analyze; checkpoint");
  return Object.assign(server, { databaseUrl });
}

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
export const ratio = (a, b) => Number((a / b).toFixed(2));

const MILLIS = { us: 0.001, ms: 1, s: 1000 };

/** One run of wrk. A run with an error or a status outside 2xx does not count. */
export function wrk(args, time = seconds) {
  const output = run("wrk", ["-t1", "-c64", `-d${time}s`, "--timeout", "10s", "--latency", ...args]);
  if (/Non-2xx|Socket errors/.test(output)) throw new Error(`Requests failed:\n${output}`);
  const latency = (percent) => {
    const [, amount, unit] = output.match(new RegExp(`${percent}%\\s+([\\d.]+)(us|ms|s)`));
    return Number((amount * MILLIS[unit]).toFixed(1));
  };
  return { rate: Math.round(output.match(/Requests\/sec:\s+([\d.]+)/)[1]), p50: latency(50), p99: latency(99) };
}

export const workload = (url, prefix, name) => ["-s", here("load.lua"), url, "--", prefix, name];

/** Warms each contender, runs them in interleaved rounds, and returns the median of each figure. */
export function compare(contenders) {
  const entries = Object.entries(contenders).map(([name, args]) => ({ name, args, runs: [] }));
  for (const { name, args } of entries) wrk(args, PEERS.includes(name) ? seconds : warmUp);
  for (let round = 0; round < rounds; round++) for (const { args, runs } of entries) runs.push(wrk(args));
  const of = (runs, figure) => median(runs.map((one) => one[figure]));
  return Object.fromEntries(
    entries.map(({ name, runs }) => [name, { rate: of(runs, "rate"), p50: of(runs, "p50"), p99: of(runs, "p99") }]),
  );
}

export function residentMegabytes(pid) {
  return Math.round(run("ps", ["-o", "rss=", "-p", String(pid)]) / 1024);
}

/** The median time of a request, with nothing else running. */
export async function latency(url, times = 300) {
  const millis = [];
  for (let i = 0; i < times; i++) {
    const began = performance.now();
    const response = await fetch(url);
    await response.arrayBuffer();
    if (!response.ok) throw new Error(`${url} answered ${response.status}`);
    millis.push(performance.now() - began);
  }
  return Number(median(millis).toFixed(2));
}
