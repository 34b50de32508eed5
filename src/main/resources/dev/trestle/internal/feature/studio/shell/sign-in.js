import { dialogForm, openDialog } from "./dialog.js";
import { button, h, labelled, show } from "./dom.js";
import { ApiError, call, keepSession, request, session } from "../api/http.js";

/** @param {Catalog} catalog */
export function openSignIn({ login }) {
  openDialog("Sign in", () => {
    const panel = h("div", { class: "panel" }, withToken());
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
    const tabs = login ? [tab("Admin token", withToken, true), tab("Account", () => withAccount(login), false)] : [];
    return [login && h("div", { class: "tabs" }, tabs), panel];
  });
}

/** The server is told too, since it may have set cookies. */
export async function signOut() {
  const current = session();
  if (!current || current.refreshToken) {
    await request("/auth/logout", { method: "POST", body: { refreshToken: current?.refreshToken } });
  }
  keepSession(null);
  location.reload();
}

function withToken() {
  const token = h("input", { type: "password", autocomplete: "off" });
  const submit = async () => {
    const accessToken = token.value.trim();
    if (!/^[!-~]+$/.test(accessToken)) throw new Error("Paste the token, which has no spaces.");
    await request("/", { headers: { Authorization: `Bearer ${accessToken}` } }).catch(explain);
    keepSession({ accessToken, name: "" });
    location.reload();
  };
  const hint = h("p", { class: "hint" }, "The setting ADMIN_TOKEN, or in development the file .trestle/admin-token.");
  return dialogForm(submit, [labelled("Token", token), hint], h("button", { class: "primary" }, "Sign in"));
}

/** @param {string} login */
function withAccount(login) {
  const name = h("input", { autocomplete: "username" });
  const password = h("input", { type: "password", autocomplete: "current-password" });
  const submit = async () => {
    const body = { [login]: name.value, password: password.value };
    keepSession({ ...(await call("/auth/login", { method: "POST", body }).catch(explain)), name: name.value });
    location.reload();
  };
  return dialogForm(
    submit,
    [labelled(login, name), labelled("password", password)],
    h("button", { class: "primary" }, "Sign in"),
  );
}

/**
 * Here a 401 is about what was typed, so its own words are shown.
 * @type {(error: unknown) => never}
 */
function explain(error) {
  throw error instanceof ApiError ? new Error(error.message) : error;
}
