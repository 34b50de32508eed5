// From saving a handler to its new answer: under dev, and by a package and a start.
import { join } from "node:path";
import { send } from "../support/http.mjs";
import { folder, trestle, until } from "../support/processes.mjs";
import { starter } from "../support/starter.mjs";
import { median, ratio, rounds } from "./measure.mjs";

export default async function dev() {
  const project = starter();
  project.maven("package", "-DskipTests");
  let text = "Hello";
  async function times(serve) {
    const all = [];
    for (let i = 0; i < rounds; i++) {
      const began = performance.now();
      project.edit("src/main/java/app/App.java", `"${text}"`, `"${(text += "!")}"`);
      const api = await serve();
      await until(async () => (await send(api, "GET", "/hello")).text.includes(text));
      all.push(performance.now() - began);
      await api.done?.();
    }
    return Math.round(median(all));
  }
  const running = await project.dev();
  const saved = await times(() => running);
  await running.stop();
  const [home, file] = [folder(), join(project.path, "target/app.jar")];
  const built = await times(async () => {
    project.maven("--offline", "package", "-DskipTests");
    const api = await trestle(home, {}, { file });
    return { ...api, done: api.stop };
  });
  console.table({ "ms to the new answer": { dev: saved, "package and start": built, ratio: ratio(saved, built) } });
}
