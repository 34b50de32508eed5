// This build beside release 0.1.0, on one database.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { firstReleaseJar } from "../support/first-release.mjs";
import { folder, trestle } from "../support/processes.mjs";
import { compare, project, quiet, ratio, serve, shippedFlags, workload } from "./measure.mjs";

export const release = () => besideRelease(project(), ["get", "list", "include", "patch", "insert"]);

export async function sample() {
  if (!process.env.DATASETS_DIR) return console.log("It needs DATASETS_DIR, with the project chinook in it.");
  const baseDir = folder();
  cpSync(join(process.env.DATASETS_DIR, "chinook/db"), join(baseDir, "db"), { recursive: true });
  await besideRelease(baseDir, ["track", "track-patch", "genre-tracks"]);
}

async function besideRelease(baseDir, workloads) {
  const file = firstReleaseJar();
  const released = await trestle(baseDir, quiet, { flags: shippedFlags, file });
  const current = await serve(baseDir);
  const table = {};
  for (const name of process.env.BENCH_WORKLOADS?.split(",") ?? workloads) {
    const { now, then } = compare({
      now: workload(current.url, "/api", name),
      then: workload(released.url, "/api", name),
    });
    table[name] = { ...now, "release's rate": then.rate, "its p99": then.p99, "x release": ratio(now.rate, then.rate) };
  }
  console.table(table);
}
