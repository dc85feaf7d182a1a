// A plain textarea, laid over a coloured copy of its text, with the problems listed below it.

import { element, fill, find } from "./dom.js";
import { tokens } from "./highlight.js";

/** Colouring a longer text on each key would make typing lag. */
const LONGEST_COLOURED = 30_000;

export const input = find("textarea", "query");
const painted = find("div", "painted");
const list = find("ul", "problems");

let inserting = false;

/**
 * @param {import("./api.js").Language} language
 * @param {import("./api.js").Place[]} mistakes
 */
export function paint(language, mistakes = []) {
  const text = input.value;
  const classes = new Array(text.length + 1).fill("");
  if (text.length <= LONGEST_COLOURED) {
    for (const { start, end, kind } of tokens(text, language)) classes.fill(kind, start, end);
  }
  for (const { start, end } of mistakes) classes.fill("mistake", start, Math.max(end, start + 1));

  const lines = document.createDocumentFragment();
  let start = 0;
  for (const { length } of text.split("\n")) {
    const line = lines.appendChild(element("div", { className: "line" }));
    const end = start + length;
    for (let at = start + 1; at <= end; at++) {
      if (at < end && classes[at] === classes[start]) continue;
      line.append(element("span", { className: classes[start] }, text.slice(start, at)));
      start = at;
    }
    // Something is missing at the end of the line, where there is no character to mark.
    if (classes[end] === "mistake") line.append(element("span", { className: "mistake" }, " "));
    start = end + 1;
  }
  fill(painted, lines);
}

/**
 * @param {import("./api.js").Language} language
 * @param {import("./api.js").Problem[]} errors
 * @param {string[]} warnings
 */
export function report(language, errors, warnings = []) {
  paint(language, errors.flatMap(({ place }) => place ?? []));
  input.ariaInvalid = String(errors.some(({ place }) => place));
  fill(list, ...errors.map((error) => item("error", error)), ...warnings.map((message) => item("warning", { message })));
}

/**
 * @param {"error" | "warning"} className
 * @param {import("./api.js").Problem} problem
 */
function item(className, { message, help, place }) {
  const heading = place
    ? element("button", { type: "button", onclick: () => select(place) }, `Line ${place.line}:${place.column}`)
    : element("strong", {}, className === "error" ? "Error" : "Warning");
  return element("li", { className }, heading, element("span", {}, ...prose(message), help && element("small", {}, ...prose(help))));
}

/**
 * Messages put code between backticks.
 * @param {string} text
 */
const prose = (text) => text.split(/`([^`]+)`/).map((piece, at) => (at % 2 ? element("code", {}, piece) : piece));

/** @param {import("./api.js").Place} place */
function select({ start, end }) {
  input.focus();
  input.setSelectionRange(start, end);
}

/**
 * Types a word at the cursor.
 * @param {string} word
 */
export function insert(word) {
  input.focus();
  const before = input.value.slice(0, input.selectionStart).slice(-1);
  const after = input.value.charAt(input.selectionEnd);
  const text = (/[^\s(^![]/.test(before) ? " " : "") + word + (/[\w<]/.test(after) ? " " : "");
  replace(input.selectionStart, input.selectionEnd, text);
}

/**
 * @param {number} start
 * @param {number} end
 * @param {string} text
 */
export function replace(start, end, text) {
  input.setSelectionRange(start, end);
  inserting = true;
  // Deprecated, but still the only edit that the browser's undo knows about.
  document.execCommand("insertText", false, text);
  inserting = false;
}

/** Whether the present input event comes from the page, and not from a key. */
export const isInserting = () => inserting;

/**
 * Where a character is on the screen, as the coloured copy tells.
 * @param {number} position
 */
export function placeOf(position) {
  const lines = input.value.slice(0, position).split("\n");
  const line = painted.children[lines.length - 1];
  let column = lines[lines.length - 1].length;
  for (const { firstChild: text } of line.children) {
    const length = text?.textContent?.length ?? 0;
    if (text && column < length) {
      const range = new Range();
      range.setStart(text, column);
      range.setEnd(text, column + 1);
      return range.getBoundingClientRect();
    }
    column -= length;
  }
  return line.getBoundingClientRect();
}
