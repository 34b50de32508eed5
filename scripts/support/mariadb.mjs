// The system's own MariaDB, on loopback.
import { userInfo } from "node:os";
import { join } from "node:path";
import { folder, freePort, run, start } from "./processes.mjs";

export async function mariadb() {
  const home = folder();
  const own = ["--no-defaults", `--datadir=${join(home, "data")}`, `--user=${userInfo().username}`];
  run("mariadb-install-db", [...own, "--auth-root-authentication-method=normal", "--skip-test-db"]);
  const port = await freePort();
  const client = ["--no-defaults", "-h127.0.0.1", `-P${port}`, "-uroot", "-NB", "--default-character-set=utf8mb4"];
  const sql = (input) => run("mariadb", client, { input }).trim();
  const options = [
    `--port=${port}`,
    "--bind-address=127.0.0.1",
    `--socket=${join(home, "socket")}`,
    "--character-set-server=utf8mb4",
    "--innodb-flush-log-at-trx-commit=0",
  ];
  await start("mariadbd", [...own, ...options], {}, () => sql("select 1"));
  sql("create user reader@localhost identified by 'p@ss'; grant select, show view, trigger on *.* to reader@localhost");
  return { sql, url: (database) => `mysql://reader:p%40ss@127.0.0.1:${port}/${database}` };
}
