// Workers, and the history of their runs and of queued jobs.
import { openDialog } from "../shell/dialog.js";
import { h, select } from "../shell/dom.js";
import { action, empty, heading, toast } from "../shell/feedback.js";
import { table } from "../rows/table.js";
import { pager } from "../rows/pager.js";
import { polled, pollNow } from "../shell/poll.js";
import { call, withQuery } from "../api/http.js";
import { pretty } from "../api/json.js";
import { amend, here } from "../shell/place.js";
import { definitions, moment } from "../rows/values.js";

/** @type {Record<string, string>} */
const TONES = { queued: "", running: "", succeeded: "good", failed: "bad" };

/** @returns {Promise<Child>} */
export async function workersPage() {
  const { query } = here();
  return [heading("Workers", "Scheduled and triggered work, and the jobs of queues."), await polled(() => load(query))];
}

/** @type {(query: URLSearchParams) => Promise<{content: Child, runs: (Run | null)[]}>} */
async function load(query) {
  /** @type {[{data: WorkerState[]}, Page<Run>]} */
  const [{ data: workers }, runs] = await Promise.all([call("/admin/workers"), call(withQuery("/admin/runs", query))]);
  const names = new Set([...workers, ...runs.data].map(({ name }) => name).concat(query.getAll("name")));
  const content = h(
    "div",
    { class: "sections" },
    h(
      "section",
      { class: "card" },
      workers.length
        ? table("Workers", ["Worker", "Schedule", "Next run", "Last run", "Action"], workers.map(workerCells), "acts")
        : empty("No worker is declared"),
    ),
    h(
      "section",
      { class: "card" },
      h(
        "header",
        {},
        h("h2", {}, "History"),
        narrow("name", "All names", [...names]),
        narrow("status", "All states", Object.keys(TONES)),
      ),
      runs.data.length
        ? [
            table(
              "Runs",
              ["Run", "State", "Trigger", "Attempts", "Started", "Error", "Action"],
              runs.data.map(runCells),
              "acts",
            ),
            pager(runs, 100, runs.meta.total?.toLocaleString() ?? "", {
              previous: { page: String(runs.meta.page - 1) },
              next: { page: String(runs.meta.page + 1) },
            }),
          ]
        : empty(query.size ? "No run matches" : "Nothing has run yet"),
    ),
  );
  return { content, runs: [...runs.data, ...workers.map(({ lastRun }) => lastRun)] };
}

/** @type {(parameter: string, all: string, options: string[]) => HTMLElement} */
const narrow = (parameter, all, options) =>
  select([["", all], ...options], here().query.get(parameter) ?? "", {
    id: parameter,
    "aria-label": `Filter by ${parameter}`,
    onchange: ({ target }) => amend({ [parameter]: target.value }),
  });

/** @type {(run: Run) => HTMLElement} */
export const state = ({ status }) => h("span", { class: `tag ${TONES[status]}` }, status);

/** @type {(label: string, subject: string, path: string) => HTMLElement} */
export const starter = (label, subject, path) =>
  action(
    label,
    async () => {
      await call(path, { method: "POST" });
      toast(`${subject} is queued.`);
      pollNow();
    },
    { id: `${label}-${subject}`, "aria-label": `${label} ${subject}` },
  );

/** @type {(worker: WorkerState) => Child[]} */
const workerCells = ({ name, schedule, nextRunAt, pausedUntil, lastRun }) => [
  h("strong", {}, name),
  schedule ? h("code", {}, schedule) : h("span", { class: "absent" }, "when triggered"),
  [moment(nextRunAt), " ", pausedUntil && h("span", { class: "tag bad" }, "paused after failures")],
  lastRun ? [state(lastRun), " ", moment(lastRun.startedAt)] : h("span", { class: "absent" }, "never"),
  starter("Run", name, `/admin/workers/${encodeURIComponent(name)}/run`),
];

/** @type {(run: Run) => Child[]} */
const runCells = (run) => [
  [action(`#${run.id}`, () => openRun(run), { id: `run-${run.id}`, class: "link" }), " ", run.name],
  state(run),
  run.trigger,
  String(run.attempts),
  moment(run.startedAt),
  h("span", { class: "danger", title: run.error }, run.error),
  run.status === "failed" && starter("Retry", `#${run.id}`, `/admin/runs/${run.id}/retry`),
];

/** @param {Run} run */
async function openRun({ id, name }) {
  const content = await polled(async () => {
    const run = await call(`/admin/runs/${id}`);
    return { content: factsOf(run), runs: [run] };
  });
  openDialog(`${name} #${id}`, () => h("div", { class: "body" }, content), "drawer");
}

/** @param {Run} run */
function factsOf(run) {
  /** @type {[string, Child][]} */
  const facts = [
    ["State", state(run)],
    ["Attempts", String(run.attempts)],
    ["Created", moment(run.createdAt)],
    ["Started", moment(run.startedAt)],
    ["Finished", moment(run.finishedAt)],
    ["Payload", run.payload !== null && h("pre", {}, pretty(run.payload))],
    ["Result", run.result !== null && h("pre", {}, pretty(run.result))],
    ["Error", run.error && h("pre", { class: "danger" }, run.error)],
  ];
  return definitions(facts.filter(([, value]) => value));
}
