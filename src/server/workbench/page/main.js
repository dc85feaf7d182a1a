// Ties the parts together: each shows its share of the address.

import { NO_PATH, NO_QUESTION, NO_REASON, NO_TERM, amend, current, differs, follow, go } from "./address.js";
import * as answer from "./answer.js";
import { Line, Refusal } from "./api.js";
import * as completion from "./completion.js";
import { find } from "./dom.js";
import * as editor from "./editor.js";
import * as form from "./form.js";
import * as header from "./header.js";
import * as path from "./path.js";
import * as sidebar from "./sidebar.js";
import * as term from "./term.js";
import * as why from "./why.js";

/** @import { State } from "./address.js" */
/** @import { Question } from "./api.js" */

/**
 * @param {State} state
 * @param {State | null} before
 */
function show(state, before) {
  /** @param {Partial<State>} fields */
  const changed = (fields) => differs(state, before, fields);
  const isNewQuestion = changed({ language: "path", ...NO_QUESTION });
  if (isNewQuestion) form.load(state);
  if (isNewQuestion || changed({ offset: "", filter: "" })) answer.show(state, isNewQuestion);
  if (isNewQuestion || changed(NO_PATH)) answer.showPath(state);
  if (changed({ edges: "" })) sidebar.showRelations(state.edges === "entailed");
  if (changed({ term: "", edges: "" })) term.show(state);
  else if (changed({ unfolded: "" })) term.unfold(state);
  if (changed(NO_REASON)) why.show(state);
  path.setVisible(state.language === "path" && !state.term);
  const side = find("div", "side");
  side.hidden = !side.querySelector(":scope > :not([hidden])");
}

/**
 * Runs the question, even if it is the one that is shown: the data may have changed.
 * @param {Partial<Question>} asked
 */
function ask(asked) {
  const before = current();
  go({ ...NO_QUESTION, ...asked, offset: "", filter: "", ...NO_PATH, ...NO_REASON });
  const state = current();
  form.load(state);
  if (!differs(state, before, { language: "path", ...NO_QUESTION, offset: "", filter: "" })) answer.show(state, true);
}

/** Draws a path of the first answer, so that the page explains itself. */
async function welcome() {
  const table = await answer.next();
  const [source, target] = (table.kind === "pairs" && table.rows.slice(0, 8).findLast(([a, b]) => a?.term !== b?.term)) || [];
  if (source && target && !current().source) amend({ source: source.term, target: target.term });
}

// A term is a link of its own, so that it can be opened in another tab. Here it keeps the rest of the page.
document.addEventListener("click", (event) => {
  const link = event.target instanceof Element ? event.target.closest("a.term") : null;
  if (!(link instanceof HTMLElement) || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  go({ ...NO_TERM, term: link.dataset.term });
});

form.setUp(ask, answer.stop);
header.setUp();
term.setUp(ask);

const data = await new Line().ask("data");
if (data instanceof Refusal) {
  editor.report("path", data.problems);
} else {
  const fitting = data.examples.filter(({ fits }) => fits);
  header.show(data);
  sidebar.show(data, ({ language, text }) => ask({ language, query: text }), editor.insert);
  completion.setUp(data, form.language);
  form.offer(fitting);
  if (!current().query) {
    if (!current().term) welcome();
    amend({ language: fitting[0].language, query: fitting[0].text });
  }
  follow(show);
}
