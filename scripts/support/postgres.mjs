// The system's own PostgreSQL and PgBouncer, on loopback. Both refuse to run as root.
import { chownSync } from "node:fs";
import { join } from "node:path";
import { folder, freePort, psql, run, start } from "./processes.mjs";

const NOBODY = 65534;
const user = { cwd: "/", ...(process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {}) };

function ownFolder(files) {
  const path = folder(files);
  if (user.uid) chownSync(path, NOBODY, NOBODY);
  return path;
}

async function serve(data, knownPort) {
  const port = knownPort ?? (await freePort());
  const url = (database = "postgres", role = "postgres") => `postgres://${role}@127.0.0.1:${port}/${database}`;
  const args = ["-D", data, "-p", port, "-k", "", "-h", "127.0.0.1", "-c", "fsync=off"];
  const server = await start("postgres", args, { ...user, stopSignal: "SIGINT" }, () => psql(url(), "select 1"));
  return { ...server, data, port, url, startAgain: () => serve(data, port) };
}

export function postgres() {
  const data = join(ownFolder(), "data");
  run("initdb", ["-D", data, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"], user);
  return serve(data);
}

export function replicaOf(primary) {
  const data = join(ownFolder(), "data");
  run("pg_basebackup", ["-d", primary.url(), "-D", data, "-R", "--checkpoint=fast", "--no-sync"], user);
  return serve(data);
}

export async function pgbouncer(server, size = 4) {
  const port = await freePort();
  const path = ownFolder({
    "pgbouncer.ini": `[databases]\n* = host=127.0.0.1 port=${server.port} user=postgres
[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = ${size}`,
  });
  const url = (database) => `postgres://postgres@127.0.0.1:${port}/${database}`;
  await start("pgbouncer", [join(path, "pgbouncer.ini")], user, () => psql(url("postgres"), "select 1"));
  return { url };
}
