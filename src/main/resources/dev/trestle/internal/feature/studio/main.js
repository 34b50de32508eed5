// Starts the studio, and draws the page that the URL names.
import { loadCatalog } from "./api/catalog.js";
import { unfollow } from "./api/changes.js";
import { pageAt, toolsOf } from "./routes.js";
import { askToDiscard, dropEdits, hasUnsaved, isWorking } from "./shell/dialog.js";
import { byId, show } from "./shell/dom.js";
import { failure, loading } from "./shell/feedback.js";
import { here, linkTo } from "./shell/place.js";
import { applyTheme, drawSidebar, markCurrent, setMenu } from "./shell/sidebar.js";
import { finishSignOut, openSignIn } from "./shell/sign-in.js";
import { watchForTrouble } from "./shell/trouble.js";

const page = byId("page");
let shown = { path: "" };

/**
 * Going elsewhere closes the dialogs. With unsaved edits, the step is taken back until the user agrees to lose them.
 * While a dialog is at work, it is taken back for good.
 * @type {(catalog: Catalog, event: HashChangeEvent) => void}
 */
function navigate(catalog, { oldURL }) {
  if (!oldURL) return void (page.querySelector("[data-unsaved]") || draw(catalog));
  if (isWorking()) return history.pushState(null, "", oldURL);
  if (hasUnsaved()) {
    history.pushState(null, "", oldURL);
    return askToDiscard(() => {
      dropEdits();
      history.back();
    });
  }
  dropEdits();
  draw(catalog);
}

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
  if (moved) {
    unfollow();
    setMenu(false);
    show(page, loading());
  }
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
  await finishSignOut();
  const catalog = await loadCatalog();
  watchForTrouble();
  addEventListener("sign-in", () => openSignIn(catalog));
  drawSidebar(
    catalog,
    toolsOf(catalog).filter(({ admin }) => !admin || catalog.caller.admin),
  );
  addEventListener("hashchange", (event) => navigate(catalog, event));
  addEventListener("beforeunload", (event) => (hasUnsaved() || isWorking()) && event.preventDefault());
  addEventListener("keydown", shortcut);
  await draw(catalog);
} catch (error) {
  show(
    page,
    failure(error, () => location.reload()),
  );
}
