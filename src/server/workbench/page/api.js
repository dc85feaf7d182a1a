// The server's side of the workbench: see the folder above.

/**
 * @typedef {object} Term
 * @property {"iri" | "blank" | "literal"} kind
 * @property {string} term In N-Triples.
 * @property {string} text Its short form.
 * @property {string | null} label
 * @property {string | null} note A literal's language or datatype.
 *
 * @typedef {{ line: number, column: number, start: number, end: number }} Place
 * @typedef {{ message: string, help?: string | null, place?: Place | null }} Problem
 * @typedef {"path" | "sparql"} Language
 * @typedef {{ language: Language, query: string, from: string, to: string, start: string, answers: string }} Question
 * @typedef {{ name: string, language: Language, text: string, fits: boolean }} Example
 * @typedef {{ rules: string[], warnings: string[] }} Checked
 *
 * @typedef {object} Relation
 * @property {string} text As a query spells it.
 * @property {string | null} label
 * @property {string} [property] Only for entailed edges: the IRI by which to ask why they hold.
 *
 * @typedef {Relation & { count: number }} Counted
 *
 * @typedef {object} Data
 * @property {string} name
 * @property {number} nodes
 * @property {number} edges
 * @property {Counted[]} relations Between classes, as they are stated.
 * @property {Counted[]} predicates
 * @property {Record<string, string>} prefixes
 * @property {string[]} rules Those that SPARQL can use without a GRAMMAR block.
 * @property {Example[]} examples
 *
 * @typedef {object} Table
 * @property {"pairs" | "solutions" | "triples" | "boolean"} kind
 * @property {string[]} columns
 * @property {(Term | null)[][]} rows
 * @property {number} total
 * @property {number} unfiltered
 * @property {boolean} more Whether there are rows beyond the total, which only a download has.
 * @property {boolean} candidates
 * @property {number} undecided
 * @property {string[]} rules
 * @property {string[]} warnings
 * @property {number} milliseconds
 *
 * @typedef {{ relation: Relation | null, inverse: boolean, rule: string, from: Term, to: Term }} Step
 * @typedef {{ rule: string, start: number, end: number, depth: number }} Span
 * @typedef {{ from: Term, length: number, steps: Step[], spans: Span[] }} Path
 *
 * @typedef {{ term: Term, children: number }} Branch
 * @typedef {Branch & { parents: number[] }} Ancestor
 * @typedef {{ relation: Relation, inverse: boolean, total: number, terms: Term[] }} Edges
 *
 * @typedef {object} Description
 * @property {Term} term
 * @property {boolean} obsolete
 * @property {string[]} definitions
 * @property {string[]} synonyms
 * @property {Ancestor[]} lineage The term, and then its ancestors. Parents are positions in this list.
 * @property {Edges[]} edges
 *
 * @typedef {{ subject: Term | string, relation: string, object: Term | string }} Claim A class without a name is in words.
 * @typedef {Claim & { lines: (Claim & { depth: number, cause: string | null })[] }} Explanation
 *
 * @typedef {object} Replies
 * @property {Data} data
 * @property {Counted[]} entailed
 * @property {Checked} check
 * @property {(Term & { synonym: string | null })[]} nodes
 * @property {Table} pairs
 * @property {Table} rows
 * @property {Path | null} path
 * @property {Description} term
 * @property {Branch[]} children
 * @property {Explanation} why
 */

export class Refusal extends Error {
  /** @param {Problem[]} problems */
  constructor(problems) {
    super(problems[0].message);
    this.problems = problems;
  }
}

/** One request at a time: a new one hangs up on the last, which also stops the server's work on it. */
export class Line {
  #controller = new AbortController();

  hangUp() {
    this.#controller.abort();
    this.#controller = new AbortController();
  }

  /**
   * Never settles once hung up on, so a stale reply cannot reach the page.
   * @template {keyof Replies} Route
   * @param {Route} route
   * @param {Record<string, string>} parameters
   * @returns {Promise<Replies[Route] | Refusal>}
   */
  async ask(route, parameters = {}) {
    this.hangUp();
    const { signal } = this.#controller;
    const reply = await fetch(`workbench/${route}`, { method: "POST", body: new URLSearchParams(parameters), signal })
      .then(read)
      .catch(() => new Refusal([{ message: "the server does not answer", help: "is grampath serve still running?" }]));
    return signal.aborted ? new Promise(() => {}) : reply;
  }
}

/** @param {Response} response */
async function read(response) {
  if (response.ok) return response.json();
  const isJson = response.headers.get("content-type") === "application/json";
  return new Refusal(isJson ? await response.json() : [{ message: (await response.text()) || response.statusText }]);
}
