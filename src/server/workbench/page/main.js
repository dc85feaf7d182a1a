// Ties the parts together. What is shown lives in the address, after the #, so a link or the Back button restores it.

import { Line, Refusal } from "./api.js";
import { element, fill, find } from "./dom.js";
import * as editor from "./editor.js";
import { looksLikeSparql } from "./highlight.js";
import * as path from "./path.js";
import * as results from "./results.js";
import * as sidebar from "./sidebar.js";

/** @import { Example, Language, Question, Table } from "./api.js" */

/** Milliseconds without a key before the text is checked, and before nodes are suggested. */
const CHECK_PAUSE = 500;
const SUGGESTION_PAUSE = 120;

const from = find("input", "from");
const to = find("input", "to");
const start = find("select", "start");
const stop = find("button", "stop");
const tabs = { path: find("input", "language-path"), sparql: find("input", "language-sparql") };
const lines = { results: new Line(), path: new Line(), check: new Line(), nodes: new Line() };

/** @type {Record<Language, Partial<Question>>} What each tab held when it was left. */
const drafts = { path: {}, sparql: {} };
/** @type {Language} */
let language = "path";
let checkTimer = 0;
let suggestionTimer = 0;

/** @returns {Question} */
function typed() {
  const ends = language === "path" ? { from: from.value.trim(), to: to.value.trim(), start: start.value } : {};
  return { language, query: editor.input.value, from: "", to: "", start: "", answers: "", ...ends };
}

/** @param {Partial<Question>} question */
function load(question) {
  if (editor.input.value) drafts[language] = typed();
  setLanguage(question.language ?? "path");
  editor.input.value = question.query ?? "";
  from.value = question.from ?? "";
  to.value = question.to ?? "";
  listRules(question.start ? [question.start] : [], question.start);
  editor.report(language, []);
  sidebar.markExample(editor.input.value);
}

/** @param {Language} chosen */
function setLanguage(chosen) {
  language = chosen;
  tabs[chosen].checked = true;
  find("div", "ends").hidden = chosen !== "path";
}

/**
 * @param {string[]} rules
 * @param {string} chosen
 */
function listRules(rules, chosen = start.value) {
  fill(start, new Option("as written", ""), ...rules.map((rule) => new Option(rule, rule, false, rule === chosen)));
  find("label", "start-field").hidden = rules.length < 2 && !start.value;
}

/** @param {Record<string, string>} state */
const address = (state) => `#${new URLSearchParams(Object.entries(state).filter(([, value]) => value))}`;

/** Marks the mistakes in the text, without running it. */
async function check() {
  const { query } = typed();
  const reply = query.trim() ? await lines.check.ask("check", { language, query }) : { rules: [], warnings: [] };
  if (reply instanceof Refusal) return editor.report(language, reply.problems);
  editor.report(language, [], reply.warnings);
  listRules(reply.rules);
}

function cancelCheck() {
  clearTimeout(checkTimer);
  lines.check.hangUp();
}

/** @param {boolean} busy */
function setBusy(busy) {
  results.setBusy(busy);
  stop.hidden = !busy;
}

/** @param {Question} question */
function submit(question = typed()) {
  if (location.hash !== address(question)) history.pushState(null, "", address(question));
  return run(question);
}

/**
 * @param {Question} question
 * @param {number} offset
 * @returns {Promise<Table | undefined>}
 */
async function run(question, offset = 0) {
  cancelCheck();
  lines.path.hangUp();
  path.clear();
  path.setVisible(question.language === "path");
  const table = await fetchPage(question, offset);
  if (table && question.query === editor.input.value) {
    editor.report(language, [], table.warnings);
    listRules(table.rules);
  }
  return table;
}

/**
 * Pairs come a page at a time. SPARQL rows come all at once, since a second run might order them differently.
 * @param {Question} question
 * @param {number} offset
 */
async function fetchPage(question, offset) {
  setBusy(true);
  const page = { offset: String(offset), limit: String(results.PAGE) };
  const reply = await lines.results.ask(question.language === "path" ? "pairs" : "rows", { ...question, ...page });
  setBusy(false);
  if (!(reply instanceof Refusal)) return showPage(question, reply, offset);
  const edited = question.query !== editor.input.value;
  editor.report(language, edited ? reply.problems.map((problem) => ({ ...problem, place: null })) : reply.problems);
  results.clear("The query did not run to its end. The reason is under the editor.");
  path.clear("");
}

/**
 * @param {Question} question
 * @param {Table} table
 * @param {number} offset
 */
function showPage(question, table, offset) {
  const isPage = table.kind === "pairs";
  const rows = isPage ? table.rows : table.rows.slice(offset, offset + results.PAGE);
  results.show(question, { ...table, rows }, offset, {
    turn: (other) => (isPage ? fetchPage(question, other) : showPage(question, table, other)),
    open: (source, target) => openPath(question, offset, source, target),
    answer: (answers) => submit({ ...question, answers }),
  });
  return table;
}

/**
 * @param {Question} question
 * @param {number} offset
 * @param {string} source
 * @param {string} target
 */
async function openPath(question, offset, source, target) {
  history.replaceState(null, "", address({ ...question, offset: offset ? String(offset) : "", source, target }));
  results.markPair(source, target);
  path.setBusy(true);
  const reply = await lines.path.ask("path", { ...question, source, target });
  if (reply instanceof Refusal) path.clear(`No path to show: ${reply.message}.`);
  else if (reply) path.draw(reply);
  else path.clear("No single path between these two nodes fits the rules.");
}

function halt() {
  if (path.isBusy()) {
    lines.path.hangUp();
    path.clear("Stopped.");
  }
  if (stop.hidden) return;
  lines.results.hangUp();
  setBusy(false);
  results.clear("Stopped.");
}

/** @param {Example} example */
function runExample({ language, text }) {
  load({ language, query: text });
  return submit();
}

/** Shows what the address says. */
async function restore() {
  const state = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  if (!state.query) return;
  load({ ...state, language: state.language === "sparql" || looksLikeSparql(state.query) ? "sparql" : "path" });
  const question = { ...typed(), answers: state.answers ?? "" };
  const offset = Number(state.offset) || 0;
  if ((await run(question, offset)) && state.source && state.target) await openPath(question, offset, state.source, state.target);
}

/**
 * Runs the first example that suits the data, and draws a path, so that the page explains itself.
 * @param {Example} example
 */
async function welcome(example) {
  load({ language: example.language, query: example.text });
  const question = typed();
  history.replaceState(null, "", address(question));
  const table = await run(question);
  const [source, target] = (table?.kind === "pairs" && table.rows.slice(0, 8).findLast(([a, b]) => a?.term !== b?.term)) || [];
  if (source && target) await openPath(question, 0, source.term, target.term);
}

/** @param {HTMLInputElement} field */
async function suggestNodes(field) {
  const nodes = await lines.nodes.ask("nodes", { query: editor.input.value, text: field.value.trim() });
  if (nodes instanceof Refusal) return;
  fill(find("datalist", "nodes"), ...nodes.map(({ text, label }) => element("option", { value: text }, label)));
}

function setUpHeader() {
  fill(find("code", "endpoint"), new URL("sparql", location.href).href);

  const theme = find("button", "theme");
  const system = matchMedia("(prefers-color-scheme: dark)");
  const isDark = () => (localStorage.getItem("theme") ?? (system.matches ? "dark" : "light")) === "dark";
  const apply = () => {
    document.documentElement.style.colorScheme = isDark() ? "dark" : "light";
    fill(theme, isDark() ? "Light" : "Dark");
  };
  theme.onclick = () => {
    // Choosing what the system has goes back to following the system.
    if (isDark() !== system.matches) localStorage.removeItem("theme");
    else localStorage.setItem("theme", isDark() ? "light" : "dark");
    apply();
  };
  system.onchange = apply;
  apply();
}

function setUpForm() {
  find("form", "form").onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  editor.input.oninput = () => {
    if (looksLikeSparql(editor.input.value)) setLanguage("sparql");
    editor.paint(language);
    sidebar.markExample(editor.input.value);
    cancelCheck();
    checkTimer = setTimeout(check, CHECK_PAUSE);
  };
  for (const chosen of /** @type {Language[]} */ (["path", "sparql"])) {
    tabs[chosen].onchange = () => {
      load({ ...drafts[chosen], language: chosen });
      submit();
    };
  }
  for (const field of [from, to]) {
    field.oninput = field.onfocus = () => {
      clearTimeout(suggestionTimer);
      suggestionTimer = setTimeout(suggestNodes, SUGGESTION_PAUSE, field);
    };
  }
  start.onchange = () => submit();
  stop.onclick = halt;

  const share = find("button", "share");
  // Browsers give the clipboard to localhost and HTTPS only. Elsewhere, the address bar has the same link.
  share.hidden = !navigator.clipboard;
  share.onclick = async () => {
    const shown = new URLSearchParams(location.hash.slice(1)).get("query");
    await navigator.clipboard.writeText(new URL(shown === editor.input.value ? location.hash : address(typed()), location.href).href);
    fill(share, "Copied");
    setTimeout(() => fill(share, "Copy link"), 1500);
  };

  if (navigator.userAgent.includes("Mac")) fill(find("kbd", "run-keys"), "⌘ ↵");
  document.onkeydown = (event) => {
    if (event.key === "Escape") halt();
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    submit();
  };
}

setUpForm();
setUpHeader();
window.onpopstate = restore;

const data = await new Line().ask("data");
if (data instanceof Refusal) {
  editor.report(language, data.problems);
} else {
  sidebar.show(data, runExample, editor.insert);
  const fitting = data.examples.filter(({ fits }) => fits);
  for (const example of fitting.toReversed()) drafts[example.language] = { query: example.text };
  if (location.hash.includes("query=")) restore();
  else welcome(fitting[0]);
}
