// The runs of the worker that makes backups.
import { call } from "../api/http.js";
import { table } from "../rows/table.js";
import { moment } from "../rows/values.js";
import { h } from "../shell/dom.js";
import { empty, heading } from "../shell/feedback.js";
import { polled } from "../shell/poll.js";
import { starter, state } from "./workers-page.js";

export const backupsPage = () => polled(load);

/** @returns {Promise<{content: Child, runs: Run[]}>} */
async function load() {
  /** @type {[{data: WorkerState[]}, Page<Run>]} */
  const [workers, runs] = await Promise.all([call("/admin/workers"), call("/admin/runs?name=backup&limit=50")]);
  const worker = workers.data.find(({ name }) => name === "backup");
  if (!worker)
    return {
      runs: [],
      content: [
        heading("Backups", ""),
        empty(
          "No backups are scheduled",
          h("p", {}, "For the embedded database, add this line to db/api.yaml:"),
          h("pre", {}, 'backup: {cron: "0 2 * * *", keep: 7}'),
        ),
      ],
    };
  const content = runs.data.length
    ? table("Backups", ["Started", "State", "Archive", "Size"], runs.data.map(cells))
    : empty("No backup has run yet");
  return {
    runs: runs.data,
    content: [
      heading(
        "Backups",
        [
          "To bring one back, run ",
          h("code", {}, "trestle restore"),
          ". ",
          worker.nextRunAt && ["The next is due at ", moment(worker.nextRunAt), "."],
        ],
        starter("Run", "backup", "/admin/workers/backup/run"),
      ),
      content,
    ],
  };
}

/** @type {(run: Run) => Child[]} */
function cells(run) {
  const archive = /** @type {Doc | null} */ (run.result);
  return [
    moment(run.startedAt ?? run.createdAt),
    state(run),
    run.error
      ? h("span", { class: "danger", title: run.error }, run.error)
      : h("code", { title: archive?.name }, archive?.name),
    archive?.bytes && `${(archive.bytes / 1e6).toLocaleString(undefined, { maximumSignificantDigits: 3 })} MB`,
  ];
}
