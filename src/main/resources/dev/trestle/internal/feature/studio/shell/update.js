// Draws again by changing only what differs, so that focus, scrolling, selected text and open editors stay.

/** Any other element is replaced as a whole when it differs. */
const CONTAINERS = "div, section, header, nav, table, thead, tbody, tr, td, dl, dd, input";
const EDITING = "[data-editing]";

/**
 * An element that stays keeps its listeners, so its `data-key` must hold all that they depend on.
 * @type {(parent: Element, ...children: Child[]) => void}
 */
export function update(parent, ...children) {
  const focused = /** @type {HTMLElement | null} */ (document.activeElement);
  const fresh = document.createElement("div");
  fresh.append(.../** @type {(Node | string)[]} */ ([children].flat(9).filter(Boolean)));
  merge(parent, fresh);
  if (focused && focused !== document.activeElement)
    (focused.isConnected ? focused : document.getElementById(focused.id))?.focus({ preventScroll: true });
}

/** @type {(node: Node) => string} */
function keyOf(node) {
  const { key, path, field } = /** @type {HTMLElement} */ (node).dataset ?? {};
  return `${node.nodeName} ${key ?? path ?? field ?? (node instanceof Element ? node.id || node.classList[0] : "")}`;
}

/** @type {(node: Node) => boolean} */
const isEdited = (node) => node instanceof Element && (node.matches(EDITING) || node.querySelector(EDITING) !== null);

/** @type {(parent: Element, fresh: Element) => void} */
function merge(parent, fresh) {
  const old = Map.groupBy(parent.childNodes, keyOf);
  const wanted = [...fresh.childNodes].map((node) => merged(old.get(keyOf(node))?.shift(), node));
  const staying = new Set(wanted);
  for (const node of [...parent.childNodes]) if (!staying.has(node) && !isEdited(node)) node.remove();
  let next = parent.firstChild;
  for (const node of wanted) {
    while (next && !staying.has(next)) next = next.nextSibling;
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/** @type {(old: ChildNode | undefined, fresh: ChildNode) => ChildNode} */
function merged(old, fresh) {
  if (!old) return fresh;
  if (old.isEqualNode(fresh) || (old instanceof Element && old.matches(EDITING))) return old;
  if (!(old instanceof Element && fresh instanceof Element && old.matches(CONTAINERS))) return fresh;
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    // Where the Tab key stops is the user's doing.
    if (name === "tabindex") continue;
    if (value === null) old.removeAttribute(name);
    else old.setAttribute(name, value);
  }
  merge(old, fresh);
  return old;
}
