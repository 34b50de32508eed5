// What a page shows in place of its content, and passing notices.
import { button, byId, h } from "./dom.js";
import { ApiError, isRefusal } from "../api/http.js";
import { refresh } from "./place.js";

export const loading = () => h("div", { class: "state", role: "status" }, h("span", { class: "spinner" }), "Loading…");

/** @type {(title: string, ...more: Child[]) => HTMLElement} */
export const empty = (title, ...more) => h("div", { class: "state" }, h("strong", {}, title), more);

/** @type {(error: unknown) => string} */
export function messageOf(error) {
  if (isRefusal(error, 401)) return "Sign in to do this.";
  return error instanceof Error ? error.message : String(error);
}

/** @type {(label?: string) => HTMLElement} */
export const signInButton = (label = "Sign in") =>
  button(label, () => dispatchEvent(new Event("sign-in")), { class: "primary sign-in" });

/** @type {(error: unknown) => HTMLElement} */
export const refusal = (error) =>
  notice(
    "bad",
    messageOf(error),
    isRefusal(error, 401) && [" ", signInButton()],
    error instanceof Explained && error.more,
  );

/** A refusal that has more to show than a sentence. */
export class Explained extends Error {
  /**
   * @param {string} message
   * @param {Child} more
   */
  constructor(message, more) {
    super(message);
    this.more = more;
  }
}

/** @type {(error: unknown, retry?: () => unknown) => HTMLElement} */
export function failure(error, retry = refresh) {
  const faults = error instanceof ApiError && error.faults.length > 1 ? error.faults : [];
  return h(
    "div",
    { class: "state", role: "alert" },
    h("strong", { class: "danger" }, "This could not be loaded"),
    h("p", {}, messageOf(error)),
    faults.map(({ field, message }) => h("p", {}, `${field} ${message}`)),
    isRefusal(error, 401) ? signInButton() : button("Try again", () => retry()),
  );
}

/** @type {(tone: "good" | "bad", ...content: Child[]) => HTMLElement} */
export const notice = (tone, ...content) =>
  h("div", { class: `notice ${tone}`, role: tone === "bad" ? "alert" : "status" }, content);

/** @type {(text: string, tone?: "good" | "bad") => void} */
export function toast(text, tone = "good") {
  const element = h("div", { class: `notice ${tone}` }, text);
  byId("toasts").append(element);
  setTimeout(() => element.remove(), tone === "bad" ? 10_000 : 4_000);
}

/**
 * A button that waits for its action, and reports a failure.
 * @type {(label: string, act: () => Promise<unknown>, attributes?: import("./dom.js").Attributes) => HTMLButtonElement}
 */
export function action(label, act, attributes) {
  const element = button(
    label,
    async () => {
      if (element.ariaBusy === "true") return;
      element.ariaBusy = "true";
      await act().catch((error) => toast(messageOf(error), "bad"));
      element.ariaBusy = "false";
    },
    attributes,
  );
  return element;
}

/** @type {(title: Child, description: Child, ...actions: Child[]) => HTMLElement} */
export const heading = (title, description, ...actions) =>
  h(
    "header",
    { class: "heading" },
    h("div", {}, h("h1", {}, title), description && h("p", {}, description)),
    h("div", { class: "actions" }, actions),
  );
