// A project made by init --java, outside the checkout.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { adminToken, answers, folder, freePort, jar, root, run, signalFamily, start } from "./processes.mjs";

export function starter() {
  run("mvn", ["--batch-mode", "--quiet", "jar:jar", "install:install"], { cwd: root });
  const path = join(folder(), "my app");
  run("java", ["-jar", jar, "init", "--java", path]);
  return {
    path,
    maven: (...words) => run("mvn", ["--batch-mode", ...words], { cwd: path }),
    write: (name, text) => writeFileSync(join(path, name), text),
    edit: (name, from, to) =>
      writeFileSync(join(path, name), readFileSync(join(path, name), "utf8").replaceAll(from, to)),

    async dev() {
      const env = { PORT: await freePort(), ADMIN_TOKEN: adminToken };
      const url = `http://127.0.0.1:${env.PORT}`;
      const maven = await start("mvn", ["--batch-mode", "--quiet", "-Pdev"], { cwd: path, env }, () =>
        answers(`${url}/health`),
      );
      const stop = () => (signalFamily(maven.pid, "TERM"), maven.stop("SIGCONT"));
      return { url, log: maven.log, stop };
    },
  };
}
