// This build beside the latest release, on one database.
import { join } from "node:path";
import { folder, root, run, trestle } from "../support/processes.mjs";
import { compare, project, quiet, ratio, serve, shippedFlags, workload } from "./measure.mjs";

const RELEASE = "7fb8f3b";

export function releasedJar() {
  if (process.env.RELEASE_JAR) return process.env.RELEASE_JAR;
  const path = folder();
  run("sh", ["-c", `git archive ${RELEASE} | tar -x -C "$0"`, path], { cwd: root });
  run("mvn", ["--batch-mode", "--quiet", "-DskipTests", "package"], { cwd: path });
  return join(path, "target/trestle.jar");
}

export default async function releaseBenchmark() {
  const file = releasedJar();
  const baseDir = project();
  const released = await trestle(baseDir, quiet, { flags: shippedFlags, file });
  const current = await serve(baseDir);
  const table = {};
  for (const name of process.env.BENCH_WORKLOADS?.split(",") ?? ["get", "list", "include", "insert"]) {
    const { now, then } = compare({
      now: workload(current.url, "/api", name),
      then: workload(released.url, "/api", name),
    });
    table[name] = { ...now, "release's rate": then.rate, "x release": ratio(now.rate, then.rate) };
  }
  console.table(table);
}
