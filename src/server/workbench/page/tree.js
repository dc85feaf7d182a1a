// A term's place in the hierarchy. The tree opens on the ways from the top down to the term, and any branch unfolds.

import { amend } from "./address.js";
import { Line, Refusal } from "./api.js";
import { button, digits, element, fill, termView } from "./dom.js";

/** @import { Ancestor, Branch } from "./api.js" */

const root = element("ul", { className: "tree" });

/** @type {Ancestor[]} */
let lineage = [];
/** @type {string[]} The terms whose children are all listed. */
let unfolded = [];
/** @type {Map<string, Branch[]>} The children that have been fetched. */
let fetched = new Map();
/** The term whose button has the focus once the tree is drawn again. */
let pressed = "";

/** @param {Ancestor[]} ancestors */
export function plant(ancestors) {
  lineage = ancestors;
  fetched = new Map();
  return fill(root);
}

/** @param {string[]} terms */
export async function unfold(terms) {
  unfolded = terms;
  await Promise.all(terms.filter((term) => !fetched.has(term)).map(fetchPage));
  draw();
}

/** Scrolls the tree, and nothing around it, to the open term. */
export function centre() {
  const row = root.querySelector("[aria-current]");
  if (!(row instanceof HTMLElement)) return;
  root.scrollTop = row.offsetTop - root.clientHeight / 2;
  root.scrollLeft = row.offsetLeft - root.clientWidth / 3;
}

/** @param {string} term */
async function fetchPage(term) {
  const into = fetched;
  const known = into.get(term) ?? [];
  const page = await new Line().ask("children", { term, offset: String(known.length) });
  if (!(page instanceof Refusal)) into.set(term, [...known, ...page]);
}

function draw() {
  const drawn = new Set();
  const tops = lineage.filter(({ parents }) => !parents.length);
  // Where all ways up end in a cycle, there is no top.
  fill(root, ...(tops.length ? tops : lineage.slice(-1)).map((top) => branchView(top, drawn)));
  for (const toggle of root.querySelectorAll("button")) if (toggle.value === pressed && pressed) toggle.focus({ preventScroll: true });
  pressed = "";
}

/**
 * @param {Branch} branch
 * @param {Set<string>} drawn The terms that already have their children under them. That is done once, since there can
 *   be exponentially many ways down.
 * @returns {HTMLElement}
 */
function branchView({ term, children }, drawn) {
  const isRepeat = drawn.has(term.term);
  drawn.add(term.term);
  const position = lineage.findIndex((ancestor) => ancestor.term.term === term.term);
  const onTheWay = lineage.filter(({ parents }) => parents.includes(position));
  const all = unfolded.includes(term.term) ? fetched.get(term.term) : undefined;
  const others = (all ?? []).filter((child) => !onTheWay.some((ancestor) => ancestor.term.term === child.term.term));
  const shown = isRepeat ? [] : [...onTheWay, ...others];
  const left = children - shown.length;

  const canUnfold = !isRepeat && children > onTheWay.length;
  const row = element(
    "div",
    { className: "branch", ariaCurrent: position === 0 ? "true" : null },
    canUnfold ? toggleView(term.term, Boolean(all), left) : element("span", { className: "toggle" }),
    termView(term),
    isRepeat && children > 0 && position !== 0 && element("small", {}, "see above"),
  );
  const more = !isRepeat && all && left > 0 && button("link", `${digits(left)} more`, () => fetchPage(term.term).then(draw));
  const below = shown.map((child) => branchView(child, drawn));
  return element("li", {}, row, shown.length > 0 && element("ul", {}, ...below, more && element("li", {}, more)));
}

/**
 * @param {string} term
 * @param {boolean} isOpen
 * @param {number} hidden
 */
function toggleView(term, isOpen, hidden) {
  const toggle = () => {
    pressed = term;
    amend({ unfolded: (isOpen ? unfolded.filter((other) => other !== term) : [...unfolded, term]).join("\n") });
  };
  const title = isOpen ? "Fold" : `Show ${digits(hidden)} more`;
  return Object.assign(button("toggle", isOpen ? "−" : "+", toggle), { value: term, title, ariaLabel: title, ariaExpanded: String(isOpen) });
}
