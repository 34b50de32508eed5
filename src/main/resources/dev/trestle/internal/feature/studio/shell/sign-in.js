import { askToDiscard, dialogForm, dropEdits, hasUnsaved, openDialog } from "./dialog.js";
import { button, byId, h, labelled, show } from "./dom.js";
import { empty } from "./feedback.js";
import { refresh } from "./place.js";
import { ApiError, call, isRefusal, request, trouble, urlOf } from "../api/http.js";
import { unfollow } from "../api/changes.js";
import { beginSession, endSession, session } from "../api/session.js";

/** The request that the server has yet to get. */
const SIGNING_OUT = "trestle-signing-out";

/** @param {Catalog} catalog */
export function openSignIn({ login, paths }) {
  openDialog("Sign in", (close) => {
    /** @type {Begin} */
    const begin = async (tokens, name) => {
      // Whoever comes back to an ended session has the same tables, and keeps what they have typed.
      const resumed = trouble() === "ended" && name && session()?.name === name;
      beginSession(tokens, name);
      if (!resumed) return location.reload();
      await request("/");
      close();
      dispatchEvent(new Event("signed-in"));
      refresh();
    };
    const asAdmin = () => withToken(begin);
    const asAccount = () => withAccount(login ?? "", paths.has("/auth/forgot"), begin);
    const returning = Boolean(login && session()?.name);
    const panel = h("div", { class: "panel" }, returning ? asAccount() : asAdmin());
    /** @type {(label: string, content: () => HTMLElement, pressed: boolean) => HTMLButtonElement} */
    const tab = (label, content, pressed) =>
      button(
        label,
        ({ currentTarget }) => {
          for (const one of tabs) one.ariaPressed = String(one === currentTarget);
          show(panel, content());
          panel.querySelector("input")?.focus();
        },
        { "aria-pressed": String(pressed) },
      );
    const tabs = login ? [tab("Admin token", asAdmin, !returning), tab("Account", asAccount, returning)] : [];
    return [login && h("div", { class: "tabs" }, tabs), panel];
  });
}

/**
 * The tokens go at once. The server is told as soon as it answers, since only it can revoke them and remove a cookie.
 * @type {(catalog: Catalog) => Promise<void>}
 */
export async function signOut(catalog) {
  if (hasUnsaved())
    return askToDiscard(() => {
      dropEdits();
      signOut(catalog);
    });
  const refreshToken = session()?.refreshToken;
  if (refreshToken || catalog.cookies) sessionStorage.setItem(SIGNING_OUT, JSON.stringify({ refreshToken }));
  unfollow();
  endSession();
  try {
    await finishSignOut();
    await request("/");
    location.reload();
  } catch {
    show(byId("sidebar"));
    byId("trouble").remove();
    show(
      byId("page"),
      empty(
        "You are signed out",
        h("p", {}, "The server does not answer. It will be told when this tab next reaches it."),
        button("Try again", () => location.reload()),
      ),
    );
  }
}

export async function finishSignOut() {
  const body = sessionStorage.getItem(SIGNING_OUT);
  if (!body) return;
  await request("/auth/logout", { method: "POST", body: body === "{}" ? undefined : JSON.parse(body) }).catch(
    (error) => {
      if (!isRefusal(error, 400, 401, 404)) throw error;
    },
  );
  sessionStorage.removeItem(SIGNING_OUT);
}

/** @typedef {(tokens: import("../api/session.js").Tokens, name: string) => Promise<void>} Begin */

/** @param {Begin} begin */
function withToken(begin) {
  const token = h("input", { type: "password", autocomplete: "off" });
  const submit = async () => {
    const accessToken = token.value.trim();
    if (!/^[!-~]+$/.test(accessToken)) throw new Error("Paste the token, which has no spaces.");
    await request("/", { headers: { Authorization: `Bearer ${accessToken}` } }).catch(explain);
    await begin({ accessToken }, "");
  };
  const hint = h("p", { class: "hint" }, "The setting ADMIN_TOKEN, or in development the file .trestle/admin-token.");
  return dialogForm("Sign in", submit, [labelled("Token", token), hint], { disposable: true });
}

/** @type {(login: string, mails: boolean, begin: Begin) => HTMLElement} */
function withAccount(login, mails, begin) {
  const name = h("input", { autocomplete: "username", value: session()?.name });
  const password = h("input", { type: "password", autocomplete: "current-password" });
  const submit = async () => {
    const body = { [login]: name.value, password: password.value };
    await begin(await call("/auth/login", { method: "POST", body }).catch(explain), name.value);
  };
  const forgot = mails && h("a", { href: urlOf("/auth/forgot"), target: "_blank" }, "Forgot your password?");
  return dialogForm("Sign in", submit, [labelled(login, name), labelled("password", password), forgot], {
    disposable: true,
  });
}

/**
 * Here a 401 is about what was typed, so its own words are shown.
 * @type {(error: unknown) => never}
 */
function explain(error) {
  throw error instanceof ApiError ? new Error(error.message) : error;
}
