// Colours for the editor. This only guesses at tokens; the server decides what is right.

const SHARED = [
  String.raw`(?<comment>#.*)`,
  String.raw`(?<iri><[^\s<>"{}|^]*>)`,
  String.raw`(?<string>"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')`,
  "(?<quoted>`[^`\\n]*`)",
  String.raw`(?<rule>rule:[\p{L}\p{N}_]+)`,
  String.raw`(?<prefixed>(?:\p{L}[\p{L}\p{N}_-]*)?:(?:[\p{L}\p{N}_%]|[.-](?=[\p{L}\p{N}_]))*)`,
  String.raw`(?<word>[\p{L}_][\p{L}\p{N}_]*)`,
  String.raw`(?<number>\d+)`,
];
const OPERATOR = String.raw`(?<operator>->|[→¬^|&~*+?!/=\[\]\\])`;
const TOKENS = {
  path: new RegExp([...SHARED, String.raw`(?<variable>\$[\p{L}\p{N}_]+)`, OPERATOR].join("|"), "gu"),
  sparql: new RegExp([...SHARED, String.raw`(?<variable>[?$][\p{L}\p{N}_]+)`, OPERATOR].join("|"), "gu"),
};
/** A rule's name, its parameters if it has any, and the arrow. */
const HEAD = /(?<![\p{L}\p{N}_])([\p{L}_][\p{L}\p{N}_]*)(?:\([^()\n]*\))?\s*(?:->|→)/gu;
export const KEYWORDS = {
  path: "Entailed Some Named epsilon PREFIX BASE START ANSWERS".split(" "),
  sparql: (
    "SELECT WHERE FILTER OPTIONAL GRAMMAR PREFIX BASE ANSWERS CONSTRUCT DESCRIBE ASK DISTINCT REDUCED FROM NAMED UNION " +
    "MINUS GRAPH NOT EXISTS IN BIND AS VALUES UNDEF LATERAL GROUP ORDER BY ASC DESC HAVING LIMIT OFFSET"
  ).split(" "),
};

/** @param {string} text */
export const ruleNames = (text) => [...text.matchAll(HEAD)].map(([, name]) => name);

/**
 * @param {string} word
 * @param {import("./api.js").Language} language
 */
const isKeyword = (word, language) =>
  word === "ε" || KEYWORDS.path.includes(word) || (language === "sparql" && KEYWORDS.sparql.includes(word.toUpperCase()));

/** @typedef {{ start: number, end: number, kind: string }} Token */

/**
 * @param {string} text
 * @param {import("./api.js").Language} language
 * @returns {Token[]}
 */
export function tokens(text, language) {
  const found = [...text.matchAll(TOKENS[language])];
  const rules = new Set(ruleNames(text));
  return found.map(({ 0: word, index, groups = {} }) => {
    let kind = Object.keys(groups).find((name) => groups[name]) ?? "";
    if (kind === "quoted") kind = "string";
    else if (kind === "word" && rules.has(word)) kind = "rule";
    else if (kind === "word" && isKeyword(word, language)) kind = "keyword";
    return { start: index, end: index + word.length, kind };
  });
}

/**
 * Whether the text can only be meant as SPARQL.
 * @param {string} text
 */
export const looksLikeSparql = (text) => /^[ \t]*(select\s+(distinct\s+)?(\?\w|\*\s*(where|\{))|construct\s*\{\s*\?)/im.test(text);
