// Starts the studio, and draws the page that the URL names.
import { loadCatalog } from "./api/catalog.js";
import { configPage } from "./pages/config-page.js";
import { diagramPage } from "./pages/diagram-page.js";
import { button, byId, h, show } from "./shell/dom.js";
import { empty, failure, loading } from "./shell/feedback.js";
import { listPage } from "./pages/list-page.js";
import { here, linkTo } from "./shell/place.js";
import { rowPage } from "./pages/row-page.js";
import { applyTheme, drawSidebar, markCurrent } from "./shell/sidebar.js";
import { openSignIn } from "./shell/sign-in.js";
import { workersPage } from "./pages/workers-page.js";

const page = byId("page");
let shown = { path: "" };

/** @type {(catalog: Catalog, path: string) => Promise<Child>} */
async function pageAt(catalog, path) {
  if (path === "/diagram") return diagramPage(catalog);
  if (path === "/workers") return catalog.caller.admin ? workersPage() : closed(catalog, "Workers are for admins");
  if (path === "/config")
    return catalog.caller.admin ? configPage() : closed(catalog, "Live configuration is for admins");
  const [, prefix, name = "", key, related] = path.split("/");
  const resource = prefix === "api" && catalog.resources.get(decodeURIComponent(name));
  if (!resource) return closed(catalog, name ? "There is no such table for you" : "There is nothing to show");
  if (key === undefined) return listPage(catalog, resource);
  if (related === undefined) return rowPage(catalog, resource, path);
  const relation = resource.relations.find((one) => one.name === decodeURIComponent(related));
  const target = catalog.resources.get(relation?.resource ?? "");
  const parent = h("a", { href: linkTo(`${resource.path}/${key}`) }, `${resource.name} ${decodeURIComponent(key)}`);
  return target ? listPage(catalog, target, parent) : closed(catalog, "There is no such relation for you");
}

/** @type {(catalog: Catalog, title: string) => HTMLElement} */
const closed = (catalog, title) =>
  empty(title, !catalog.caller.admin && button("Sign in", () => openSignIn(catalog), { class: "primary" }));

/**
 * A page that only changes its query stays until its successor is ready, and hands on the focus.
 * @param {Catalog} catalog
 */
async function draw(catalog) {
  const [first] = catalog.resources.values();
  if (here().path === "/" && first) return location.replace(linkTo(first.path));
  const moved = shown.path !== here().path;
  const turn = (shown = here());
  markCurrent();
  if (moved) show(page, loading());
  page.ariaBusy = "true";
  const content = await pageAt(catalog, turn.path).catch(failure);
  if (turn !== shown) return;
  const focused = page.contains(document.activeElement) ? document.activeElement?.id : "";
  const scrolled = moved ? 0 : (page.querySelector(".scroller")?.scrollLeft ?? 0);
  show(page, content);
  page.ariaBusy = "false";
  page.querySelector(".scroller")?.scrollTo(scrolled, 0);
  document.title = [page.querySelector("h1")?.textContent, catalog.title].filter(Boolean).join(" · ");
  if (moved || document.activeElement === document.body) (document.getElementById(focused ?? "") ?? page).focus();
}

/** @param {KeyboardEvent} event */
function shortcut(event) {
  if (event.key !== "/" || document.activeElement?.matches("input, textarea, select, dialog *")) return;
  event.preventDefault();
  document.getElementById("search")?.focus();
}

applyTheme();
show(page, loading());
try {
  if (typeof JSON.rawJSON !== "function") throw new Error("This browser would round large numbers. Use a newer one.");
  const catalog = await loadCatalog();
  drawSidebar(catalog);
  addEventListener("hashchange", () => draw(catalog));
  addEventListener("keydown", shortcut);
  await draw(catalog);
} catch (error) {
  show(
    page,
    failure(error, () => location.reload()),
  );
}
