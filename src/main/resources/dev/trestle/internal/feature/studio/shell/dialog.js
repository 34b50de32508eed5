// Modal dialogs. The browser keeps the focus inside, closes on Escape and gives the focus back.
import { button, form, h, show } from "./dom.js";
import { refusal } from "./feedback.js";

const UNSAVED = "[data-unsaved]";

/** @type {(event: {currentTarget: Element}) => unknown} */
export const markUnsaved = ({ currentTarget }) => currentTarget.toggleAttribute("data-unsaved", true);

export const hasUnsaved = () => document.querySelector(UNSAVED) !== null;

export const isWorking = () => document.querySelector("dialog form.task[aria-busy=true]") !== null;

/** Closes every dialog, and gives up what was typed anywhere. */
export function dropEdits() {
  for (const edited of document.querySelectorAll(UNSAVED)) edited.removeAttribute("data-unsaved");
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}

/** @type {(discard: () => void) => void} */
export function askToDiscard(discard) {
  openDialog("Discard your changes?", (close) =>
    dialogForm(
      "Discard",
      async () => {
        close();
        discard();
      },
      h("p", {}, "What you typed has not been saved."),
      { destructive: true, cancel: "Keep editing" },
    ),
  );
}

/**
 * Cancel, Escape and × all dismiss it in one way: it stays while it is at work, and asks if something was typed.
 * @type {(title: string, content: (close: () => void) => Child, kind?: "" | "wide" | "drawer") => void}
 */
export function openDialog(title, content, kind = "") {
  const close = () => {
    dialog.close();
    dialog.remove();
  };
  /** @param {Event} event */
  const dismiss = (event) => {
    event.preventDefault();
    if (dialog.querySelector("form.task[aria-busy=true]")) return;
    if (dialog.querySelector(UNSAVED)) askToDiscard(close);
    else close();
  };
  /** @type {HTMLDialogElement} */
  const dialog = h("dialog", {
    class: kind,
    "aria-label": title,
    onclose: () => dialog.remove(),
    oncancel: (event) => event.target === dialog && dismiss(event),
    // A browser lets a page refuse only one cancel in a row.
    onkeydown: (event) => event.key === "Escape" && dismiss(event),
  });
  show(
    dialog,
    h("header", {}, h("h2", {}, title), button("×", dismiss, { class: "quiet", "aria-label": "Close" })),
    content(close),
  );
  document.body.append(dialog);
  dialog.showModal();
  /** @type {HTMLElement | null} */ (
    dialog.querySelector("[data-first], .body input, .body textarea, footer button")
  )?.focus();
}

/**
 * @typedef {object} FormOptions
 * @property {boolean} [destructive]
 * @property {boolean} [disposable] Whether it may be left at any time, since it stores nothing.
 * @property {string} [cancel] What its Cancel button says.
 */

/**
 * A dialog's form. It shows what its submission throws, and the progress that it tells.
 * @type {(verb: Child, submit: (progress: (text: string) => void) => Promise<unknown>, content: Child, options?: FormOptions) => HTMLFormElement}
 */
export function dialogForm(verb, submit, content, { destructive, disposable, cancel = "Cancel" } = {}) {
  const report = h("div");
  const progress = h("span", { class: "hint progress", role: "status" });
  const leave = button(cancel, () => leave.closest("dialog")?.dispatchEvent(new Event("cancel")));
  const attempt = async () => {
    show(report);
    leave.disabled = true;
    await submit((text) => show(progress, text)).catch((error) => show(report, refusal(error)));
    leave.disabled = false;
    show(progress);
    report.firstElementChild?.scrollIntoView({ block: "nearest" });
  };
  return form(
    attempt,
    { class: !disposable && "task", oninput: !disposable && markUnsaved },
    h("div", { class: "body" }, report, content),
    h("footer", {}, progress, leave, h("button", { class: destructive ? "destructive" : "primary" }, verb)),
  );
}

/** @type {(title: string, question: Child, verb: string, act: (progress: (text: string) => void) => Promise<unknown>) => void} */
export function confirmFirst(title, question, verb, act) {
  openDialog(title, (close) =>
    dialogForm(verb, (progress) => act(progress).then(close), h("div", {}, question), { destructive: true }),
  );
}
