// Why an entailed edge holds.

import { NO_REASON, go } from "./address.js";
import { Line, Refusal } from "./api.js";
import { button, element, fill, find, placeholder, reveal, termView } from "./dom.js";

/** @import { Claim, Term } from "./api.js" */

/** Deeper lines are indented no further. */
const DEEPEST = 12;

const card = find("section", "why");
const body = find("div", "why-body");
const line = new Line();

find("button", "why-close").onclick = () => go(NO_REASON);

/**
 * @param {Term} subject
 * @param {string} property
 * @param {Term} object
 */
export const whyButton = (subject, property, object) =>
  button("link why", "why?", () => go({ subject: subject.term, property, object: object.term }));

/** @param {import("./address.js").State} state */
export async function show({ subject, property, object }) {
  line.hangUp();
  card.hidden = !property;
  if (!property) return void fill(body);
  card.ariaBusy = "true";
  const reply = await line.ask("why", { subject, property, object });
  card.ariaBusy = "false";
  if (reply instanceof Refusal) return void fill(body, placeholder(`Nothing to explain: ${reply.message}.`));

  const lines = reply.lines.map(({ depth, cause, ...claim }) => {
    const isStated = !cause && reply.lines.length === 1;
    const item = element("li", {}, ...claimView(claim), element("small", { className: "cause" }, isStated ? "as stated" : cause));
    item.style.marginLeft = `${14 * Math.min(depth, DEEPEST)}px`;
    return item;
  });
  // The first line may be the edge itself, with the axiom that gives it.
  const beginsWithEdge = reply.lines.filter(({ depth }) => depth === 0).length === 1;
  fill(body, !beginsWithEdge && element("p", {}, ...claimView(reply), element("small", { className: "cause" }, "since")), element("ol", {}, ...lines));
  reveal(card);
}

/** @param {Claim} claim */
function claimView({ subject, relation, object }) {
  /** @param {Term | string} end */
  const view = (end) => (typeof end === "string" ? element("i", {}, end) : termView(end));
  return [view(subject), element("span", { className: "relation" }, relation), view(object)];
}
