//! For a grammar with many starts, the sources that each of them need look at.
//!
//! In `Up a X`, `Up b Y` and so on, most sources may reach no `a` at all. One pass over the rows of `Up` tells which
//! starts each source can enter, where otherwise each start would make a pass of its own.
//! For `up* a X`, a search against `up` from the nodes that have an `a` tells the same.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};

use super::Solver;
use super::cells::Cell;
use super::plan::{Matrix, MatrixId, Op, Plan};
use super::tables::Tables;
use crate::base::Result;
use crate::relation::{Adjacency, Edges, Node, NodeSet};

/// With fewer starts behind one matrix, their own passes cost no more.
const MANY_STARTS: usize = 3;

/// With fewer sources than one for so many nodes, a question is narrow.
const NODES_PER_SOURCE: usize = 32;

/// How many formulas are opened to find how a start begins.
const MOST_OPENED: usize = 4;

/// Each path of the start begins with one of `lead`, and goes on from one of `exits`.
struct Gate<'a> {
    lead: Lead<'a>,
    exits: Vec<&'a [Node]>,
}

enum Lead<'a> {
    Rows(MatrixId),
    Repeated(&'a Edges),
}

impl Solver {
    /// For each start, those of the ascending `sources` whose rows may not be empty.
    pub(super) fn promising_sources(&mut self, sources: &[Node], tables: &mut Tables) -> Result<Vec<Vec<Node>>> {
        let plan = self.problem.plan.clone();
        let mut finder = GateFinder { plan: &plan, is_all_loops: HashMap::default() };
        let mut by_lead = BTreeMap::<_, Vec<_>>::new();
        let mut promising = vec![None; plan.starts.len()];
        let mut backwards = HashMap::default();
        // The search backwards pays only where the question is about much of the graph.
        let is_wide = sources.len() * NODES_PER_SOURCE >= self.problem.pool.node_count();
        for (start, &matrix) in plan.starts.iter().enumerate() {
            self.problem.budget.check()?;
            match finder.gate(matrix) {
                Some(Gate { lead: Lead::Rows(lead), exits }) => by_lead.entry(lead).or_default().push((start, exits)),
                Some(Gate { lead: Lead::Repeated(step), exits }) if is_wide => {
                    let back = match backwards.entry(step.number) {
                        Entry::Occupied(known) => known.into_mut(),
                        Entry::Vacant(new) => new.insert(tables.backwards(step)?),
                    };
                    let reached = reach(&back.adjacency, &exits, self.problem.pool.node_count());
                    promising[start] = Some(sources.iter().copied().filter(|&node| reached.contains(node)).collect());
                }
                _ => {}
            }
        }

        for (lead, starts) in by_lead.into_iter().filter(|(_, starts)| starts.len() >= MANY_STARTS) {
            let mut entrances = Vec::new();
            for (number, (_, exits)) in (0..).zip(&starts) {
                entrances.extend(exits.iter().copied().flatten().map(|&node| (node, number)));
            }
            let entrances = Adjacency::new(self.problem.pool.node_count(), &entrances);
            let entering = self.entering(sources, lead, &entrances, starts.len())?;
            for ((start, _), sources) in starts.into_iter().zip(entering) {
                promising[start] = Some(sources);
            }
        }
        // From here on, the lists are paid for with the answers that they become a part of.
        let listed: usize = promising.iter().map(|found| found.as_deref().unwrap_or(sources).len()).sum();
        let _memory = self.problem.budget.reserve(listed * size_of::<Node>())?;
        Ok(promising.into_iter().map(|found| found.unwrap_or_else(|| sources.to_vec())).collect())
    }

    /// For each number below `count`, the sources whose row of `lead` has a node with an entrance to it.
    fn entering(
        &mut self,
        sources: &[Node],
        lead: MatrixId,
        entrances: &Adjacency<u32>,
        count: usize,
    ) -> Result<Vec<Vec<Node>>> {
        self.settle(sources.len(), |number| Cell { matrix: lead, node: sources[number] })?;
        let mut ticker = self.problem.budget.ticker();
        let mut entering = vec![Vec::new(); count];
        for &source in sources {
            let row = self.problem.pool.row(self.problem.cells.get(Cell { matrix: lead, node: source }).row);
            ticker.tick(row.len())?;
            for &number in row.as_list(&mut Vec::new()).iter().flat_map(|&node| entrances.row(node)) {
                let known = &mut entering[number as usize];
                if known.last() != Some(&source) {
                    known.push(source);
                }
            }
        }
        Ok(entering)
    }
}

/// The nodes of `exits`, and all that `step` leads to from those.
fn reach(step: &Adjacency, exits: &[&[Node]], node_count: usize) -> NodeSet {
    let mut reached = NodeSet::new(node_count);
    let mut pending: Vec<Node> = exits.iter().copied().flatten().copied().collect();
    while let Some(node) = pending.pop() {
        if reached.insert(node) {
            pending.extend(step.row(node));
        }
    }
    reached
}

struct GateFinder<'a> {
    plan: &'a Plan,
    /// By the number of the edges.
    is_all_loops: HashMap<u32, bool>,
}

impl<'a> GateFinder<'a> {
    fn gate(&mut self, start: MatrixId) -> Option<Gate<'a>> {
        let Matrix::Formula(formula) = &self.plan.matrices[start] else { return None };
        // The first factor is on top.
        let mut factors = vec![formula];
        let mut opened = 0;
        loop {
            match factors.pop()? {
                Op::Sequence(ops) => factors.extend(ops.iter().rev()),
                op if self.stays(op) => {}
                &Op::Rows(lead) => match &self.plan.matrices[lead] {
                    Matrix::Formula(op) if opened < MOST_OPENED => {
                        opened += 1;
                        factors.push(op);
                    }
                    Matrix::Closure { step: Op::Edges(step), base } => {
                        let next = if let Op::Stay = base { factors.pop()? } else { base };
                        return Some(Gate { lead: Lead::Repeated(step), exits: self.first_edges(next)? });
                    }
                    _ => return Some(Gate { lead: Lead::Rows(lead), exits: self.first_edges(factors.pop()?)? }),
                },
                _ => return None,
            }
        }
    }

    /// Whether the operation leads from no node to another.
    fn stays(&mut self, op: &Op) -> bool {
        let Op::Edges(edges) = op else { return matches!(op, Op::Stay | Op::At(_) | Op::Among(_)) };
        *self.is_all_loops.entry(edges.number).or_insert_with(|| edges.adjacency.pairs().all(|(from, to)| from == to))
    }

    /// The nodes that have a first edge of the operation. Any other has an empty image.
    /// `None` if a path may begin without an edge.
    fn first_edges(&self, op: &'a Op) -> Option<Vec<&'a [Node]>> {
        let mut edges = Vec::new();
        let mut seen = HashSet::default();
        let mut pending = vec![op];
        while let Some(op) = pending.pop() {
            match op {
                Op::Stay | Op::At(_) | Op::Among(_) | Op::Any => return None,
                Op::Edges(first) => edges.push(first.adjacency.sources()),
                Op::Matched(matched) => edges.push(matched.openings.sources()),
                Op::Sequence(ops) => pending.push(&ops[0]),
                Op::Union(ops) => pending.extend(ops),
                Op::Rows(matrix) if !seen.insert(*matrix) => {}
                Op::Rows(matrix) => match &self.plan.matrices[*matrix] {
                    Matrix::Formula(op) | Matrix::Test(op) | Matrix::Difference { kept: op, .. } => pending.push(op),
                    Matrix::Both(ops) => pending.push(&ops[0]),
                    Matrix::Closure { step, base } => pending.extend([step, base]),
                },
            }
        }
        Some(edges)
    }
}
