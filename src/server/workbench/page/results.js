// The table of results, a page at a time.

import { button, counted, digits, element, fill, find, placeholder, termView } from "./dom.js";

/** @import { Question, Table, Term } from "./api.js" */

export const PAGE = 50;

const FORMATS = {
  pairs: ["spreadsheet", "csv", "tsv", "json", "xml"],
  solutions: ["spreadsheet", "csv", "tsv", "json", "xml"],
  boolean: ["json", "xml"],
  triples: ["ttl", "nt", "rdf", "jsonld"],
};

const card = find("section", "results");
const summary = find("h2", "summary");
const downloads = find("p", "downloads");
const filter = find("input", "row-filter");
const notices = find("div", "notices");
const body = find("div", "rows");
const pager = find("nav", "pager");
const previous = find("button", "previous");
const next = find("button", "next");

/**
 * @typedef {object} Actions
 * @property {(offset: number) => void} turn Shows another page.
 * @property {(from: string, to: string) => void} open Draws a pair's path.
 * @property {(answers: string) => void} answer Asks for the other kind of answers.
 */

/** @param {boolean} busy */
export function setBusy(busy) {
  card.ariaBusy = String(busy);
}

export const isBusy = () => card.ariaBusy === "true";

/** @param {string} reason */
export function clear(reason) {
  fill(summary, "Results");
  fill(downloads);
  filter.hidden = true;
  fill(notices);
  fill(body, placeholder(reason));
  pager.hidden = true;
}

/**
 * @param {Question} question
 * @param {Table} table With the rows of this page only.
 * @param {number} offset
 * @param {Actions} actions
 */
export function show(question, table, offset, actions) {
  const hadFocus = body.contains(document.activeElement);
  const time = table.milliseconds < 1000 ? `${Math.ceil(table.milliseconds)} ms` : `${(table.milliseconds / 1000).toFixed(1)} s`;
  fill(summary, headline(table), " ", element("small", {}, `in ${time}`));
  fill(downloads, element("span", { title: "Download every row, whatever the filter", role: "img", ariaLabel: "Download" }, "↓"), ...FORMATS[table.kind].map((format) => downloadLink(question, format)));
  fill(notices, ...remarks(question, table, actions));
  filter.hidden = table.unfiltered < 2 && !filter.value;
  const nothing = table.unfiltered ? "No row has this text." : "Nothing in the data matches this query.";
  fill(body, table.total ? tableView(table, actions) : placeholder(nothing));
  body.scrollTop = 0;
  if (hadFocus) body.querySelector("tbody")?.rows[0]?.focus();

  pager.hidden = table.total <= PAGE;
  fill(find("span", "range"), `${digits(offset + 1)}–${digits(offset + table.rows.length)} of ${digits(table.total)}`);
  previous.disabled = offset === 0;
  next.disabled = offset + PAGE >= table.total;
  previous.onclick = () => actions.turn(offset - PAGE);
  next.onclick = () => actions.turn(offset + PAGE);
}

/**
 * Marks the row of the pair whose path is drawn.
 * @param {string} from
 * @param {string} to
 */
export function markPair(from, to) {
  for (const row of body.querySelectorAll("tr")) {
    row.ariaCurrent = row.dataset.from === from && row.dataset.to === to ? "true" : null;
  }
}

/** @param {Table} table */
function headline({ kind, total, unfiltered, more, candidates }) {
  if (kind === "boolean") return "Answer";
  const noun = { pairs: candidates ? "candidate pair" : "pair", solutions: "row", triples: "triple" }[kind];
  return (total < unfiltered ? `${digits(total)} of ` : "") + (more ? "the first " : "") + counted(unfiltered, noun);
}

/**
 * @param {Question} question
 * @param {string} format
 */
function downloadLink(question, format) {
  const href = `workbench/download?${new URLSearchParams({ ...question, format })}`;
  if (format === "spreadsheet") {
    const title = "CSV in which no cell can be taken for a formula, a number or a date";
    return element("a", { href, title, download: "spreadsheet.csv" }, "Spreadsheet");
  }
  return element("a", { href, download: `results.${format}` }, format.toUpperCase());
}

/**
 * @param {Question} question
 * @param {Table} table
 * @param {Actions} actions
 */
function remarks(question, { kind, candidates, undecided, more }, actions) {
  /** @type {(text: string, answers: string) => HTMLElement} */
  const offer = (text, answers) => button("", text, () => actions.answer(answers));
  /** @type {(title: string, text: string, action?: HTMLElement | false) => HTMLElement} */
  const notice = (title, text, action) =>
    element("p", { className: "notice" }, element("span", {}, element("strong", {}, title), " ", text), action);
  return [
    candidates &&
      notice(
        "Candidates.",
        "No true pair is missing, but each side of & may have used a path of its own.",
        kind === "pairs" && offer("Check exactly", "exact"),
      ),
    undecided > 0 &&
      notice(
        `${counted(undecided, "more pair")} undecided.`,
        "The search for exact answers reached its limit. The pairs below are confirmed.",
        offer("Show candidates", "candidates"),
      ),
    !undecided && question.answers === "exact" && notice("Exact.", "Each pair has one path that fits.", offer("Show candidates", "candidates")),
    more && notice("There are more rows.", "A download has them all."),
  ];
}

/**
 * @param {Table} table
 * @param {Actions} actions
 */
function tableView({ kind, columns, rows, candidates }, actions) {
  const marked = kind === "pairs" && candidates;
  const lines = rows.map((row) => {
    const line = element("tr", {}, ...row.map((term) => element("td", {}, term && termView(term))));
    if (marked) line.append(element("td", { className: "mark" }, element("span", { className: "badge" }, "candidate")));
    if (kind === "pairs") makeSelectable(line, /** @type {Term[]} */ (row), actions);
    return line;
  });
  // One stop for Tab; the arrow keys move within the table.
  if (kind === "pairs" && lines.length) lines[0].tabIndex = 0;
  const heads = columns.map((name) => element("th", { scope: "col" }, name));
  const head = element("tr", {}, ...heads, marked && element("td", { className: "mark" }), kind === "pairs" && element("td", { className: "draw" }));
  return element("table", { className: kind }, element("thead", {}, head), element("tbody", {}, ...lines));
}

/**
 * @param {HTMLTableRowElement} line
 * @param {Term[]} pair
 * @param {Actions} actions
 */
function makeSelectable(line, [from, to], actions) {
  Object.assign(line.dataset, { from: from.term, to: to.term });
  line.tabIndex = -1;
  line.append(element("td", { className: "draw", title: "Draw the path" }, "path ›"));
  for (const link of line.querySelectorAll("a")) link.tabIndex = -1;
  line.onclick = (event) => {
    if (!(event.target instanceof Element && event.target.closest("a"))) actions.open(from.term, to.term);
  };
  line.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const target = {
      f: line.cells[0].querySelector("a"),
      t: line.cells[1].querySelector("a"),
      Enter: line,
      " ": line,
      ArrowDown: line.nextElementSibling,
      ArrowUp: line.previousElementSibling,
      Home: line.parentElement?.firstElementChild,
      End: line.parentElement?.lastElementChild,
      ArrowLeft: previous,
      ArrowRight: next,
    }[event.key];
    if (!(target instanceof HTMLElement)) return;
    event.preventDefault();
    if (target instanceof HTMLTableRowElement) target.focus();
    target.click();
  };
}
