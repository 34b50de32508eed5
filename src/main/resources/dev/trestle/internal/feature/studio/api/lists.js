// Reads a list in the way that costs least on a large table: by cursor, and with its count apart.
import { call, withQuery } from "./http.js";
import { loadLabels } from "./labels.js";

const PAGING = ["cursor", "skip", "page", "limit"];
const COUNTED_EXACTLY = 50_000;

/**
 * The parameters that choose and order the rows, whatever the page.
 * @type {(view: URLSearchParams, ...without: string[]) => URLSearchParams}
 */
export function unpaged(view, ...without) {
  const query = new URLSearchParams([...view].filter(([name]) => !PAGING.includes(name) && !without.includes(name)));
  if (query.has("q") && !query.has("qMode")) query.set("qMode", "labels");
  return query;
}

/**
 * Beside a cursor, the view's `skip` only says how far the page lies.
 * @type {(view: URLSearchParams) => URLSearchParams}
 */
export const paged = (view) =>
  new URLSearchParams([
    ...unpaged(view),
    ...[...view].filter(([name]) => PAGING.includes(name) && !(name === "skip" && view.has("cursor"))),
  ]);

/** @type {(catalog: Catalog, resource: Resource, path: string, view: URLSearchParams) => Promise<Page>} */
export async function loadPage(catalog, resource, path, view) {
  const query = paged(view);
  query.set("count", "none");
  /** @type {Page} */
  const page = await call(withQuery(path, query));
  if (view.has("cursor")) page.meta.skip = Number(view.get("skip")) || 0;
  await loadLabels(catalog, resource, page.data);
  return page;
}

/**
 * Such as "45", or "about 2,000,000". Empty where there is none to be had.
 * @type {(resource: Resource, path: string, view: URLSearchParams) => Promise<string>}
 */
export async function loadCount(resource, path, view) {
  /** @type {(count: string) => Promise<number>} */
  const total = async (count) =>
    (
      await call(
        withQuery(path, new URLSearchParams([...unpaged(view, "count", "sort"), ["count", count], ["limit", "1"]])),
      )
    ).meta.total;
  if (!resource.counted) return "";
  try {
    const estimate = await total("estimated");
    return estimate < COUNTED_EXACTLY
      ? (await total("exact")).toLocaleString()
      : `about ${estimate.toLocaleString(undefined, { maximumSignificantDigits: 3 })}`;
  } catch {
    return "";
  }
}
