// Shows the document in Swagger UI, which is slow with a large one. That is shown one resource at a time.
const MANY_TAGS = 30;
const FEW_TAGS = 20;

/** Swagger UI follows every reference, and relations would lead it through the whole schema. */
function withoutRelations(key, value) {
  return value?.["x-relation"]
    ? { type: value.type ?? "object", description: value.description, readOnly: true }
    : value;
}

const filtered = (object, keep) =>
  Object.fromEntries(Object.entries(object).filter(([key, value]) => keep(key, value)));

/** The operations of one tag, and the schemas that they need. */
function partOf(spec, tag) {
  const items = Object.entries(spec.paths).map(([path, item]) => [
    path,
    filtered(item, (_, { tags }) => tags.includes(tag)),
  ]);
  const paths = Object.fromEntries(items.filter(([, item]) => Object.keys(item).length));
  const needed = new Set(["Problem", ...references(paths)]);
  for (const name of needed) for (const further of references(spec.components.schemas[name])) needed.add(further);
  const schemas = filtered(spec.components.schemas, (name) => needed.has(name));
  return {
    ...spec,
    paths,
    tags: spec.tags.filter(({ name }) => name === tag),
    components: { ...spec.components, schemas },
  };
}

const references = (part) =>
  [...JSON.stringify(part).matchAll(/"\$ref":"#\/components\/schemas\/([^"]+)"/g)].map(([, name]) => name);

const spec = JSON.parse(await (await fetch("openapi.json")).text(), withoutRelations);
const large = spec.tags.length > MANY_TAGS;
const chooser = document.querySelector("select");
chooser.append(...spec.tags.map(({ name }) => new Option(name, name, false, location.hash.startsWith(`#/${name}/`))));
chooser.closest("header").hidden = !large;
document.title = spec.info.title;

const ui = window.SwaggerUIBundle({
  spec: large ? partOf(spec, chooser.value) : spec,
  dom_id: "#swagger-ui",
  deepLinking: true,
  docExpansion: large || spec.tags.length <= FEW_TAGS ? "list" : "none",
  defaultModelsExpandDepth: 0,
  validatorUrl: null,
});
chooser.addEventListener("change", () => ui.specActions.updateSpec(JSON.stringify(partOf(spec, chooser.value))));
