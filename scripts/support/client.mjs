// The TypeScript client, compiled as a user's project would compile it.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { root } from "./processes.mjs";

export const STRICT = ["--strict", "--target", "es2022", "--module", "es2022", "--moduleResolution", "bundler"];

/** Returns the places of the errors, each as its file and line. It writes the JavaScript all the same. */
export function tsc(cwd, ...words) {
  const { stdout, status } = spawnSync(join(root, "node_modules/.bin/tsc"), [...STRICT, ...words], {
    cwd,
    encoding: "utf8",
  });
  const places = [...stdout.matchAll(/^(.+)\((\d+),\d+\): error/gm)].map(([, file, line]) => `${file}:${line}`);
  if (status !== 0 && places.length === 0) throw new Error(stdout);
  return { places: [...new Set(places)], stdout };
}
