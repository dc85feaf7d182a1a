// What is shown lives in the address, after the #, so a link or the Back button restores it.

/**
 * Each field is empty unless the address has it.
 * @typedef {object} Shown
 * @property {string} offset The first row of the page.
 * @property {string} filter
 * @property {string} source With `target`, the pair whose path is drawn.
 * @property {string} target
 * @property {string} edges "entailed", or empty for those that are stated.
 * @property {string} term The term that is open.
 * @property {string} unfolded The terms of its tree whose children are all listed, one a line.
 * @property {string} subject With `property` and `object`, the edge that is explained.
 * @property {string} property
 * @property {string} object
 *
 * @typedef {import("./api.js").Question & Shown} State
 */

export const NO_QUESTION = { query: "", from: "", to: "", start: "", answers: "" };
export const NO_PATH = { source: "", target: "" };
export const NO_REASON = { subject: "", property: "", object: "" };
export const NO_TERM = { term: "", unfolded: "", ...NO_REASON };

const EMPTY = { language: "", ...NO_QUESTION, offset: "", filter: "", ...NO_PATH, edges: "", ...NO_TERM };

/** @type {(state: State, before: State | null) => void} */
let show = () => {};
/** @type {State | null} */
let shown = null;

/** @returns {State} */
export function current() {
  const given = new URLSearchParams(location.hash.slice(1));
  const fields = Object.fromEntries(Object.keys(EMPTY).map((name) => [name, given.get(name) ?? ""]));
  return { ...EMPTY, ...fields, language: given.get("language") === "sparql" ? "sparql" : "path" };
}

/** @param {Partial<State>} state */
export const addressOf = (state) => `#${new URLSearchParams(Object.entries(state).filter(([, value]) => value))}`;

/**
 * Shows these changes as a new place, which Back leaves again.
 * @param {Partial<State>} changes
 */
export function go(changes) {
  const address = addressOf({ ...current(), ...changes });
  if (address !== location.hash) history.pushState(null, "", address);
  refresh();
}

/**
 * Shows changes that are too small for a place of their own.
 * @param {Partial<State>} changes
 */
export function amend(changes) {
  history.replaceState(null, "", addressOf({ ...current(), ...changes }));
  refresh();
}

/** @param {typeof show} listener Is given each state, with the one before. */
export function follow(listener) {
  show = listener;
  shown = null;
  window.onpopstate = refresh;
  refresh();
}

function refresh() {
  const before = shown;
  shown = current();
  show(shown, before);
}

/**
 * Whether two states differ in any of these fields.
 * @param {State} state
 * @param {State | null} before
 * @param {Partial<State>} fields
 */
export const differs = (state, before, fields) =>
  !before || /** @type {(keyof State)[]} */ (Object.keys(fields)).some((name) => state[name] !== before[name]);
