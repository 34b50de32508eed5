import { h, select } from "../shell/dom.js";
import { amend } from "../shell/place.js";

const PAGE_SIZES = [20, 50, 100];

/** @typedef {{previous: Record<string, string>, next: Record<string, string>}} Steps */

/**
 * The cursors that led to the pages seen so far, so that going back costs no more than going on.
 * @type {Map<string, string>}
 */
const cursors = new Map();

/** @type {(list: string, page: Page) => Steps} */
export function cursorSteps(list, { data, meta }) {
  const [back, on] = [Math.max(meta.skip - meta.limit, 0), meta.skip + data.length];
  if (meta.next) cursors.set(`${on} ${list}`, meta.next);
  return {
    previous: back ? { cursor: cursors.get(`${back} ${list}`) ?? "", skip: String(back) } : {},
    next: { cursor: meta.next ?? "", skip: String(on) },
  };
}

/** @type {(page: Page<unknown>, maxLimit: number, total: string, steps: Steps) => HTMLElement} */
export function pager({ data, meta }, maxLimit, total, { previous, next }) {
  const sizes = [...new Set([...PAGE_SIZES.filter((size) => size <= maxLimit), meta.limit])].toSorted((a, b) => a - b);
  const range = `${(meta.skip + 1).toLocaleString()}–${(meta.skip + data.length).toLocaleString()}`;
  const status = h("span", { role: "status" }, total ? `${range} of ${total}` : range);
  /** @type {(label: string, changes: Record<string, string>, disabled: boolean) => HTMLElement} */
  const step = (label, changes, disabled) =>
    h(
      "button",
      {
        id: `page-${label}`,
        "data-key": JSON.stringify([label, changes]),
        class: label.toLowerCase(),
        "aria-label": label,
        disabled,
        onclick: () => amend(changes),
      },
      h("span", {}, label),
    );
  return h(
    "nav",
    { class: "pager", "aria-label": "Pages" },
    status,
    select(
      sizes.map((size) => [String(size), `${size} a page`]),
      String(meta.limit),
      { id: "page-size", "aria-label": "Rows on a page", onchange: ({ target }) => amend({ limit: target.value }) },
    ),
    step("Previous", previous, meta.skip === 0),
    step("Next", next, !meta.next),
  );
}
