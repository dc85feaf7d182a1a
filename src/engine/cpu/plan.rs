//! The plan: which matrices are stored, and how a row of each is computed.

use std::sync::Arc;

use foldhash::HashMap;
use index_vec::IndexVec;

use super::tables::{MERGED_LABELS, Tables};
use crate::base::{Budget, Reservation, Result, Ticker};
use crate::graph::Step;
use crate::program::{self, EPSILON, Grammar, Term, TermId, steps_by_node};
use crate::relation::{Adjacency, Edges, Filter, Node, NodeSet};

/// A term that is used twice is computed twice up to this size, which is cheaper than storing it.
const LARGEST_REPEATED: usize = 6;

/// Deeper terms get a matrix of their own, which bounds the call stack.
const DEEPEST: usize = 32;

/// A closure takes in at most this many of the factors that follow it.
const LONGEST_BASE: usize = 16;

index_vec::define_index_type! {
    pub(super) struct MatrixId = u32;
}

pub(super) struct Plan {
    pub matrices: IndexVec<MatrixId, Matrix>,
    /// The matrix of each of the grammar's starts.
    pub starts: Vec<MatrixId>,
    /// For its filters.
    pub _memory: Reservation,
}

/// How the row of a node `v` is computed.
pub(super) enum Matrix {
    /// The image of `{v}`.
    Formula(Op),
    /// `step* base`: the image of `{v}` under `base`, with the rows of the nodes that `step` leads to.
    Closure { step: Op, base: Op },
    /// The intersection of the images of `{v}`.
    Both(Vec<Op>),
    /// The image of `{v}` under `kept`, without that under `removed`, which does not depend on this matrix.
    Difference { kept: Op, removed: Op },
    /// `{v}`, if its image is not empty.
    Test(Op),
}

/// A function from sets of nodes to sets of nodes. It distributes over unions.
pub(super) enum Op {
    Stay,
    At(Node),
    /// Keeps the nodes of a fixed set.
    Among(Filter),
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
    pub openings: Adjacency<u32>,
    pub brackets: Vec<(Edges, Edges)>,
    pub inner: Op,
}

/// The grammar is simplified. The plan reads `tables`, which holds their share of the memory limit.
pub(super) fn plan(grammar: Grammar, tables: &mut Tables, budget: &Budget) -> Result<Plan> {
    let starts: Vec<_> = grammar.starts.iter().map(|&start| grammar.body(start)).collect();
    let mut planner = Planner {
        tables,
        uses: count_uses(&grammar, &starts),
        grammar,
        stored: IndexVec::new(),
        matrices: HashMap::default(),
        filters: HashMap::default(),
        ticker: budget.ticker(),
        memory: budget.reserve(0)?,
    };
    let starts = starts.iter().map(|&start| planner.matrix(start)).collect();
    let mut matrices = IndexVec::new();
    while let Some(&term) = planner.stored.get(matrices.next_idx()) {
        matrices.push(planner.define(term)?);
    }
    Ok(Plan { matrices, starts, _memory: planner.memory })
}

fn count_uses(grammar: &Grammar, starts: &[TermId]) -> HashMap<TermId, usize> {
    let mut uses = HashMap::default();
    let mut pending = starts.to_vec();
    while let Some(term) = pending.pop() {
        let count = uses.entry(term).or_default();
        *count += 1;
        if *count == 1 {
            pending.extend(grammar.inputs(term));
        }
    }
    uses
}

struct Planner<'a> {
    tables: &'a mut Tables,
    grammar: Grammar,
    uses: HashMap<TermId, usize>,
    /// The term of each matrix.
    stored: IndexVec<MatrixId, TermId>,
    matrices: HashMap<TermId, MatrixId>,
    filters: HashMap<TermId, Filter>,
    ticker: Ticker,
    memory: Reservation,
}

/// Where a term stands within the formula of its matrix.
#[derive(Clone, Copy)]
struct Nesting {
    depth: usize,
    /// Whether it is applied to the row's own node, rather than to a set.
    is_leading: bool,
}

const TOP: Nesting = Nesting { depth: 0, is_leading: true };

impl Planner<'_> {
    fn matrix(&mut self, term: TermId) -> MatrixId {
        *self.matrices.entry(term).or_insert_with(|| self.stored.push(term))
    }

    fn rows(&mut self, term: TermId) -> Op {
        Op::Rows(self.matrix(term))
    }

    fn define(&mut self, term: TermId) -> Result<Matrix> {
        if let Some(op) = self.solved(term) {
            return Ok(Matrix::Formula(op));
        }
        Ok(match self.grammar.terms[term].clone() {
            Term::Star(step) => Matrix::Closure { step: self.op(step, TOP)?, base: Op::Stay },
            Term::Sequence(parts) if let Some(step) = self.leading_step(&parts) => {
                Matrix::Closure { step: self.op(step, TOP)?, base: self.sequence(&parts[1..], TOP)? }
            }
            Term::Both(parts) => Matrix::Both(parts.iter().map(|&part| self.op(part, TOP)).collect::<Result<_>>()?),
            Term::Minus([kept, removed]) => {
                Matrix::Difference { kept: self.op(kept, TOP)?, removed: self.op(removed, TOP)? }
            }
            Term::Test(body) => Matrix::Test(self.witness(body)?),
            Term::Twice(body) => {
                let mut half =
                    || if self.grammar.terms.size(body) == 1 { self.op(body, TOP) } else { Ok(self.rows(body)) };
                Matrix::Formula(Op::Sequence(vec![half()?, half()?]))
            }
            _ => Matrix::Formula(self.spell_out(term, TOP)?),
        })
    }

    /// The operation of a term that a shortcut has solved.
    fn solved(&self, term: TermId) -> Option<Op> {
        Some(match self.tables.solved(term)? {
            [only] => Op::Edges(only.clone()),
            several => Op::Sequence(several.iter().cloned().map(Op::Edges).collect()),
        })
    }

    /// The `X` of `X* rest`, if a closure can take in the rest.
    fn leading_step(&self, parts: &[TermId]) -> Option<TermId> {
        match self.grammar.terms[*parts.first()?] {
            Term::Star(step) if parts.len() <= LONGEST_BASE && self.tables.solved(parts[0]).is_none() => Some(step),
            _ => None,
        }
    }

    /// An operation whose image is empty exactly where the term's is. A closure then keeps one node for each row.
    fn witness(&mut self, term: TermId) -> Result<Op> {
        let any = self.grammar.terms.add(Term::Anywhere);
        let term = self.grammar.terms.sequence(&[term, any]);
        self.op(term, TOP)
    }

    fn op(&mut self, term: TermId, nesting: Nesting) -> Result<Op> {
        self.ticker.tick(64)?;
        if let Some(op) = self.solved(term) {
            return Ok(op);
        }
        let is_shared = self.uses.get(&term).is_some_and(|&uses| uses > 1);
        let is_costly = || {
            self.grammar.terms.size(term) > LARGEST_REPEATED
                || self
                    .grammar
                    .terms
                    .descendants(term)
                    .any(|part| matches!(self.grammar.terms[part], Term::Matched(..)))
        };
        if nesting.depth > DEEPEST || (is_shared && is_costly()) {
            Ok(self.rows(term))
        } else {
            self.spell_out(term, nesting)
        }
    }

    fn spell_out(&mut self, term: TermId, nesting: Nesting) -> Result<Op> {
        let inside = Nesting { depth: nesting.depth + 1, ..nesting };
        Ok(match self.grammar.terms[term].clone() {
            _ if term == EPSILON => Op::Stay,
            Term::Anywhere => Op::Any,
            Term::At(nodes) => self.filter(term, &nodes)?,
            Term::Edge(step) => Op::Edges(self.tables.of_steps(&[step])?),
            Term::Rule(rule) => self.rows(self.grammar.body(rule)),
            Term::Sequence(parts) => self.sequence(&parts, inside)?,
            Term::Union(parts) => self.union(parts, inside)?,
            Term::Matched(brackets, inner) if nesting.is_leading => {
                let inner = self.op(inner, Nesting { is_leading: false, ..inside })?;
                self.matched(&brackets, inner)?
            }
            Term::Star(_) | Term::Twice(_) | Term::Test(_) | Term::Matched(..) => self.rows(term),
            Term::Both(_) | Term::Minus(_) => self.rows(term),
            Term::Repeat { .. } | Term::And { .. } => unreachable!("the grammar is simplified"),
        })
    }

    fn sequence(&mut self, parts: &[TermId], nesting: Nesting) -> Result<Op> {
        let mut ops = Vec::new();
        for (position, &part) in parts.iter().enumerate() {
            if self.leading_step(&parts[position..]).is_some() {
                let closure = self.grammar.terms.sequence(&parts[position..]);
                ops.push(self.rows(closure));
                break;
            }
            ops.push(self.op(part, Nesting { is_leading: nesting.is_leading && position == 0, ..nesting })?);
        }
        Ok(if ops.len() > 1 { Op::Sequence(ops) } else { ops.pop().unwrap_or(Op::Stay) })
    }

    fn union(&mut self, mut parts: Vec<TermId>, nesting: Nesting) -> Result<Op> {
        let step_of = |part: &TermId| if let Term::Edge(step) = self.grammar.terms[*part] { Some(step) } else { None };
        let steps: Vec<_> = parts.iter().filter_map(step_of).collect();
        let mut ops = Vec::new();
        if steps.len() >= MERGED_LABELS {
            parts.retain(|part| step_of(part).is_none());
            ops.push(Op::Edges(self.tables.of_steps(&steps)?));
        }
        for part in parts {
            ops.push(self.op(part, nesting)?);
        }
        Ok(Op::Union(ops))
    }

    fn matched(&mut self, steps: &[(Step, Step)], inner: Op) -> Result<Op> {
        let graph = &self.tables.graph().clone();
        let closed = steps.iter().filter(|&&(_, close)| !graph.edges(close).is_empty());
        let mut brackets = Vec::new();
        for &(open, close) in closed.clone() {
            brackets.push((self.tables.of_steps(&[open])?, self.tables.of_steps(&[close])?));
        }
        self.tables.reserve(brackets.iter().map(|(open, _)| open.adjacency.sources().len()).sum())?;
        let openings = steps_by_node(graph, closed.map(|&(open, _)| open));
        Ok(Op::Matched(Box::new(Matched { openings, brackets, inner })))
    }

    fn filter(&mut self, term: TermId, nodes: &program::NodeSet) -> Result<Op> {
        if let &[only] = nodes.nodes() {
            return Ok(Op::At(only));
        }
        if !self.filters.contains_key(&term) {
            self.memory.grow(self.tables.graph().node_count() / 8)?;
            let mut bits = NodeSet::new(self.tables.graph().node_count());
            nodes.nodes().iter().for_each(|&node| _ = bits.insert(node));
            self.filters.insert(term, Filter { number: self.filters.len() as u32, nodes: Arc::new(bits) });
        }
        Ok(Op::Among(self.filters[&term].clone()))
    }
}
