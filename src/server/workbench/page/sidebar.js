// What the data offers: its size, its predicates, and the examples.

import { brief, counted, digits, element, fill, find } from "./dom.js";

/** @import { Data, Example, Predicate } from "./api.js" */

/** The filter finds the rest. */
const MOST_PREDICATES = 200;

const examples = find("ul", "examples");

/**
 * @param {Data} data
 * @param {(example: Example) => void} run
 * @param {(word: string) => void} insert
 */
export function show(data, run, insert) {
  document.title = `${data.name} · grampath`;
  fill(find("strong", "data-name"), data.name);
  fill(find("span", "data-size"), `${counted(data.edges, "edge")} · ${counted(data.nodes, "node")}`);
  fill(find("span", "predicate-count"), digits(data.predicates.length));
  fill(examples, ...data.examples.map((example) => exampleView(example, run)));

  const filter = find("input", "filter");
  const list = () => {
    const wanted = filter.value.toLowerCase();
    const found = data.predicates.filter(({ text, label }) => `${text} ${label ?? ""}`.toLowerCase().includes(wanted));
    fill(
      find("ul", "predicates"),
      ...found.slice(0, MOST_PREDICATES).map((predicate) => predicateView(predicate, found[0].count, insert)),
      found.length > MOST_PREDICATES && element("li", { className: "rest" }, `and ${digits(found.length - MOST_PREDICATES)} more`),
    );
  };
  filter.oninput = list;
  filter.hidden = data.predicates.length <= 12;
  list();
  find("details", "syntax").open = data.predicates.length <= 6 && innerHeight >= 900;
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
 * @param {Predicate} predicate
 * @param {number} most
 * @param {(word: string) => void} insert
 */
function predicateView({ text, label, count }, most, insert) {
  const button = element(
    "button",
    { type: "button", title: `Insert ${text}${label ? ` (${label})` : ""}`, onclick: () => insert(text) },
    element("code", {}, brief(text)),
    element("small", {}, digits(count)),
  );
  button.style.setProperty("--share", `${(100 * count) / most}%`);
  return element("li", {}, button);
}
