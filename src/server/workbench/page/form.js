// The question as it is being typed: its language, its text and its ends.

import { addressOf, current } from "./address.js";
import { Line, Refusal } from "./api.js";
import { fill, find } from "./dom.js";
import * as editor from "./editor.js";
import { looksLikeSparql } from "./highlight.js";
import * as sidebar from "./sidebar.js";
import { suggestTerms } from "./suggestions.js";

/** @import { Checked, Example, Language, Question } from "./api.js" */

/** Milliseconds without a key before the text is checked. */
const CHECK_PAUSE = 500;

const from = find("input", "from");
const to = find("input", "to");
const start = find("select", "start");
const stop = find("button", "stop");
const tabs = { path: find("input", "language-path"), sparql: find("input", "language-sparql") };
const checking = new Line();

/** @type {Record<Language, Partial<Question>>} What each tab held when it was left. */
const drafts = { path: {}, sparql: {} };
/** @type {Language} */
let chosen = "path";
let checkTimer = 0;

export const language = () => chosen;

/** @param {boolean} busy */
export function setBusy(busy) {
  stop.hidden = !busy;
}

/** @param {Example[]} examples The first of each language waits in its tab. */
export function offer(examples) {
  for (const example of examples.toReversed()) drafts[example.language] = { query: example.text };
}

/** @returns {Question} */
function typed() {
  const ends = chosen === "path" ? { from: from.value.trim(), to: to.value.trim(), start: start.value } : {};
  return { language: chosen, query: editor.input.value, from: "", to: "", start: "", answers: "", ...ends };
}

/** @param {Question} question */
export function load(question) {
  cancelCheck();
  if (editor.input.value) drafts[chosen] = typed();
  setLanguage(question.language);
  // Setting the text would lose the cursor and the undo history.
  if (editor.input.value !== question.query) editor.input.value = question.query;
  from.value = question.from;
  to.value = question.to;
  if (question.start !== start.value) listRules(question.start ? [question.start] : [], question.start);
  editor.report(chosen, []);
  sidebar.markExample(question.query);
}

/** @param {Checked} checked What the server says of the text in the editor. */
export function accept({ warnings, rules }) {
  editor.report(chosen, [], warnings);
  listRules(rules);
}

/** @param {Language} language */
function setLanguage(language) {
  chosen = language;
  tabs[language].checked = true;
  find("div", "ends").hidden = language !== "path";
}

/**
 * @param {string[]} rules
 * @param {string} selected
 */
function listRules(rules, selected = start.value) {
  fill(start, new Option("as written", ""), ...rules.map((rule) => new Option(rule, rule, false, rule === selected)));
  find("label", "start-field").hidden = rules.length < 2 && !start.value;
}

/** Marks the mistakes in the text, without running it. */
async function check() {
  const { query } = typed();
  const reply = query.trim() ? await checking.ask("check", { language: chosen, query }) : { rules: [], warnings: [] };
  if (reply instanceof Refusal) editor.report(chosen, reply.problems);
  else accept(reply);
}

function cancelCheck() {
  clearTimeout(checkTimer);
  checking.hangUp();
}

/**
 * @param {(question: Partial<Question>) => void} ask
 * @param {() => void} halt
 */
export function setUp(ask, halt) {
  find("form", "form").onsubmit = (event) => {
    event.preventDefault();
    ask(typed());
  };
  editor.input.addEventListener("input", () => {
    if (looksLikeSparql(editor.input.value)) setLanguage("sparql");
    editor.paint(chosen);
    sidebar.markExample(editor.input.value);
    cancelCheck();
    checkTimer = setTimeout(check, CHECK_PAUSE);
  });
  for (const language of /** @type {Language[]} */ (["path", "sparql"])) {
    tabs[language].onchange = () => ask({ ...drafts[language], language });
  }
  for (const field of [from, to]) {
    suggestTerms(field, (term) => {
      field.value = term.text;
      ask(typed());
    });
  }
  start.onchange = () => ask(typed());
  stop.onclick = halt;
  setUpSharing();

  if (navigator.userAgent.includes("Mac")) fill(find("kbd", "run-keys"), "⌘ ↵");
  document.onkeydown = (event) => {
    if (event.defaultPrevented) return;
    if (event.key === "Escape") halt();
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    ask(typed());
  };
}

function setUpSharing() {
  const share = find("button", "share");
  // Browsers give the clipboard to localhost and HTTPS only. Elsewhere, the address bar has the same link.
  share.hidden = !navigator.clipboard;
  share.onclick = async () => {
    const address = current().query === editor.input.value ? location.hash : addressOf(typed());
    await navigator.clipboard.writeText(new URL(address, location.href).href);
    fill(share, "Copied");
    setTimeout(() => fill(share, "Copy link"), 1500);
  };
}
