// Places boxes in columns, each to the right of those that it refers to, with few crossing lines.

/** @typedef {{width: number, height: number, x: number, y: number}} Box */
/** @typedef {{box: Box, left: Spot[], right: Spot[]}} Spot */
/** @typedef {{parent: Box, child: Box}} Edge */

const COLUMN_GAP = 44;
const BOX_GAP = 22;
const LINE_GAP = 12;
const SWEEPS = 12;

/**
 * Sets each box's position, and returns for each edge the slots through which it passes other columns.
 * @type {(boxes: Box[], edges: Edge[]) => Map<Edge, Box[]>}
 */
export function arrange(boxes, edges) {
  const ranks = rank(boxes, edges);
  /** @type {Spot[][]} */
  const columns = Array.from({ length: Math.max(0, ...ranks.values()) + 1 }, () => []);
  /** @type {(box: Box, column: number) => Spot} */
  const put = (box, column) => columns[column][columns[column].push({ box, left: [], right: [] }) - 1];
  /** @type {(box: Box) => number} */
  const columnOf = (box) => ranks.get(box) ?? 0;
  const spots = new Map(boxes.map((box) => [box, put(box, columnOf(box))]));
  const routes = new Map();
  for (const edge of edges) {
    const [from, to] = [edge.parent, edge.child].toSorted((a, b) => columnOf(a) - columnOf(b));
    const length = Math.max(0, columnOf(to) - columnOf(from) - 1);
    const slots = Array.from({ length }, (_, i) => put({ width: 0, height: 0, x: 0, y: 0 }, columnOf(from) + 1 + i));
    if (columnOf(from) !== columnOf(to)) connect(/** @type {Spot[]} */ ([spots.get(from), ...slots, spots.get(to)]));
    routes.set(
      edge,
      slots.map(({ box }) => box),
    );
  }
  placeDown(columns);
  placeAcross(columns);
  return routes;
}

/** @param {Spot[]} chain */
function connect(chain) {
  for (let i = 1; i < chain.length; i++) {
    chain[i - 1].right.push(chain[i]);
    chain[i].left.push(chain[i - 1]);
  }
}

/**
 * An edge that closes a circle is not counted.
 * @type {(boxes: Box[], edges: Edge[]) => Map<Box, number>}
 */
function rank(boxes, edges) {
  const parents = Map.groupBy(edges, ({ child }) => child);
  const children = Map.groupBy(edges, ({ parent }) => parent);
  /** @type {Map<Box, number>} */
  const ranks = new Map();
  /** @type {(box: Box) => number} */
  const visit = (box) => {
    if (!ranks.has(box)) {
      ranks.set(box, -1);
      ranks.set(box, 1 + Math.max(-1, ...(parents.get(box) ?? []).map(({ parent }) => visit(parent))));
    }
    return ranks.get(box) ?? 0;
  };
  boxes.forEach(visit);
  // A table that refers to none moves up to its nearest child, which keeps its lines short.
  for (const [box, own] of children) {
    if (!parents.has(box)) ranks.set(box, Math.min(...own.map(({ child }) => visit(child))) - 1);
  }
  return ranks;
}

/** @type {(spot: Spot) => number} */
const middle = ({ box }) => box.y + box.height / 2;

/** @type {(spot: Spot, others: Spot[]) => number} */
const pull = (spot, others) =>
  others.length ? others.reduce((sum, other) => sum + middle(other), 0) / others.length : middle(spot);

/**
 * Sweeps to and fro, moving each spot towards its neighbours. The last sweeps keep the order.
 * @param {Spot[][]} columns
 */
function placeDown(columns) {
  for (const column of columns) stack(column, () => 0);
  for (let sweep = 0; sweep < 2 * SWEEPS; sweep++) {
    for (const column of sweep % 2 ? columns.toReversed() : columns) {
      const sorting = sweep < SWEEPS;
      const wishes = new Map(
        column.map((spot) => [
          spot,
          pull(spot, sorting ? (sweep % 2 ? spot.right : spot.left) : [...spot.left, ...spot.right]),
        ]),
      );
      /** @type {(spot: Spot) => number} */
      const wish = (spot) => wishes.get(spot) ?? 0;
      if (sorting) column.sort((a, b) => wish(a) - wish(b));
      stack(column, wish);
    }
  }
  const spots = columns.flat();
  const top = spots.reduce((least, { box }) => Math.min(least, box.y), Infinity);
  for (const { box } of spots) box.y -= top;
}

/**
 * Keeps the order. Spots that would overlap form a group, which settles at the mean of their wishes.
 * @type {(column: Spot[], wish: (spot: Spot) => number) => void}
 */
function stack(column, wish) {
  /** @type {{spots: Spot[], shift: number}[]} */
  const groups = [];
  let packed = 0;
  for (const spot of column) {
    let group = { spots: [spot], shift: wish(spot) - spot.box.height / 2 - packed };
    spot.box.y = packed;
    packed += spot.box.height + (spot.box.height ? BOX_GAP : LINE_GAP);
    while (groups.length && groups[groups.length - 1].shift > group.shift) {
      const [above] = groups.splice(-1);
      const spots = [...above.spots, ...group.spots];
      group = { spots, shift: (above.shift * above.spots.length + group.shift * group.spots.length) / spots.length };
    }
    groups.push(group);
  }
  for (const { spots, shift } of groups) for (const { box } of spots) box.y += shift;
}

/** @param {Spot[][]} columns */
function placeAcross(columns) {
  let x = 0;
  for (const column of columns) {
    const width = Math.max(0, ...column.map(({ box }) => box.width));
    for (const { box } of column) Object.assign(box, { x, width });
    x += width + COLUMN_GAP;
  }
}
