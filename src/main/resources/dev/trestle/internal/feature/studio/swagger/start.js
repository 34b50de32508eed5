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

const chooser = document.querySelector("select");
const notice = document.querySelector("[role=status]");
const isLarge = ({ tags }) => tags.length > MANY_TAGS;
const shownPart = () => (isLarge(spec) ? partOf(spec, chooser.value) : spec);
let spec;
let lastAsked;

/** In production, the server describes only what the holder of the token may use. */
async function fetchSpec(token) {
  const response = await fetch("openapi.json", { headers: token ? { Authorization: `Bearer ${token}` } : {} });
  const body = JSON.parse(await response.text(), withoutRelations);
  if (!response.ok) throw new Error(body.detail);
  return body;
}

function adopt(fetched, token) {
  spec = fetched;
  const chosen = chooser.value;
  const isChosen = (name) => (chosen ? name === chosen : location.hash.startsWith(`#/${name}/`));
  chooser.replaceChildren(...spec.tags.map(({ name }) => new Option(name, name, false, isChosen(name))));
  chooser.closest("header").hidden = !isLarge(spec);
  document.title = spec.info.title;
  tell(spec["x-partial"] && !token ? "These are the routes that you may use now. Press Authorize to see more." : "");
}

function tell(text) {
  notice.textContent = text;
  notice.hidden = !text;
}

/** An answer that a later Authorize or Logout has overtaken is dropped. */
async function refresh(token) {
  const asked = (lastAsked = fetchSpec(token));
  try {
    const fetched = await asked;
    if (asked !== lastAsked) return;
    // Drawing the same routes again would drop what has been typed into them.
    const changed = JSON.stringify(fetched) !== JSON.stringify(spec);
    adopt(fetched, token);
    if (changed) redraw();
  } catch (error) {
    if (asked === lastAsked) tell(`The routes could not be loaded. ${error.message}`);
  }
}

const thenRefresh =
  (action, { authSelectors }) =>
  (...args) => {
    const result = action(...args);
    // The action's result is stored only after this has returned.
    queueMicrotask(() => refresh(authSelectors.authorized().getIn(["bearer", "value"])));
    return result;
  };

adopt(await fetchSpec());
const ui = window.SwaggerUIBundle({
  spec: shownPart(),
  dom_id: "#swagger-ui",
  deepLinking: true,
  docExpansion: isLarge(spec) || spec.tags.length <= FEW_TAGS ? "list" : "none",
  defaultModelsExpandDepth: 0,
  validatorUrl: null,
  plugins: [{ statePlugins: { auth: { wrapActions: { authorize: thenRefresh, logout: thenRefresh } } } }],
});
const redraw = () => ui.specActions.updateSpec(JSON.stringify(shownPart()));
chooser.addEventListener("change", redraw);
