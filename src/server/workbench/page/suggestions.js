// A list that opens under a field or the cursor, and is worked by keyboard.

import { Line, Refusal } from "./api.js";
import { brief, element, fill, find } from "./dom.js";

/** @import { Term } from "./api.js" */

/**
 * @typedef {object} Suggestion
 * @property {string} title
 * @property {string | null} detail
 * @property {() => void} take
 */

/** Milliseconds without a key before the server is asked for terms. */
export const PAUSE = 100;

const list = find("ul", "suggestions");

/** @type {HTMLElement | null} The field that the list is open for. */
let owner = null;
/** @type {Suggestion[]} */
let offered = [];
let selected = -1;

// A press must not take the focus from the field, which would close the list before the click.
list.addEventListener("mousedown", (event) => event.preventDefault());
window.addEventListener("resize", close);

/**
 * @param {HTMLElement} field
 * @param {DOMRect} anchor What the list opens under.
 * @param {Suggestion[]} suggestions
 * @param {boolean} selectsFirst
 */
export function open(field, anchor, suggestions, selectsFirst) {
  const kept = owner === field && selected > 0 ? suggestions.findIndex(({ title }) => title === offered[selected].title) : -1;
  close();
  if (!suggestions.length || document.activeElement !== field) return;
  owner = field;
  offered = suggestions;
  const items = suggestions.map(({ title, detail }, at) => {
    const properties = { id: `suggestion-${at}`, role: "option", onclick: () => take(at) };
    return element("li", properties, element("bdi", {}, title), detail && element("small", {}, detail));
  });
  fill(list, ...items).hidden = false;
  const left = Math.min(anchor.left, document.documentElement.clientWidth - list.offsetWidth - 8);
  Object.assign(list.style, { left: `${scrollX + Math.max(8, left)}px`, top: `${scrollY + anchor.bottom + 4}px` });
  field.ariaExpanded = "true";
  select(Math.max(kept, selectsFirst ? 0 : -1));
}

export function close() {
  list.hidden = true;
  owner?.removeAttribute("aria-activedescendant");
  owner?.setAttribute("aria-expanded", "false");
  owner = null;
  selected = -1;
}

/** @param {number} at */
function select(at) {
  selected = at;
  for (const [position, item] of [...list.children].entries()) item.ariaSelected = String(position === at);
  if (at < 0) return;
  list.children[at].scrollIntoView({ block: "nearest" });
  owner?.setAttribute("aria-activedescendant", list.children[at].id);
}

/** @param {number} at */
function take(at) {
  const suggestion = offered[at];
  close();
  suggestion.take();
}

/**
 * Lets the keys of a field work the list while it is open.
 * @param {HTMLElement} field
 */
export function attach(field) {
  field.setAttribute("aria-controls", list.id);
  field.ariaAutoComplete = "list";
  field.addEventListener("blur", close);
  field.addEventListener("keydown", (event) => {
    if (owner !== field || event.isComposing) return;
    const isPlain = !(event.ctrlKey || event.metaKey || event.altKey || event.shiftKey);
    if (event.key === "ArrowDown") select((selected + 1) % offered.length);
    else if (event.key === "ArrowUp") select((selected > 0 ? selected : offered.length) - 1);
    else if (event.key === "Escape") close();
    else if (["Enter", "Tab"].includes(event.key) && isPlain && selected >= 0) take(selected);
    else return void (["Enter", "ArrowLeft", "ArrowRight", "Home", "End"].includes(event.key) && close());
    event.preventDefault();
  });
}

/**
 * @param {Term & { synonym: string | null }} term
 * @param {() => void} take
 * @returns {Suggestion}
 */
export function termSuggestion({ text, label, synonym }, take) {
  const details = [label && brief(text), synonym && `also “${synonym}”`];
  return { title: label ?? brief(text), detail: details.filter(Boolean).join(" · "), take };
}

/**
 * Offers the terms whose id, label or synonym has what is typed into the field.
 * @param {HTMLInputElement} field
 * @param {(term: Term) => void} choose
 * @param {{ needsChoice?: boolean }} options Whether Enter takes the first term, since the text alone is of no use.
 */
export function suggestTerms(field, choose, { needsChoice = false } = {}) {
  const line = new Line();
  let timer = 0;
  const cancel = () => {
    clearTimeout(timer);
    line.hangUp();
  };
  const lookUp = async () => {
    const text = field.value.trim();
    const terms = text ? await line.ask("nodes", { query: find("textarea", "query").value, text }) : [];
    return terms instanceof Refusal ? [] : terms;
  };
  const suggest = async () => {
    const suggestions = (await lookUp()).map((term) => termSuggestion(term, () => choose(term)));
    const nothing = needsChoice && field.value.trim() ? [{ title: "No term has this text.", detail: null, take: close }] : [];
    open(field, (field.parentElement ?? field).getBoundingClientRect(), suggestions.length ? suggestions : nothing, needsChoice);
  };
  field.role = "combobox";
  attach(field);
  field.oninput = () => {
    cancel();
    close();
    timer = setTimeout(suggest, PAUSE);
  };
  field.addEventListener("keydown", async (event) => {
    if (event.key !== "Enter") return;
    cancel();
    if (!needsChoice || event.defaultPrevented) return;
    const [best] = await lookUp();
    if (best) choose(best);
    else suggest();
  });
}
