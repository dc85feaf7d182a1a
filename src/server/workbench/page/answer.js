// Fetches the rows and the path that the address asks for.

import { NO_PATH, NO_TERM, amend, current, go } from "./address.js";
import { Line, Refusal } from "./api.js";
import { find } from "./dom.js";
import * as editor from "./editor.js";
import * as form from "./form.js";
import * as path from "./path.js";
import * as results from "./results.js";

/** @import { State } from "./address.js" */
/** @import { Question, Table } from "./api.js" */

/** Milliseconds without a key before the rows are filtered. */
const FILTER_PAUSE = 150;

const filter = find("input", "row-filter");
const lines = { rows: new Line(), path: new Line() };

/** @type {Table | null} SPARQL's rows come all at once, since a second run might order them differently. */
let solutions = null;
/** @type {((table: Table) => void) | null} */
let waiting = null;
let filterTimer = 0;

filter.oninput = () => {
  clearTimeout(filterTimer);
  filterTimer = setTimeout(() => amend({ filter: filter.value.trim(), offset: "" }), FILTER_PAUSE);
};

/** @returns {Promise<Table>} The next rows that are shown. */
export const next = () => new Promise((resolve) => (waiting = resolve));

/**
 * @param {State} state
 * @returns {Question}
 */
const questionOf = ({ language, query, from, to, start, answers }) => ({ language, query, from, to, start, answers });

/** @param {boolean} busy */
function setBusy(busy) {
  results.setBusy(busy);
  form.setBusy(busy);
}

/**
 * @param {State} state
 * @param {boolean} isNew Whether more has changed than the page or the filter.
 */
export async function show(state, isNew) {
  const question = questionOf(state);
  const offset = Number(state.offset) || 0;
  if (filter.value.trim() !== state.filter) filter.value = state.filter;
  if (isNew) solutions = null;

  const page = { offset: String(offset), limit: String(results.PAGE), filter: state.filter };
  setBusy(true);
  const reply = solutions ?? (await lines.rows.ask(question.language === "path" ? "pairs" : "rows", { ...question, ...page }));
  setBusy(false);
  const isEdited = question.query !== editor.input.value;
  if (reply instanceof Refusal) {
    editor.report(form.language(), isEdited ? reply.problems.map((problem) => ({ ...problem, place: null })) : reply.problems);
    results.clear("The query did not run to its end. The reason is under the editor.");
    return path.clear("");
  }
  if (isNew && !isEdited) form.accept(reply);
  if (reply.kind !== "pairs") solutions = reply;
  results.show(question, solutions ? pageOf(solutions, state.filter, offset) : reply, offset, {
    turn: (other) => amend({ offset: other ? String(other) : "" }),
    open: (source, target) => (current().term ? go : amend)({ source, target, ...NO_TERM }),
    answer: (answers) => go({ answers, offset: "", ...NO_PATH }),
  });
  results.markPair(current().source, current().target);
  waiting?.(reply);
  waiting = null;
}

/**
 * @param {Table} table
 * @param {string} text
 * @param {number} offset
 */
function pageOf(table, text, offset) {
  const wanted = text.toLowerCase();
  const rows = table.rows.filter((row) => !wanted || row.some((term) => `${term?.label ?? ""}\n${term?.text ?? ""}`.toLowerCase().includes(wanted)));
  return { ...table, total: rows.length, rows: rows.slice(offset, offset + results.PAGE) };
}

/** @param {State} state */
export async function showPath(state) {
  const { source, target } = state;
  results.markPair(source, target);
  lines.path.hangUp();
  if (!source || !target) return path.clear();
  path.setBusy(true);
  const reply = await lines.path.ask("path", { ...questionOf(state), source, target });
  if (reply instanceof Refusal) path.clear(`No path to show: ${reply.message}.`);
  else if (reply) path.draw(reply);
  else path.clear("No single path between these two nodes fits the rules.");
}

export function stop() {
  if (path.isBusy()) {
    lines.path.hangUp();
    path.clear("Stopped.");
  }
  if (!results.isBusy()) return;
  lines.rows.hangUp();
  setBusy(false);
  results.clear("Stopped.");
}
