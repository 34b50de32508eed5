// Earlier releases, from this repository's history.
import { spawnSync } from "node:child_process";
import { copyFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { folder, root, run } from "./processes.mjs";

export const COMMITS = { "0.1.0": "7fb8f3b", "0.2.0": "3e399d1" };

/** The options of a test that needs the release. A shallow clone, or an archive of the sources, does not have it. */
export const needing = (version) => ({
  skip:
    spawnSync("git", ["cat-file", "-e", COMMITS[version]], { cwd: root }).status !== 0 &&
    "this copy has no git history",
});

export function releaseFiles(version, ...paths) {
  const path = folder();
  run("sh", ["-c", `git archive ${COMMITS[version]} "$@" | tar -x -C "$0"`, path, ...paths], { cwd: root });
  return path;
}

export function releaseJar(version) {
  const kept = join(root, `target/release-${version}.jar`);
  if (existsSync(kept)) return kept;
  const cwd = releaseFiles(version);
  run("mvn", ["--batch-mode", "--quiet", "-Dmaven.test.skip=true", "package"], { cwd });
  copyFileSync(join(cwd, "target/trestle.jar"), kept);
  return kept;
}
