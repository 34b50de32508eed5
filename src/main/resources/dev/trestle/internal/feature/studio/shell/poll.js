import { h } from "./dom.js";
import { update } from "./update.js";

const BUSY = 1_000;
const IDLE = 15_000;

/** Has whatever is polled look again now. */
export const pollNow = () => dispatchEvent(new Event("poll"));

/**
 * Content that keeps itself current while it is on show, and more often while a run is under way.
 * @type {(load: () => Promise<{content: Child, runs: (Run | null)[]}>) => Promise<HTMLElement>}
 */
export async function polled(load) {
  let { content, runs } = await load();
  const element = h("div", { class: "contents" }, content);
  let timer = 0;
  let turn = 0;
  const wait = () => {
    clearTimeout(timer);
    timer = setTimeout(look, runs.some((run) => run && !run.finishedAt) ? BUSY : IDLE);
  };
  const look = async () => {
    if (!element.isConnected) return removeEventListener("poll", look);
    const own = ++turn;
    // A failure shows in the banner, and the next look may do better.
    const loaded = !document.hidden && (await load().catch(() => undefined));
    if (own !== turn) return;
    if (loaded) update(element, ({ runs } = loaded).content);
    wait();
  };
  addEventListener("poll", look);
  wait();
  return element;
}
