// Modal dialogs. The browser keeps the focus inside, closes on Escape and gives the focus back.
import { button, form, h, show } from "./dom.js";
import { messageOf, notice } from "./feedback.js";

/** @type {(title: string, content: (close: () => void) => Child, kind?: "" | "wide" | "drawer") => void} */
export function openDialog(title, content, kind = "") {
  /** @type {HTMLDialogElement} */
  const dialog = h("dialog", { class: kind, "aria-label": title, onclose: () => dialog.remove() });
  const close = () => dialog.close();
  show(
    dialog,
    h("header", {}, h("h2", {}, title), button("×", close, { class: "quiet", "aria-label": "Close" })),
    content(close),
  );
  document.body.append(dialog);
  dialog.showModal();
  /** @type {HTMLElement | null} */ (
    dialog.querySelector("[data-first], .body input, .body textarea, footer button")
  )?.focus();
}

/**
 * A dialog's form, which shows what its submission throws.
 * @type {(submit: () => Promise<unknown>, content: Child, ...buttons: Child[]) => HTMLFormElement}
 */
export function dialogForm(submit, content, ...buttons) {
  const report = h("div");
  const attempt = async () => {
    show(report);
    await submit().catch((error) => show(report, notice("bad", messageOf(error))));
    report.firstElementChild?.scrollIntoView({ block: "nearest" });
  };
  return form(attempt, {}, h("div", { class: "body" }, report, content), h("footer", {}, buttons));
}

/** @type {(title: string, question: string, verb: string, act: () => Promise<unknown>) => void} */
export function confirmFirst(title, question, verb, act) {
  openDialog(title, (close) =>
    dialogForm(
      () => act().then(close),
      h("p", {}, question),
      button("Cancel", close),
      h("button", { class: "destructive" }, verb),
    ),
  );
}
