//! The plan: which matrices are stored, and how a row of each is computed.

use std::sync::Arc;

use foldhash::HashMap;

use crate::graph::{Graph, Step};
use crate::program::Grammar;
use crate::program::rewrite::{STAY, Term, TermId, Terms, rewrite};
use crate::relation::{Adjacency, Edges, Node};

/// A term that is used twice is computed twice up to this size, which is cheaper than storing it.
const LARGEST_REPEATED: usize = 6;

/// Deeper terms get a matrix of their own, which bounds the call stack.
const DEEPEST: usize = 32;

/// A closure takes in at most this many of the factors that follow it.
const LONGEST_BASE: usize = 16;

/// From this many alternative labels on, one table for them all beats a lookup for each.
const MERGED_LABELS: usize = 8;

pub(super) type MatrixId = u32;

pub(super) const START: MatrixId = 0;

/// How the row of a node `v` is computed.
pub(super) enum Matrix {
    /// The image of `{v}`.
    Formula(Op),
    /// `step* base`: the image of `{v}` under `base`, with the rows of the nodes that `step` leads to.
    Closure { step: Op, base: Op },
    /// The intersection of the images of `{v}`.
    Both(Vec<Op>),
    /// `{v}`, if its image is not empty.
    Test(Op),
}

/// A function from sets of nodes to sets of nodes. It distributes over unions.
pub(super) enum Op {
    Stay,
    At(Node),
    /// Maps every node to node 0, for where only emptiness matters.
    Any,
    Edges(Edges),
    Rows(MatrixId),
    /// At least two.
    Sequence(Vec<Op>),
    Union(Vec<Op>),
    Matched(Box<Matched>),
}

/// `open_i inner close_i` for all indices at once.
pub(super) struct Matched {
    /// From each node to the positions in `brackets` of the indices that open there.
    pub openings: Adjacency,
    pub brackets: Vec<(Edges, Edges)>,
    pub inner: Op,
}

/// The matrices, and the steps behind each numbered set of edges.
pub(super) fn plan(grammar: &Grammar, graph: &Graph) -> (Vec<Matrix>, Vec<Vec<Step>>) {
    let (terms, bodies) = rewrite(grammar, graph);
    let start = bodies[grammar.start];
    let mut planner = Planner {
        graph,
        uses: count_uses(&terms, &bodies, start),
        terms,
        bodies,
        stored: Vec::new(),
        matrices: HashMap::default(),
        edges: HashMap::default(),
    };
    planner.matrix(start);
    let mut plan = Vec::new();
    while let Some(&term) = planner.stored.get(plan.len()) {
        plan.push(planner.define(term));
    }
    let mut steps = vec![Vec::new(); planner.edges.len()];
    planner.edges.into_iter().for_each(|(labels, edges)| steps[edges.number as usize] = labels);
    (plan, steps)
}

fn count_uses(terms: &Terms, bodies: &[TermId], start: TermId) -> HashMap<TermId, usize> {
    let (mut uses, mut pending) = (HashMap::default(), vec![start]);
    while let Some(term) = pending.pop() {
        let count = uses.entry(term).or_default();
        *count += 1;
        match &terms[term] {
            _ if *count > 1 => {}
            &Term::Rule(rule) => pending.push(bodies[rule]),
            other => pending.extend(other.parts()),
        }
    }
    uses
}

struct Planner<'a> {
    graph: &'a Graph,
    terms: Terms,
    bodies: Vec<TermId>,
    uses: HashMap<TermId, usize>,
    /// The term of each matrix.
    stored: Vec<TermId>,
    matrices: HashMap<TermId, MatrixId>,
    edges: HashMap<Vec<Step>, Edges>,
}

/// Where a term stands within the formula of its matrix.
#[derive(Clone, Copy)]
struct Place {
    depth: usize,
    /// Whether it is applied to the row's own node, rather than to a set.
    is_leading: bool,
}

const TOP: Place = Place { depth: 0, is_leading: true };

impl Planner<'_> {
    fn matrix(&mut self, term: TermId) -> Op {
        Op::Rows(*self.matrices.entry(term).or_insert_with(|| {
            self.stored.push(term);
            self.stored.len() as MatrixId - 1
        }))
    }

    fn define(&mut self, term: TermId) -> Matrix {
        match self.terms[term].clone() {
            Term::Star(step) => Matrix::Closure { step: self.op(step, TOP), base: Op::Stay },
            Term::Sequence(parts) if let Some(step) = self.leading_step(&parts) => {
                Matrix::Closure { step: self.op(step, TOP), base: self.sequence(&parts[1..], TOP) }
            }
            Term::Both(parts) => Matrix::Both(parts.iter().map(|&part| self.op(part, TOP)).collect()),
            Term::Test(body) => Matrix::Test(self.witness(body)),
            Term::Twice(body) => {
                let mut half = || if self.terms.size(body) == 1 { self.op(body, TOP) } else { self.matrix(body) };
                Matrix::Formula(Op::Sequence(vec![half(), half()]))
            }
            _ => Matrix::Formula(self.spell_out(term, TOP)),
        }
    }

    /// The `X` of `X* rest`, if a closure can take in the rest.
    fn leading_step(&self, parts: &[TermId]) -> Option<TermId> {
        match self.terms[*parts.first()?] {
            Term::Star(step) if parts.len() <= LONGEST_BASE => Some(step),
            _ => None,
        }
    }

    /// An operation whose image is empty exactly where the term's is. A closure then keeps one node for each row.
    fn witness(&mut self, term: TermId) -> Op {
        let any = self.terms.add(Term::Any);
        let term = self.terms.sequence(&[term, any]);
        self.op(term, TOP)
    }

    fn op(&mut self, term: TermId, place: Place) -> Op {
        let is_shared = self.uses.get(&term).is_some_and(|&uses| uses > 1);
        let is_costly = || {
            self.terms.size(term) > LARGEST_REPEATED
                || self.terms.descendants(term).any(|part| matches!(self.terms[part], Term::Matched(..)))
        };
        if place.depth > DEEPEST || (is_shared && is_costly()) {
            self.matrix(term)
        } else {
            self.spell_out(term, place)
        }
    }

    fn spell_out(&mut self, term: TermId, place: Place) -> Op {
        let inside = Place { depth: place.depth + 1, ..place };
        match self.terms[term].clone() {
            _ if term == STAY => Op::Stay,
            Term::Any => Op::Any,
            Term::At(node) => Op::At(node),
            Term::Edge(step) => Op::Edges(self.edges(vec![step])),
            Term::Rule(rule) => self.matrix(self.bodies[rule]),
            Term::Sequence(parts) => self.sequence(&parts, inside),
            Term::Union(parts) => self.union(parts, inside),
            Term::Matched(brackets, inner) if place.is_leading => {
                let inner = self.op(inner, Place { is_leading: false, ..inside });
                self.matched(&brackets, inner)
            }
            Term::Star(_) | Term::Twice(_) | Term::Both(_) | Term::Test(_) | Term::Matched(..) => self.matrix(term),
        }
    }

    fn sequence(&mut self, parts: &[TermId], place: Place) -> Op {
        let mut ops = Vec::new();
        for (position, &part) in parts.iter().enumerate() {
            if self.leading_step(&parts[position..]).is_some() {
                let closure = self.terms.sequence(&parts[position..]);
                ops.push(self.matrix(closure));
                break;
            }
            ops.push(self.op(part, Place { is_leading: place.is_leading && position == 0, ..place }));
        }
        if ops.len() > 1 { Op::Sequence(ops) } else { ops.pop().unwrap_or(Op::Stay) }
    }

    fn union(&mut self, mut parts: Vec<TermId>, place: Place) -> Op {
        let step_of = |part: &TermId| if let Term::Edge(step) = self.terms[*part] { Some(step) } else { None };
        let steps: Vec<_> = parts.iter().filter_map(step_of).collect();
        let mut ops = Vec::new();
        if steps.len() >= MERGED_LABELS {
            parts.retain(|part| step_of(part).is_none());
            ops.push(Op::Edges(self.edges(steps)));
        }
        ops.extend(parts.into_iter().map(|part| self.op(part, place)));
        Op::Union(ops)
    }

    fn matched(&mut self, brackets: &[(Step, Step)], inner: Op) -> Op {
        let graph = self.graph;
        let closed = brackets.iter().filter(|&&(_, close)| !graph.edges(close).is_empty());
        let brackets: Vec<_> = closed.map(|&(open, close)| (self.edges(vec![open]), self.edges(vec![close]))).collect();
        let mut openings = Vec::new();
        for (position, (open, _)) in (0..).zip(&brackets) {
            openings.extend(open.adjacency.sources().iter().map(|&node| (node, position)));
        }
        Op::Matched(Box::new(Matched { openings: Adjacency::new(graph.node_count(), &openings), brackets, inner }))
    }

    fn edges(&mut self, steps: Vec<Step>) -> Edges {
        let (graph, number) = (self.graph, self.edges.len() as u32);
        let edges = self.edges.entry(steps).or_insert_with_key(|steps| {
            let adjacency = if let [step] = steps[..] {
                graph.edges(step).clone()
            } else {
                let pairs: Vec<_> = steps.iter().flat_map(|&step| graph.edges(step).pairs()).collect();
                Arc::new(Adjacency::new(graph.node_count(), &pairs))
            };
            Edges { number, adjacency }
        });
        edges.clone()
    }
}
