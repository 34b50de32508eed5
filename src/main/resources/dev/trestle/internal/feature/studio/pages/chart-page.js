// A count or a sum for each value of a field, over the rows of a list.
import { call, withQuery } from "../api/http.js";
import { numberOf, textOf } from "../api/json.js";
import { loadLabels } from "../api/labels.js";
import { unpaged } from "../api/lists.js";
import { curlButton } from "../rows/curl.js";
import { conditions, narrowing } from "../rows/filters.js";
import { frame } from "../rows/table.js";
import { valueOf } from "../rows/values.js";
import { h, select } from "../shell/dom.js";
import { empty, failure, heading } from "../shell/feedback.js";
import { amend, here, linkTo } from "../shell/place.js";

const MOST_BARS = 60;
const LONGEST_GAP = 12;

/** @typedef {{by: Row, count: number, sum?: Row}} Group */

/** @type {(resource: Resource, parent?: ParentRow) => string | undefined} */
export function chartLink(resource, parent) {
  const query = Object.fromEntries(unpaged(here().query, "sort", "fields", "include", "count"));
  const own = parent ? belongingTo(resource, parent) : [];
  if (!resource.aggregated || !own || !groupings(resource).length) return undefined;
  if (own.length) query.filter = JSON.stringify({ $and: [...own, ...conditions()] });
  return linkTo(resource.path.replace("/api/", "/aggregate/"), query);
}

/**
 * The aggregate route has no parent in its path, so the way back to it becomes a filter, if there is only one.
 * @type {(resource: Resource, parent: ParentRow) => unknown[] | undefined}
 */
function belongingTo({ relations }, { resource, relation, key }) {
  const back = relations.filter(
    (one) =>
      one.resource === resource.name &&
      (relation.kind === "children"
        ? one.kind === "parent" && String(one.from) === String(relation.to)
        : one.kind === "manyToMany"),
  );
  if (back.length !== 1) return undefined;
  const parts = (resource.key.length > 1 ? key.split(",") : [key]).map(decodeURIComponent);
  return resource.key.map((name, i) => {
    const numeric = resource.fields.find((field) => field.name === name)?.kind === "number";
    return { [`${back[0].name}.${name}`]: { $eq: numeric ? numberOf(parts[i]) : parts[i] } };
  });
}

/** @type {(catalog: Catalog, resource: Resource) => Promise<Child>} */
export async function chartPage(catalog, resource) {
  const { path, query } = here();
  const choices = groupings(resource);
  const chosen = choices.find(({ by }) => by === query.get("by")) ?? choices[0];
  if (!chosen) return empty("This table has no field to group by");
  const sum = query.get("sum") ?? "";
  const rows = unpaged(query, "by", "sum");
  const asked = new URLSearchParams({
    ...Object.fromEntries(rows),
    by: chosen.by,
    ...(sum && { sum }),
    // A null would sort as the largest.
    ...(sum && !chosen.monthly && { having: JSON.stringify({ [`sum.${sum}`]: { $exists: true } }) }),
    sort: chosen.monthly ? `-by.${chosen.by}` : sum ? `-sum.${sum}` : "-count",
    limit: String(Math.min(MOST_BARS, resource.maxLimit)),
    count: "none",
  });
  const sums = resource.fields.filter(
    (field) => field.kind === "number" && resource.filterable.includes(field.name) && !isKey(resource, field),
  );
  return [
    heading(
      [h("a", { href: `#${withQuery(resource.path, rows)}` }, resource.name), " / chart"],
      "",
      curlButton(path, asked),
    ),
    h(
      "div",
      { class: "toolbar" },
      select([["", "Count"], ...sums.map(({ name }) => [name, `Sum of ${name}`])], sum, {
        id: "sum",
        "aria-label": "Measure",
        onchange: ({ target }) => amend({ sum: target.value }),
      }),
      select(
        choices.map(({ by, title }) => [by, `by ${title}`]),
        chosen.by,
        { id: "by", "aria-label": "Group by", onchange: ({ target }) => amend({ by: target.value }) },
      ),
      narrowing(catalog, resource),
    ),
    await call(withQuery(path, asked)).then((page) => bars(catalog, resource, chosen, sum, page), failure),
  ];
}

/** @type {(resource: Resource, field: Field) => boolean} */
const isKey = ({ key, relations }, { name }) => key.includes(name) || relations.some(({ from }) => from.includes(name));

/**
 * Those that are likely to have few values come first.
 * @param {Resource} resource
 */
function groupings(resource) {
  /** @type {(field: Field) => number} */
  const rank = (field) =>
    String(resource.key) === field.name
      ? 5
      : ["enum", "date", "datetime", "boolean"].concat(field.kind).indexOf(field.kind);
  return resource.fields
    .filter(({ name }) => resource.filterable.includes(name))
    .toSorted((a, b) => rank(a) - rank(b))
    .map((field) => {
      const monthly = field.kind === "date" || field.kind === "datetime";
      return {
        field,
        monthly,
        by: monthly ? `${field.name}.month` : field.name,
        title: monthly ? `month of ${field.name}` : field.name,
      };
    });
}

/**
 * A long gap, as before a date that stands for "never", is one line.
 * @type {(groups: Group[], by: string) => Group[]}
 */
function withEmptyMonths(groups, by) {
  /** @type {(group?: Group) => number} */
  const numberOfMonth = (group) => {
    const [, year, month] = /^(\d{4})-(\d\d)/.exec(String(group?.by[by])) ?? [];
    return 12 * Number(year) + Number(month) - 1;
  };
  /** @type {(month: number) => string} */
  const nameOf = (month) =>
    `${String(Math.floor(month / 12)).padStart(4, "0")}-${String((month % 12) + 1).padStart(2, "0")}`;
  return groups.flatMap((group, i) => {
    const [first, end] = [numberOfMonth(groups[i - 1]) + 1, numberOfMonth(group)];
    const names =
      end - first > LONGEST_GAP
        ? [`${nameOf(first)} to ${nameOf(end - 1)}`]
        : Array.from({ length: end - first }, (_, n) => nameOf(first + n));
    return [...names.map((name) => ({ by: { [by]: name }, count: 0 })), group];
  });
}

/** @type {(catalog: Catalog, resource: Resource, grouping: ReturnType<typeof groupings>[0], sum: string, page: Page<Group>) => Promise<Child>} */
async function bars(catalog, resource, { field, monthly, by, title }, sum, { data, meta }) {
  if (!data.length) return empty("No row matches");
  await loadLabels(
    catalog,
    resource,
    data.map((group) => group.by),
  );
  /** @type {(group: Group) => string} */
  const measure = (group) => textOf(sum ? (group.sum?.[sum] ?? 0) : group.count);
  const longest = Math.max(...data.map((group) => Math.abs(Number(measure(group))) || 0)) || 1;
  const lines = (monthly ? withEmptyMonths(data.toReversed(), by) : data).map((group) => {
    const amount = Number(measure(group)) || 0;
    const bar = h("div", { class: amount < 0 ? "bar negative" : "bar" });
    bar.style.width = `${(100 * Math.abs(amount)) / longest}%`;
    const name = monthly
      ? textOf(group.by[by]).replace(/(?<=-\d\d)-01(T.*)?$/, "")
      : valueOf(catalog, resource, group.by, field);
    return h(
      "tr",
      {},
      h("td", {}, name),
      h("td", { class: "number" }, measure(group)),
      h("td", { class: "track" }, bar),
    );
  });
  const headers = [
    h("th", { scope: "col" }, title),
    h("th", { scope: "col", class: "number" }, sum ? `sum of ${sum}` : "count"),
    h("th"),
  ];
  const shown = monthly
    ? `${data.filter((group) => group.by[by] != null).length} latest months`
    : `${data.length} largest groups`;
  return [frame("Chart", headers, lines), meta.next && h("p", { class: "pager hint" }, `These are the ${shown}.`)];
}
