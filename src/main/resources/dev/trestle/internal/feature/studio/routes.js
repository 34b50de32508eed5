// Which page each path names.
import { accountsPage } from "./admin/accounts-page.js";
import { backupsPage } from "./admin/backups-page.js";
import { checkPage } from "./admin/check-page.js";
import { configPage } from "./admin/config-page.js";
import { keysPage } from "./admin/keys-page.js";
import { workersPage } from "./admin/workers-page.js";
import { chartPage } from "./pages/chart-page.js";
import { deletedPage } from "./pages/deleted-page.js";
import { diagramPage } from "./pages/diagram-page.js";
import { functionPage } from "./pages/function-page.js";
import { listPage } from "./pages/list-page.js";
import { rowPage } from "./pages/row-page.js";
import { h } from "./shell/dom.js";
import { empty, signInButton } from "./shell/feedback.js";
import { linkTo } from "./shell/place.js";

/**
 * The pages beside tables and functions. Each is there if the API has the route that it `needs`.
 * @type {{path: string, title: string, admin?: boolean, needs?: string, page: (catalog: Catalog) => Child | Promise<Child>}[]}
 */
const TOOLS = [
  { path: "/diagram", title: "Diagram", page: diagramPage },
  { path: "/keys", title: "API keys", needs: "/auth/keys", page: keysPage },
  { path: "/accounts", title: "Accounts", admin: true, needs: "/admin/accounts/{id}/password", page: accountsPage },
  { path: "/workers", title: "Workers", admin: true, page: workersPage },
  { path: "/backups", title: "Backups", admin: true, page: backupsPage },
  { path: "/check", title: "Check", admin: true, page: checkPage },
  { path: "/config", title: "Live configuration", admin: true, page: configPage },
];

/** @param {Catalog} catalog */
export const toolsOf = (catalog) =>
  TOOLS.filter(
    ({ admin, needs = admin && !catalog.partial ? "/admin/reload" : "" }) => !needs || catalog.paths.has(needs),
  );

/** @type {(catalog: Catalog, path: string) => Promise<Child>} */
export async function pageAt(catalog, path) {
  const tool = toolsOf(catalog).find((one) => one.path === path);
  if (tool)
    return tool.admin && !catalog.caller.admin ? closed(catalog, "This page is for admins") : tool.page(catalog);
  const [, prefix, encoded = "", key, related] = path.split("/");
  const name = decodeURIComponent(encoded);
  const callable = prefix === "rpc" && catalog.functions.get(name);
  if (callable) return functionPage(callable);
  const resource = ["api", "aggregate", "history"].includes(prefix) && catalog.resources.get(name);
  if (!resource) return closed(catalog, whyNot(catalog, `/${prefix}/${encoded}`, name));
  if (prefix === "aggregate") return chartPage(catalog, resource);
  if (prefix === "history") return deletedPage(catalog, resource);
  if (key === undefined) return listPage(catalog, resource);
  if (related === undefined) return rowPage(catalog, resource, path);
  const relation = resource.relations.find((one) => one.name === decodeURIComponent(related));
  const target = catalog.resources.get(relation?.resource ?? "");
  if (!relation || !target)
    return closed(
      catalog,
      catalog.caller.signedIn ? "There is no such relation for you" : `Sign in to see ${decodeURIComponent(related)}`,
    );
  const rowPath = `${resource.path}/${key}`;
  const link = h("a", { href: linkTo(rowPath) }, `${resource.name} ${decodeURIComponent(key)}`);
  return listPage(catalog, target, { resource, relation, path: rowPath, key, link });
}

/** @type {(catalog: Catalog, path: string, name: string) => string} */
function whyNot({ caller, paths, partial }, path, name) {
  if (!name) return caller.signedIn || caller.admin ? "There is nothing to show" : "Sign in to see the tables";
  if (!paths.has(path) && !partial) return `There is no ${name}`;
  if (!paths.has(path) && caller.signedIn) return `There is no ${name} for you`;
  return caller.signedIn ? `You may not see ${name}` : `Sign in to see ${name}`;
}

/** @type {(catalog: Catalog, title: string) => HTMLElement} */
const closed = (catalog, title) => empty(title, !catalog.caller.admin && signInButton());
