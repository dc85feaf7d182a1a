// Building the page. Strings only ever become text nodes, so nothing in the data or a query can become markup.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {...Child} children
 */
export function element(tag, properties, ...children) {
  return fill(Object.assign(document.createElement(tag), properties), ...children);
}

/**
 * Replaces the children, leaving out those that are absent.
 * @template {Element} Parent
 * @param {Parent} parent
 * @param {...Child} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flatMap((child) => child || []));
  return parent;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
export function shape(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  return made;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} id
 */
export function find(tag, id) {
  return /** @type {HTMLElementTagNameMap[Tag]} */ (document.querySelector(`${tag}#${id}`));
}

/** @param {number} number */
export const digits = (number) => number.toLocaleString("en");

/**
 * @param {number} number
 * @param {string} noun
 */
export const counted = (number, noun) => `${digits(number)} ${noun}${number === 1 ? "" : "s"}`;

/**
 * An IRI that has no prefix is cut down to its end, which is what tells it from its neighbours.
 * @param {string} text
 */
export const brief = (text) => text.replace(/^<.{16,}([#/][^#/]+[#/]?)>$/, "…$1");

/**
 * A term's label, if it has one, and its name. Unless it is a literal, it is a link that opens the term.
 * @param {import("./api.js").Term} term
 */
export function termView({ term, text, label, note, kind }) {
  const name = kind === "iri" ? brief(text) : text;
  const aside = label ? name : note;
  const properties = { className: `term ${kind}`, title: label ? `${label}\n${term}` : term };
  const href = `#${new URLSearchParams({ term })}`;
  const view = kind === "literal" ? element("span", properties) : element("a", { ...properties, href });
  view.dataset.term = term;
  return fill(view, element("bdi", { className: label ? "label" : "name" }, label ?? name), aside && element("small", {}, aside));
}

/**
 * @param {string} className
 * @param {string} text
 * @param {() => void} onclick
 */
export const button = (className, text, onclick) => element("button", { type: "button", className, onclick }, text);

/**
 * Brings a card into view where it lies below the table, as it does on a narrow screen.
 * @param {HTMLElement} card
 */
export function reveal(card) {
  if (navigator.userActivation?.hasBeenActive) card.scrollIntoView({ block: "nearest" });
}

/** @param {...Child} children */
export const placeholder = (...children) => element("p", { className: "placeholder" }, ...children);
