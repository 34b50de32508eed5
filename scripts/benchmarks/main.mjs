import { cpus } from "node:os";
import { delimiter, join } from "node:path";
import { cleanUp, jar, root, run } from "../support/processes.mjs";
import access from "./access.mjs";
import bare from "./bare.mjs";
import { changes, logging } from "./changes.mjs";
import client from "./client.mjs";
import csv from "./csv.mjs";
import dev from "./dev.mjs";
import { history, nested } from "./history.mjs";
import { entries, search } from "./large.mjs";
import members, { locks } from "./members.mjs";
import peer from "./peer.mjs";
import plugin, { handlers } from "./plugin.mjs";
import queries from "./queries.mjs";
import { log, rows, start } from "./scaling.mjs";
import scratch from "./scratch.mjs";
import spring from "./spring.mjs";
import { cursor, tables } from "./schemas.mjs";
import { cache, uploads } from "./services.mjs";
import studio from "./studio.mjs";
import transfer from "./transfer.mjs";

/** A benchmark that needs the Java API is a class among the tests. */
const inJava = (name) => () => {
  const classPath = [jar, join(root, "target/test-classes")].join(delimiter);
  console.log(run("java", ["-cp", classPath, `dev.trestle.bench.${name}`], { cwd: root }));
};

const BENCHMARKS = {
  spring,
  plugin,
  peer,
  bare,
  handlers,
  dev,
  log,
  rows,
  start,
  access,
  members,
  entries,
  search,
  locks,
  queries,
  logging,
  changes,
  nested,
  client,
  history,
  cursor,
  tables,
  csv,
  cache,
  uploads,
  scratch,
  studio,
  transfer,
  records: inJava("RecordsBenchmark"),
  testing: inJava("TestingBenchmark"),
  jobs: inJava("JobsBenchmark"),
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !(name in BENCHMARKS));
if (unknown) {
  console.error(`There is no benchmark ${unknown}. There are: ${Object.keys(BENCHMARKS).join(", ")}`);
  process.exit(2);
}
console.log(`${cpus().length} cores, ${cpus()[0].model}`);
for (const name of names) {
  console.log(`\n${name}`);
  try {
    await BENCHMARKS[name]();
  } finally {
    await cleanUp();
  }
}
