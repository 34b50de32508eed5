import { button, byId, form, h, show } from "./dom.js";
import { action } from "./feedback.js";
import { trouble, urlOf } from "../api/http.js";
import { session } from "../api/session.js";
import { go, here, linkTo } from "./place.js";
import { openSignIn, signOut } from "./sign-in.js";
import { update } from "./update.js";

const THEME = "trestle-theme";

/** @type {(catalog: Catalog, tools: {path: string, title: string}[]) => void} */
export function drawSidebar(catalog, tools) {
  const menu = button("Menu", () => setMenu(menu.ariaExpanded !== "true"), { id: "menu", "aria-expanded": "false" });
  const account = h("div", { class: "contents" }, caller(catalog));
  addEventListener("trouble", () => update(account, caller(catalog)));
  show(
    byId("sidebar"),
    button("Skip to the content", () => byId("page").focus(), { class: "skip" }),
    h("header", {}, h("img", { src: "studio/icon.svg", alt: "" }), h("strong", {}, catalog.title), menu),
    h(
      "nav",
      { "aria-label": "Studio", onclick: ({ target }) => target.matches("a") && setMenu(false) },
      resourceList(catalog),
      h(
        "ul",
        { class: "tools" },
        tools.map(({ path, title }) => item(path, title)),
        h("li", {}, h("a", { href: urlOf("/docs") }, "API docs")),
      ),
      h(
        "footer",
        {},
        account,
        button("◐", switchTheme, { class: "quiet", "aria-label": "Switch between light and dark" }),
      ),
    ),
  );
}

export function markCurrent() {
  for (const link of byId("sidebar").querySelectorAll("a")) {
    link.ariaCurrent =
      link.hash && `#${here().path.replace(/^\/(aggregate|history)/, "/api")}/`.startsWith(`${link.hash}/`)
        ? "page"
        : null;
  }
}

export function applyTheme() {
  document.documentElement.style.colorScheme = localStorage.getItem(THEME) ?? "";
}

function switchTheme() {
  const dark =
    (localStorage.getItem(THEME) ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "")) === "dark";
  localStorage.setItem(THEME, dark ? "light" : "dark");
  applyTheme();
}

/** @type {(open: boolean) => void} */
export const setMenu = (open) => byId("menu").setAttribute("aria-expanded", String(open));

/** @type {(path: string, label: string) => HTMLElement} */
const item = (path, label) => h("li", {}, h("a", { href: linkTo(path), title: label }, label));

/** @param {Catalog} catalog */
function resourceList(catalog) {
  const resources = [
    ...[...catalog.resources.values()].map(({ name, path, view }) => ({ name, path, kind: view ? "Views" : "Tables" })),
    ...[...catalog.functions.values()].map(({ name, path }) => ({ name, path, kind: "Functions" })),
  ];
  const list = h("div", { class: "resources" });
  /** @type {HTMLInputElement} */
  const search = h("input", {
    type: "search",
    placeholder: "Find a table",
    "aria-label": "Find a table",
    oninput: () => draw(),
  });
  const matches = () => resources.filter(({ name }) => name.toLowerCase().includes(search.value.trim().toLowerCase()));
  /** @type {(title: string, members: typeof resources) => Child} */
  const group = (title, members) =>
    members.length > 0 && [
      h("h2", {}, title),
      h(
        "ul",
        {},
        members.map(({ path, name }) => item(path, name)),
      ),
    ];
  const draw = () =>
    show(
      list,
      ["Tables", "Views", "Functions"].map((title) =>
        group(
          title,
          matches().filter(({ kind }) => kind === title),
        ),
      ),
      !matches().length &&
        h("p", { class: "hint" }, resources.length ? "No table matches." : "No table is open to you."),
    );
  draw();
  return [form(() => matches().length && go(linkTo(matches()[0].path)), { role: "search" }, search), list];
}

/** @param {Catalog} catalog */
function caller(catalog) {
  if (!catalog.caller.signedIn || trouble() === "ended") return button("Sign in", () => openSignIn(catalog));
  const name = session()?.name || (catalog.caller.admin ? "Admin" : "Signed in");
  return [
    h("span", { title: name }, name),
    (session() || catalog.cookies) && action("Sign out", () => signOut(catalog)),
  ];
}
