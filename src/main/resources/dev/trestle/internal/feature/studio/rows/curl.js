import { openDialog } from "../shell/dialog.js";
import { h } from "../shell/dom.js";
import { action, toast } from "../shell/feedback.js";
import { urlOf } from "../api/http.js";
import { session } from "../api/session.js";

/** @type {(text: string) => string} */
const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/**
 * The command names a variable in place of the token, so it is safe to pass on.
 * @type {(path: string, query: URLSearchParams) => HTMLElement}
 */
export function curlButton(path, query) {
  const command = [
    `curl ${query.size ? "-G " : ""}${quoted(urlOf(path))}`,
    ...(session() ? ['-H "Authorization: Bearer $TOKEN"'] : []),
    ...[...query].map(([name, value]) => `--data-urlencode ${quoted(`${encodeURIComponent(name)}=${value}`)}`),
  ].join(" \\\n  ");
  return action(
    "Copy as curl",
    async () => {
      try {
        await navigator.clipboard.writeText(command);
        toast(session() ? "Copied. Set TOKEN in your shell before you run it." : "Copied.");
      } catch {
        // Over plain HTTP, a page has no clipboard.
        openDialog("Copy as curl", () => h("div", { class: "body" }, h("pre", {}, command)), "wide");
      }
    },
    { class: "curl" },
  );
}
