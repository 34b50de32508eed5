// The tables and their foreign keys.
import { button, h, svg } from "../shell/dom.js";
import { empty, heading } from "../shell/feedback.js";
import { arrange } from "./layout.js";
import { linkTo } from "../shell/place.js";

/** @typedef {import("./layout.js").Box} Box */
/** @typedef {Box & {resource: Resource, lines: string[]}} Card */
/** @typedef {{parent: Card, child: Card, relation: Relation}} Link */

const HEAD = 26;
const LINE = 18;
const LETTER = 6.4;
const MOST_LINES = 9;
const MARGIN = 24;
const LEAST_ZOOM = 0.7;

/** @type {(catalog: Catalog) => Child} */
export function diagramPage({ resources }) {
  const cards = new Map(
    [...resources.values()].filter(({ view }) => !view).map((resource) => [resource.name, cardOf(resource)]),
  );
  if (!cards.size) return [heading("Diagram", ""), empty("No table is open to you")];
  const links = [...cards.values()].flatMap((child) =>
    foreignKeys(child.resource).flatMap((relation) => {
      const parent = cards.get(relation.resource);
      return parent ? [{ parent, child, relation }] : [];
    }),
  );
  const between = links.filter(({ parent, child }) => parent !== child);
  const linked = new Set(between.flatMap(({ parent, child }) => [parent, child]));
  const routes = arrange([...linked], between);
  shelve(
    [...cards.values()].filter((card) => !linked.has(card)),
    extent([...linked, ...[...routes.values()].flat()]),
  );

  const { width, height } = extent([...cards.values(), ...[...routes.values()].flat()]);
  const lines = links.map((link) => ({ link, path: drawLink(link, routes.get(link) ?? []) }));
  /** @param {Card} [card] */
  const highlight = (card) =>
    lines.forEach(({ link, path }) => path.classList.toggle("lit", link.parent === card || link.child === card));
  const picture = svg(
    "svg",
    {
      viewBox: `${-MARGIN} ${-MARGIN} ${width + 2 * MARGIN} ${height + 2 * MARGIN}`,
      role: "group",
      "aria-label": "Tables and their relations",
    },
    svg(
      "marker",
      {
        id: "arrow",
        viewBox: "0 0 8 8",
        refX: 8,
        refY: 4,
        markerWidth: 8,
        markerHeight: 8,
        markerUnits: "userSpaceOnUse",
        orient: "auto-start-reverse",
      },
      svg("path", { d: "M0 0 8 4 0 8z" }),
    ),
    lines.map(({ path }) => path),
    [...cards.values()].map((card) => drawCard(card, highlight)),
  );
  const { buttons, canvas } = zoomable(picture, width + 2 * MARGIN, height + 2 * MARGIN);
  return [heading("Diagram", "An arrow leads from a foreign key to the table that it refers to.", buttons), canvas];
}

/** @type {(resource: Resource) => Relation[]} */
const foreignKeys = ({ relations }) => relations.filter(({ kind }) => kind === "parent");

/**
 * Keys are always listed, and other fields while there is room.
 * @type {(resource: Resource) => Card}
 */
function cardOf(resource) {
  const keys = new Set([...resource.key, ...foreignKeys(resource).flatMap(({ from }) => from)]);
  const names = [...new Set([...keys, ...resource.fields.map(({ name }) => name)])];
  const room = Math.max(keys.size, MOST_LINES - 1);
  const lines = names.length > room + 1 ? [...names.slice(0, room), `and ${names.length - room} more`] : names;
  const letters = Math.max(resource.name.length * 1.15, ...lines.map((line) => line.length));
  return {
    resource,
    lines,
    x: 0,
    y: 0,
    width: Math.max(90, letters * LETTER + 20),
    height: HEAD + lines.length * LINE + 6,
  };
}

/** @type {(boxes: Box[]) => {width: number, height: number}} */
const extent = (boxes) => ({
  width: boxes.reduce((most, { x, width }) => Math.max(most, x + width), 0),
  height: boxes.reduce((most, { y, height }) => Math.max(most, y + height), 0),
});

/**
 * Tables with no relation stand in rows below the others.
 * @type {(cards: Card[], above: {width: number, height: number}) => void}
 */
function shelve(cards, above) {
  let [x, y, bottom] = [Infinity, 0, above.height || -MARGIN];
  for (const card of cards) {
    if (x + card.width > Math.max(above.width, 900)) [x, y] = [0, bottom + MARGIN];
    Object.assign(card, { x, y });
    x += card.width + 1.5 * MARGIN;
    bottom = Math.max(bottom, y + card.height);
  }
}

/** @type {(card: Card, highlight: (card?: Card) => void) => SVGElement} */
function drawCard(card, highlight) {
  const { resource, lines, x, y, width, height } = card;
  const foreign = foreignKeys(resource).flatMap(({ from }) => from);
  const [light, dim] = [() => highlight(card), () => highlight()];
  return svg(
    "a",
    {
      href: linkTo(resource.path),
      "aria-label": resource.name,
      onpointerenter: light,
      onfocus: light,
      onpointerleave: dim,
      onblur: dim,
    },
    svg("rect", { x, y, width, height, rx: 6 }),
    svg("path", { class: "head", d: `M${x} ${y + HEAD}v${6 - HEAD}q0-6 6-6h${width - 12}q6 0 6 6v${HEAD - 6}z` }),
    svg("text", { x: x + 10, y: y + 17, class: "name" }, resource.name),
    lines.map((line, i) =>
      svg(
        "text",
        {
          x: x + 10,
          y: y + HEAD + (i + 1) * LINE - 3,
          class: `${resource.key.includes(line) ? "key" : ""} ${foreign.includes(line) ? "foreign" : ""}`,
        },
        line,
      ),
    ),
  );
}

/** @type {(card: Card, field: string) => number} */
const heightOf = ({ y, lines }, field) =>
  y + (lines.includes(field) ? HEAD + (lines.indexOf(field) + 0.6) * LINE : HEAD / 2);

/** @type {(link: Link, slots: Box[]) => SVGElement} */
function drawLink({ parent, child, relation }, slots) {
  const [start, end] = [
    { ...parent, y: heightOf(parent, relation.to[0]) },
    { ...child, y: heightOf(child, relation.from[0]) },
  ];
  const forwards = parent.x <= child.x;
  const [first, ...rest] = forwards ? [start, ...slots, end] : [end, ...slots, start];
  let [x, y] = [first.x + first.width, first.y];
  let d = `M${x} ${y}`;
  for (const next of rest) {
    const bend = (x + next.x) / 2;
    d +=
      next.x === first.x
        ? `C${x + 24} ${y} ${x + 24} ${next.y} ${x} ${next.y}`
        : `C${bend} ${y} ${bend} ${next.y} ${next.x} ${next.y}`;
    [x, y] = [next.x + next.width, next.y];
    if (slots.includes(next)) d += `H${x}`;
  }
  const title = `${child.resource.name}.${relation.from.join(", ")} refers to ${parent.resource.name}`;
  return svg(
    "path",
    { class: "link", d, [forwards ? "marker-start" : "marker-end"]: "url(#arrow)" },
    svg("title", {}, title),
  );
}

/**
 * It starts as wide as the page, unless the text would then be too small to read.
 * @type {(picture: SVGSVGElement, width: number, height: number) => {buttons: Child, canvas: HTMLElement}}
 */
function zoomable(picture, width, height) {
  const canvas = h("div", { class: "diagram" }, picture);
  Object.assign(picture.style, { width: `clamp(${width * LEAST_ZOOM}px, 100%, ${width * 1.15}px)` });
  /** @param {number} factor */
  const zoom = (factor) => (picture.style.width = `${picture.getBoundingClientRect().width * factor}px`);
  return {
    buttons: [
      button("−", () => zoom(0.8), { "aria-label": "Zoom out" }),
      button("+", () => zoom(1.25), { "aria-label": "Zoom in" }),
      button(
        "Fit",
        () =>
          (picture.style.width = `${Math.floor(Math.min(canvas.offsetWidth, ((canvas.offsetHeight - 2) * width) / height))}px`),
      ),
    ],
    canvas,
  };
}
