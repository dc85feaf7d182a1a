// One term: what it is called, where it stands, and its edges.

import { NO_REASON, NO_TERM, current, go } from "./address.js";
import { Line, Refusal } from "./api.js";
import { brief, button, counted, digits, element, fill, find, placeholder, reveal, termView } from "./dom.js";
import * as tree from "./tree.js";
import { whyButton } from "./why.js";

/** @import { State } from "./address.js" */
/** @import { Description, Edges, Question, Term } from "./api.js" */

const card = find("section", "term");
const title = find("h2", "term-title");
const body = find("div", "term-body");
const line = new Line();

/** @type {(question: Partial<Question>) => void} */
let ask = () => {};

/** @param {typeof ask} asker */
export function setUp(asker) {
  ask = asker;
  find("button", "term-close").onclick = () => go(NO_TERM);
}

/** @param {State} state */
export async function show({ term, edges }) {
  line.hangUp();
  const wasHidden = card.hidden;
  card.hidden = !term;
  if (!term) return;
  if (wasHidden) [title, body].forEach((part) => fill(part));
  card.ariaBusy = "true";
  const reply = await line.ask("term", { term, edges });
  card.ariaBusy = "false";
  if (reply instanceof Refusal) {
    fill(title, "Term");
    fill(body, placeholder(`No term to show: ${reply.message}.`));
    return;
  }
  const isSameTerm = card.dataset.term === term && !wasHidden;
  card.dataset.term = term;
  draw(reply, edges === "entailed");
  await unfold(current());
  if (isSameTerm) return;
  body.scrollTop = 0;
  tree.centre();
  reveal(card);
}

/** @param {State} state */
export const unfold = (state) => tree.unfold(state.unfolded.split("\n").filter(Boolean));

/**
 * @param {Description} description
 * @param {boolean} entailed
 */
function draw({ term, obsolete, definitions, synonyms, lineage, edges }, entailed) {
  fill(
    title,
    element("bdi", { className: "label" }, term.label ?? brief(term.text)),
    term.label && element("small", {}, brief(term.text)),
    obsolete && element("span", { className: "badge" }, "obsolete"),
  );
  const hasPlace = lineage.length > 1 || lineage[0].children > 0;
  const other = entailed ? "stated" : "entailed";
  const canSwitch = !find("section", "relation-section").hidden;
  const switching = canSwitch && button("link", `show ${other}`, () => go({ edges: entailed ? "" : "entailed", ...NO_REASON }));
  fill(
    body,
    !term.term.startsWith("<urn:grampath:") && element("code", { className: "iri" }, term.term.replace(/^<|>$/g, "")),
    ...definitions.map((text) => element("p", { className: "definition" }, text)),
    synonyms.length > 0 && element("h3", {}, "Synonyms"),
    synonyms.length > 0 && element("ul", { className: "synonyms" }, ...synonyms.map((text) => element("li", {}, text))),
    hasPlace && element("h3", {}, "Hierarchy"),
    hasPlace && tree.plant(lineage),
    element("h3", {}, entailed ? "Entailed edges" : "Edges", switching),
    ...edges.map((group) => edgesView(term, group)),
    !edges.length && element("small", {}, "None."),
  );
}

/**
 * @param {Term} term
 * @param {Edges} edges
 */
function edgesView(term, { relation, inverse, total, terms }) {
  const name = relation.label ?? brief(relation.text);
  const heading = inverse ? [element("small", {}, "… "), name, element("small", {}, " this")] : [name];
  const items = terms.map((other) => {
    const why = relation.property && whyButton(inverse ? other : term, relation.property, inverse ? term : other);
    return element("li", {}, termView(other), why);
  });
  const listAll = () => ask({ language: "path", query: relation.text, [inverse ? "to" : "from"]: term.text });
  return element(
    "section",
    { className: inverse ? "edges incoming" : "edges" },
    element("h4", { title: relation.text }, ...heading, total > 1 && element("small", { title: counted(total, "edge") }, ` · ${digits(total)}`)),
    element("ul", {}, ...items, total > terms.length && element("li", {}, button("link", `list all ${digits(total)}`, listAll))),
  );
}
