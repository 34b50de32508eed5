// Learns the resources from the caller's OpenAPI document, and from GET / which of them the caller may read.
import { call, expectSignedIn, findResourcesAt, isRefusal, request } from "./http.js";
import { textOf } from "./json.js";
import { endSession, session } from "./session.js";

/** @type {Record<string, Field["kind"]>} */
const KINDS = {
  date: "date",
  "time-local": "time",
  "date-time": "datetime",
  "date-time-local": "datetime",
  decimal: "number",
  integer: "number",
  number: "number",
  boolean: "boolean",
  string: "text",
};

/** @returns {Promise<Catalog>} */
export async function loadCatalog() {
  const index = await loadIndex();
  const doc = JSON.parse(await (await request("/openapi.json")).text(), index.caller.admin ? undefined : forMembers);
  if (index.caller.signedIn) expectSignedIn();
  const { root, resources: prefix } = doc["x-paths"];
  findResourcesAt(prefix.slice(root.length));
  doc.paths = withUsualPaths(doc, Object.values(index.resources).map(lastSegment));
  const resources = Object.entries(index.resources).flatMap(([name, url]) => resourceOf(doc, name, url));
  const login = bodyOf(doc, doc.paths["/auth/login"]?.post)?.find(({ name }) => name !== "password");
  return {
    title: index.name,
    caller: index.caller,
    resources: new Map(resources.map((resource) => [resource.name, resource])),
    functions: new Map(Object.entries(index.functions ?? {}).map(([name, url]) => [name, callableOf(doc, name, url)])),
    paths: new Set(Object.keys(doc.paths)),
    partial: doc["x-partial"] === true,
    login: login?.name,
    cookies: login !== undefined && !doc.paths["/auth/logout"]?.post.requestBody?.required,
  };
}

/** @type {(resource: Resource, row: Row) => string | undefined} */
export function pathOf(resource, row) {
  const parts = resource.key.map((name) => row[name]);
  if (!parts.length || parts.some((part) => part == null)) return undefined;
  const key = parts.map((part) => encodeURIComponent(textOf(part))).join(",");
  // No URL can hold these as a segment: they would name the list, or what is above it.
  return ["", ".", ".."].includes(key) ? undefined : `${resource.path}/${key}`;
}

/**
 * The shortest foreign key that a field is part of, if the caller may read its target.
 * @type {(catalog: Catalog, resource: Resource, name: string) => {relation: Relation, target: Resource} | undefined}
 */
export function parentOf(catalog, resource, name) {
  const [relation] = resource.relations
    .filter(({ kind, from }) => kind === "parent" && from.includes(name))
    .toSorted((a, b) => a.from.length - b.from.length);
  const target = relation && catalog.resources.get(relation.resource);
  return relation && target && { relation, target };
}

/**
 * A row's key as a nested save names it, without the fields that the parent decides.
 * @type {(resource: Resource, row: Row, decided?: string[]) => Row}
 */
export const keyOf = ({ key }, row, decided = []) =>
  Object.fromEntries(key.filter((name) => !decided.includes(name)).map((name) => [name, row[name]]));

/** @type {(path: string) => string} */
export const keyIn = (path) => decodeURIComponent(path.split("/")[3]);

/** @type {(url: string) => string} */
const lastSegment = (url) => url.slice(url.lastIndexOf("/"));

/**
 * Whatever the server's prefix is, the studio knows a resource by /api/NAME, and Trestle's other routes as they lie without one.
 * @type {(doc: Doc, names: string[]) => Doc}
 */
function withUsualPaths(doc, names) {
  const { root, resources } = doc["x-paths"];
  const known = new Set(names);
  const usual = (/** @type {string} */ path) => {
    const rest = path.slice(resources.length);
    return path.startsWith(resources) && known.has(rest.split("/", 2).join("/"))
      ? `/api${rest}`
      : path.slice(root.length);
  };
  return Object.fromEntries(
    Object.entries(doc.paths).flatMap(([path, item]) => (path.startsWith(root) ? [[usual(path), item]] : [])),
  );
}

/** @type {(name: string, value: Doc | null) => unknown} */
const forMembers = (_, value) => (value?.["x-admin-only"] === true ? undefined : value);

/** @returns {Promise<Doc>} */
async function loadIndex() {
  try {
    return await call("/");
  } catch (error) {
    if (!(isRefusal(error, 401) && session())) throw error;
    endSession();
    return call("/");
  }
}

/** @type {(doc: Doc, name: string, url: string) => Resource[]} */
function resourceOf(doc, name, url) {
  const path = `/api${lastSegment(url)}`;
  const rows = doc.paths[path];
  const page = resolve(doc, rows?.get?.responses[200]?.content?.["application/json"]?.schema);
  const row = resolve(doc, page.properties?.data?.items);
  if (!row.properties) return [];
  const template = Object.keys(doc.paths).find((one) => one.startsWith(`${path}/{`) && one.split("/").length === 4);
  const item = doc.paths[template ?? ""] ?? {};
  const saved = resolve(doc, item.patch?.requestBody?.content["application/json"]?.schema).properties ?? {};
  const relations = Object.entries(row.properties).flatMap(([key, { "x-relation": link }]) =>
    link
      ? [
          {
            name: key,
            ...link,
            saves: Object.keys(saved[key]?.properties ?? {}),
            create: bodyOf(doc, doc.paths[`${template}/${encodeURIComponent(key)}`]?.post),
          },
        ]
      : [],
  );
  const create = bodyOf(doc, rows.post);
  const related = new Set(relations.flatMap((relation) => [relation.name, `${relation.name}Truncated`]));
  return [
    {
      name,
      path,
      description: row.description ?? "",
      view: row["x-view"] === true,
      key: row["x-key"] ?? [],
      fields: fieldsOf(doc, row).filter(
        (field) => !related.has(field.name) && !row.properties?.[field.name]["x-computed"],
      ),
      relations,
      create,
      update: bodyOf(doc, item.patch)?.map((field) => ({
        ...field,
        required: Boolean(create?.find((one) => one.name === field.name)?.required),
      })),
      label: row["x-label"] ?? [],
      filterable: ownParameters(rows.get).map((one) => one.name),
      operators: doc.components.parameters.filter?.["x-operators"] ?? [],
      counted: !row["x-uncounted"],
      live: path.replace("/api/", "/changes/") in doc.paths,
      aggregated: path.replace("/api/", "/aggregate/") in doc.paths,
      accounts: row["x-accounts"] === true,
      recorded: "x-history" in row && path.replace("/api/", "/history/") in doc.paths,
      deletable: "delete" in item,
      importOptions: rows.post?.requestBody?.content["text/csv"] && importOptions(doc, rows.post),
      maxLimit: maxLimitOf(rows.get) ?? 100,
    },
  ];
}

/** @type {(doc: Doc, post: Doc) => Resource["importOptions"]} */
const importOptions = (doc, post) =>
  /** @type {Doc[]} */ (post.parameters)
    .map((one) => (one.$ref ? doc.components.parameters[one.$ref.split("/").pop()] : one))
    .filter(({ name, description }) => name === "onConflict" || (/^For CSV/.test(description) && name !== "dryRun"))
    .map(({ name, description, schema }) => ({ name, description, choices: schema.enum }));

/**
 * A read-only server documents only the GET.
 * @type {(doc: Doc, name: string, url: string) => Callable}
 */
function callableOf(doc, name, url) {
  const path = url.slice(url.lastIndexOf("/rpc/"));
  const { get, post } = doc.paths[path] ?? {};
  const named = ownParameters(get).filter((one) => "required" in one);
  const body = post?.requestBody.content["application/json"].schema ?? {
    properties: Object.fromEntries(named.map((one) => [one.name, one.schema])),
    required: named.filter((one) => one.required).map((one) => one.name),
  };
  return {
    name,
    path,
    description: (post ?? get)?.description ?? "",
    method: post ? "POST" : "GET",
    overloads: (body.anyOf ?? [body]).map((/** @type {Doc} */ one) => fieldsOf(doc, one)),
    maxLimit: maxLimitOf(post ?? get),
  };
}

/** @type {(operation?: Doc) => Doc[]} */
const ownParameters = (operation) => operation?.parameters?.filter((/** @type {Doc} */ one) => one.name) ?? [];

/** @type {(operation?: Doc) => number | undefined} */
const maxLimitOf = (operation) =>
  ownParameters(operation).find((one) => one.name === "limit" && !("required" in one))?.schema.maximum;

/** @type {(doc: Doc, operation?: Doc) => Field[] | undefined} */
function bodyOf(doc, operation) {
  const schema = operation?.requestBody?.content["application/json"]?.schema;
  return schema && fieldsOf(doc, resolve(doc, schema.anyOf?.[0] ?? schema));
}

/** @type {(doc: Doc, object: Doc) => Field[]} */
function fieldsOf(doc, object) {
  return Object.entries(object.properties ?? {}).flatMap(([name, property]) => {
    if (property["x-children"] || property["x-links"]) return [];
    const schema = resolve(doc, property);
    const types = [schema.type ?? "null"].flat();
    const kind = schema.enum && types[0] === "string" ? "enum" : (KINDS[schema.format] ?? KINDS[types[0]] ?? "json");
    return [
      { name, kind, schema, nullable: types.includes("null"), required: object.required?.includes(name) ?? false },
    ];
  });
}

/** @type {(doc: Doc, schema?: Doc) => Doc} */
const resolve = (doc, schema = {}) => (schema.$ref ? doc.components.schemas[schema.$ref.split("/").pop()] : schema);
