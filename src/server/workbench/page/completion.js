// Completes the word at the editor's cursor: rules, relations, predicates, prefixes, keywords and terms.

import { Line, Refusal } from "./api.js";
import * as editor from "./editor.js";
import { KEYWORDS, ruleNames, tokens } from "./highlight.js";
import * as suggestions from "./suggestions.js";

/** @import { Data, Language, Relation } from "./api.js" */

/** @typedef {{ text: string, detail: string, label?: string | null }} Word */

const MOST_WORDS = 12;

/** What may be the start of a name: a label in backticks, or a word that may have a prefix. */
const TYPED = /(?:`[^`\n]*|(?<![?$@\p{L}\p{N}_])[\p{L}_:][\p{L}\p{N}_:.-]*)$/u;

const line = new Line();
let timer = 0;

/**
 * @param {Data} data
 * @param {() => Language} language
 */
export function setUp(data, language) {
  suggestions.attach(editor.input);
  editor.input.addEventListener("input", (event) => {
    cancel();
    const isTyping = event instanceof InputEvent && /^(insertText|deleteContentBackward)$/.test(event.inputType);
    if (isTyping && !editor.isInserting()) complete(data, language(), false);
  });
  editor.input.addEventListener("click", cancel);
  editor.input.addEventListener("keydown", (event) => {
    if (event.key === " " && event.ctrlKey) {
      event.preventDefault();
      complete(data, language(), true);
    } else if (/^(Enter|Escape|Home|End|ArrowLeft|ArrowRight)$/.test(event.key)) {
      cancel();
    }
  });
}

function cancel() {
  clearTimeout(timer);
  line.hangUp();
  suggestions.close();
}

/**
 * @param {Data} data
 * @param {Language} language
 * @param {boolean} isAsked Whether the user asked for the list, which then opens even before a word is begun.
 */
function complete(data, language, isAsked) {
  const { value: text, selectionStart: cursor } = editor.input;
  const inLine = text.slice(text.lastIndexOf("\n", cursor - 1) + 1, cursor);
  const closed = tokens(inLine, language).at(-1);
  const isInText = closed?.end === inLine.length && ["comment", "string", "iri"].includes(closed.kind);
  const typed = inLine.replace(/`[^`]*`/g, " ").match(TYPED)?.[0] ?? "";
  if (isInText || !(typed || isAsked)) return;

  const start = cursor - typed.length;
  const before = text.slice(0, start);
  const isInRules = language === "path" || /\bGRAMMAR\s*\{(?:[^{}]|\{[^{}]*\})*$/i.test(before);
  const isAtTerm = isInRules && /=\s*$/.test(before);
  const wanted = typed.replace("`", "").toLowerCase();
  const words = isAtTerm ? prefixes(data, text) : vocabulary(data, text, before, isInRules);

  /** @param {string} word */
  const put = (word) => editor.replace(start, cursor, word);
  const own = best(words, wanted).map(({ text, detail }) => ({ title: text, detail, take: () => put(text) }));
  // After a whole word, Enter must still begin a new line. One letter is often the name of a rule to come.
  const selectsFirst = (isAsked || typed.length > 1) && !words.some((word) => word.text === typed);
  const anchor = editor.placeOf(start);
  suggestions.open(editor.input, anchor, own, selectsFirst);
  if (!wanted || (isInRules && !isAtTerm)) return;

  timer = setTimeout(async () => {
    const terms = await line.ask("nodes", { query: text, text: typed });
    if (terms instanceof Refusal) return;
    const others = terms.filter((term) => !own.some(({ title }) => title === term.text));
    const all = [...own, ...others.map((term) => suggestions.termSuggestion(term, () => put(term.text)))];
    suggestions.open(editor.input, anchor, all, selectsFirst && !terms.some((term) => term.text === typed));
  }, suggestions.PAUSE);
}

/**
 * All that can stand at the cursor, but for terms.
 * @param {Data} data
 * @param {string} text
 * @param {string} before
 * @param {boolean} isInRules
 * @returns {Word[]}
 */
function vocabulary(data, text, before, isInRules) {
  /** @type {(kind: string) => (relation: Relation) => Word} */
  const named = (kind) => ({ text, label }) => ({ text, label, detail: label ? `${kind} · ${label}` : kind });
  const relations = data.relations.map(named("relation"));
  if (isInRules && /\b(Some|Entailed)\(\s*$/.test(before)) {
    return relations.map((word) => ({ ...word, text: word.text.replace(/^Some\((.*)\)$/, "$1") }));
  }
  const rules = isInRules ? ruleNames(text) : [...data.rules, ...ruleNames(text)].map((name) => `rule:${name}`);
  return [
    ...[...new Set(rules)].map((name) => ({ text: name, detail: "rule" })),
    ...(isInRules ? relations : []),
    ...data.predicates.map(named("predicate")),
    ...prefixes(data, text),
    ...KEYWORDS[isInRules ? "path" : "sparql"].map((word) => ({ text: word, detail: "keyword" })),
  ];
}

/**
 * @param {Data} data
 * @param {string} text
 * @returns {Word[]}
 */
function prefixes(data, text) {
  const own = [...text.matchAll(/prefix\s+([^\s:]*):\s*<([^>]*)>/gi)].map(([, name, iri]) => [name, iri]);
  return Object.entries({ ...data.prefixes, ...Object.fromEntries(own) }).map(([name, iri]) => ({ text: `${name}:`, detail: String(iri) }));
}

/**
 * The words that begin with what is wanted, and then those in which a later part or the label does.
 * @param {Word[]} words
 * @param {string} wanted
 */
function best(words, wanted) {
  /** @param {Word} word */
  const rank = ({ text, label }) => {
    if (text.toLowerCase().startsWith(wanted)) return 0;
    const names = [text, label ?? ""].map((name) => name.toLowerCase());
    return names.some((name) => [":", "_", " ", "#", "/"].some((mark) => ` ${name}`.includes(mark + wanted))) ? 1 : 2;
  };
  return [0, 1].flatMap((level) => words.filter((word) => rank(word) === level)).slice(0, MOST_WORDS);
}
