// A path, drawn from top to bottom. The track swings right along an edge and left against one, so its outline
// shows how the path climbs and descends. The brackets beside it are the rules that matched.

import { brief, counted, element, fill, find, placeholder, shape, termView } from "./dom.js";
import { whyButton } from "./why.js";

/** @import { Path, Span, Step, Term } from "./api.js" */

/** In pixels. A node and the edge below it take one row, as in style.css. */
const ROW = 68;
const NODE = 30;
const MARGIN = 10;
const COLOURS = 6;

const card = find("section", "path");
const summary = find("h2", "path-summary");
const drawing = find("div", "drawing");

/** @param {boolean} busy */
export function setBusy(busy) {
  card.ariaBusy = String(busy);
}

export const isBusy = () => card.ariaBusy === "true";

/** @param {boolean} visible */
export function setVisible(visible) {
  card.hidden = !visible;
}

/** @param {string} reason */
export function clear(reason = "Select a pair to see the path that joins it.") {
  setBusy(false);
  fill(summary, "Shortest path");
  fill(drawing, placeholder(reason));
}

/** @param {Path} path */
export function draw(path) {
  const { from, length } = path;
  const { steps, spans } = withJumps(path);
  const rules = [...new Set([...spans, ...path.steps].map(({ rule }) => plain(rule)))];
  /** @param {string} rule */
  const colour = (rule) => `colour-${rules.indexOf(plain(rule)) % COLOURS}`;
  const xs = offsets(from, steps);

  const stops = [from, ...steps.map(({ to }) => to)].map((node, at) => {
    const stop = element("li", {}, indented(xs[at], "node", termView(node)));
    if (at < steps.length) stop.append(edgeView(steps[at], Math.max(xs[at], xs[at + 1]), colour(steps[at].rule)));
    return stop;
  });
  setBusy(false);
  fill(summary, "Shortest path ", element("small", {}, length ? counted(length, "edge") : "the empty path"));
  fill(
    drawing,
    element("div", { className: "figure" }, track(steps, xs, colour), element("ol", {}, ...stops), brackets(spans, steps.length, colour)),
    length > path.steps.length && placeholder(`… and ${counted(length - path.steps.length, "more edge")}. grampath paths prints them all.`),
  );
  drawing.scrollTop = 0;
  // On a narrow screen the path lies below the table.
  if (document.querySelector("#rows tr[aria-current]:hover")) card.scrollIntoView({ block: "nearest" });
}

/**
 * Each operand of `&&` starts again at an earlier node. The way back is a step without a relation.
 * @param {Path} path
 */
function withJumps({ steps, spans }) {
  /** @type {Step[]} */
  const all = [];
  const positions = steps.map((step, at) => {
    if (at > 0 && step.from.term !== steps[at - 1].to.term) all.push({ ...step, relation: null, to: step.from });
    return all.push(step) - 1;
  });
  /** @param {Span} span */
  const moved = (span) => {
    const end = span.end && positions[span.end - 1] + 1;
    return { ...span, start: span.start < span.end ? positions[span.start] : end, end };
  };
  return { steps: all, spans: spans.map(moved) };
}

/**
 * A rule has one colour, whichever way it is walked.
 * @param {string} rule
 */
const plain = (rule) => rule.replace(/^\^/, "");

/** @param {number} node */
const y = (node) => node * ROW + NODE / 2;

/**
 * How far to the right each node lies.
 * @param {Term} from
 * @param {Step[]} steps
 */
function offsets(from, steps) {
  const heights = [0];
  const latest = new Map([[from.term, 0]]);
  for (const [at, { relation, inverse, to }] of steps.entries()) {
    const height = relation ? heights[at] + (inverse ? -1 : 1) : (latest.get(to.term) ?? 0);
    heights.push(height);
    latest.set(to.term, height);
  }
  const [low, high] = [Math.min(...heights), Math.max(...heights)];
  const swing = Math.min(30, 96 / (high - low));
  return heights.map((height) => MARGIN + (height - low) * swing);
}

/**
 * @param {number} x
 * @param {string} className
 * @param {...import("./dom.js").Child} children
 */
function indented(x, className, ...children) {
  const line = element("div", { className }, ...children);
  line.style.paddingLeft = `${x + 16}px`;
  return line;
}

/**
 * @param {Step} step
 * @param {number} x
 * @param {string} colour
 */
function edgeView({ relation, inverse, rule, from, to }, x, colour) {
  if (!relation) return indented(x - 6, "edge", element("small", {}, "and, again from"));
  const title = `${relation.text}, walked ${inverse ? "backwards" : "forwards"}`;
  return indented(
    x - 6,
    `edge ${colour}`,
    element("code", { title }, (inverse ? "^" : "") + brief(relation.text)),
    !saysLabel(relation) && element("small", {}, relation.label),
    relation.property && whyButton(inverse ? to : from, relation.property, inverse ? from : to),
    rule && element("span", { className: "badge", title: "The rule that matched this edge" }, rule),
  );
}

/**
 * Whether a label beside the relation would add nothing, as with `part_of`.
 * @param {import("./api.js").Relation} relation
 */
const saysLabel = ({ text, label }) => !label || text.replaceAll("_", " ").includes(label);

/**
 * Each arrow points as its triple does, from subject to object.
 * @param {Step[]} steps
 * @param {number[]} xs
 * @param {(rule: string) => string} colour
 */
function track(steps, xs, colour) {
  const picture = shape("svg", { class: "track", width: Math.max(...xs) + MARGIN, height: y(steps.length) + MARGIN, "aria-hidden": "true" });
  for (const [at, { relation, inverse, rule }] of steps.entries()) {
    if (!relation) continue;
    const [tail, head] = inverse ? [at + 1, at] : [at, at + 1];
    const [dx, dy] = [xs[head] - xs[tail], y(head) - y(tail)];
    const tip = Math.hypot(dx, dy) - 9;
    const transform = `translate(${xs[tail]} ${y(tail)}) rotate(${(Math.atan2(dy, dx) * 180) / Math.PI})`;
    picture.append(shape("path", { class: `arrow ${colour(rule)}`, transform, d: `M9 0H${tip - 7}m0 -3.5l7 3.5l-7 3.5z` }));
  }
  for (const [at, cx] of xs.entries()) {
    picture.append(shape("circle", { class: at === 0 || at === steps.length ? "end" : "", cx, cy: y(at), r: 5 }));
  }
  return picture;
}

/**
 * @param {Span[]} spans
 * @param {number} edges
 * @param {(rule: string) => string} colour
 */
function brackets(spans, edges, colour) {
  const lanes = Math.max(0, ...spans.map(({ depth }) => depth + 1));
  const lane = Math.min(22, 88 / lanes);
  const width = lanes * lane + 8;
  const picture = shape("svg", { class: "brackets", width, height: y(edges) + MARGIN, "aria-hidden": "true" });
  for (const { rule, start, end, depth } of spans) {
    const [x, top, bottom] = [width - 8 - depth * lane, y(start) + 2, y(end) - 2];
    const group = picture.appendChild(shape("g", { class: colour(rule) }));
    group.append(shape("path", { d: `M${x - 8} ${top}h4q4 0 4 4V${bottom - 4}q0 4 -4 4h-4` }), fill(shape("title", {}), rule));
    const fits = lane >= 14 && rule.length * 7 < bottom - top - 12;
    const transform = `translate(${x} ${(top + bottom) / 2}) rotate(${rule.length > 2 ? 90 : 0})`;
    if (fits) group.append(fill(shape("text", { transform }), rule));
  }
  return picture;
}
