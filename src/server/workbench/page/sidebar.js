// What the data offers: its relations, its predicates, and the examples.

import { NO_REASON, go } from "./address.js";
import { Line, Refusal } from "./api.js";
import { brief, digits, element, fill, find } from "./dom.js";

/** @import { Counted, Data, Example } from "./api.js" */

/** The filter finds the rest. */
const MOST_LISTED = 200;

/** With no more relations and predicates than this, there is no filter. */
const FEW = 12;

const examples = find("ul", "examples");
const filter = find("input", "filter");
const lists = { relations: find("ul", "relations"), predicates: find("ul", "predicates") };
const switches = { stated: find("input", "edges-stated"), entailed: find("input", "edges-entailed") };
const line = new Line();

/** @type {{ stated: Counted[], relations: Counted[], predicates: Counted[] }} */
const known = { stated: [], relations: [], predicates: [] };
/** @type {(word: string) => void} */
let insert = () => {};

/**
 * @param {Data} data
 * @param {(example: Example) => void} run
 * @param {(word: string) => void} type
 */
export function show(data, run, type) {
  insert = type;
  known.stated = data.relations;
  known.predicates = data.predicates;
  fill(examples, ...data.examples.map((example) => exampleView(example, run)));
  fill(find("span", "predicate-count"), digits(data.predicates.length));
  find("section", "relation-section").hidden = !data.relations.length;
  // In an ontology, most predicates are only the syntax of its axioms.
  find("details", "predicate-section").open = data.relations.length < 2;

  switches.stated.onchange = () => go({ edges: "", ...NO_REASON });
  switches.entailed.onchange = () => go({ edges: "entailed" });
  filter.hidden = data.relations.length + data.predicates.length <= FEW;
  filter.oninput = () => {
    if (filter.value) find("details", "predicate-section").open = true;
    list("relations");
    list("predicates");
  };
  list("predicates");
}

/** @param {boolean} entailed */
export async function showRelations(entailed) {
  switches[entailed ? "entailed" : "stated"].checked = true;
  line.hangUp();
  if (entailed) fill(lists.relations, remark("Counting…"));
  const relations = entailed ? await line.ask("entailed") : known.stated;
  known.relations = relations instanceof Refusal ? [] : relations;
  if (relations instanceof Refusal) fill(lists.relations, remark(`Not counted: ${relations.message}.`));
  else list("relations");
}

/** @param {string} text */
const remark = (text) => element("li", { className: "rest" }, text);

/** @param {"relations" | "predicates"} kind */
function list(kind) {
  const wanted = filter.value.toLowerCase();
  const found = known[kind].filter(({ text, label }) => `${text} ${label ?? ""}`.toLowerCase().includes(wanted));
  fill(
    lists[kind],
    ...found.slice(0, MOST_LISTED).map((counted) => countedView(counted, found[0].count)),
    found.length > MOST_LISTED && remark(`and ${digits(found.length - MOST_LISTED)} more`),
  );
}

/**
 * Marks the example that the editor holds, if any.
 * @param {string} text
 */
export function markExample(text) {
  for (const button of examples.querySelectorAll("button")) button.ariaCurrent = button.value === text ? "true" : null;
}

/**
 * @param {Example} example
 * @param {(example: Example) => void} run
 */
function exampleView(example, run) {
  const { name, language, text, fits } = example;
  const comment = text.match(/^(#.*\n)+/m)?.[0].replace(/^# ?/gm, "").trim() ?? "";
  const title = fits ? comment : `${comment}\n\nThis data lacks some of the terms that it uses.`;
  const button = element(
    "button",
    { type: "button", className: fits ? "" : "unfit", value: text, title, onclick: () => run(example) },
    element("span", {}, name),
    language === "sparql" && element("small", {}, "SPARQL"),
  );
  return element("li", {}, button);
}

/**
 * @param {Counted} counted
 * @param {number} most
 */
function countedView({ text, label, count }, most) {
  const button = element(
    "button",
    { type: "button", title: `Insert ${text}`, onclick: () => insert(text) },
    label ? element("bdi", {}, label) : element("code", {}, brief(text)),
    element("small", {}, digits(count)),
  );
  button.style.setProperty("--share", `${(100 * count) / most}%`);
  return element("li", {}, button);
}
