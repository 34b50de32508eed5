// The system's own MariaDB, and the MySQL servers that scripts/e2e installs, on loopback.
import { userInfo } from "node:os";
import { join } from "node:path";
import { folder, freePort, run, start } from "./processes.mjs";

async function serve(program, initialize, more = []) {
  const home = folder();
  const own = ["--no-defaults", `--datadir=${join(home, "data")}`, `--user=${userInfo().username}`];
  initialize(own);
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
  await start(program, [...own, ...options, ...more], {}, () => sql("select 1"));
  sql("create user reader@localhost identified by 'p@ss'; grant select, show view, trigger on *.* to reader@localhost");
  return { sql, url: (database) => `mysql://reader:p%40ss@127.0.0.1:${port}/${database}` };
}

export const mariadb = () =>
  serve("mariadbd", (own) =>
    run("mariadb-install-db", [...own, "--auth-root-authentication-method=normal", "--skip-test-db"]),
  );

export function mysql(version) {
  const program = join(process.env.MYSQL_SERVERS, version, "bin/mysqld");
  const more = ["--loose-mysqlx=off", "--skip-log-bin", "--performance-schema=off"];
  return serve(program, (own) => run(program, [...own, "--initialize-insecure"]), more);
}
