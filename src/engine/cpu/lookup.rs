//! The row of one source, by walking outwards from it.
//!
//! Shared rows make many sources cheap, but they give `X*` a row for every node on the way. For one source,
//! a breadth-first search needs only the nodes themselves.

use super::Solver;
use super::cells::{Cell, State};
use super::plan::{Matrix, MatrixId, Op, Plan};
use super::scope::Scope;
use crate::base::Result;
use crate::relation::{FEW, Node, NodeSet, RowId, Set};

/// How many matrices one lookup walks through. It reads the rows of any others, and of those that it meets again.
const MOST_OPENED: usize = 16;

impl Solver {
    /// Settles one cell.
    pub(super) fn look_up(&mut self, cell: Cell) -> Result<()> {
        let plan = self.problem.plan.clone();
        let targets = self.walk(&plan, &Op::Rows(cell.matrix), vec![cell.node], &mut Vec::new())?;
        let state = self.problem.cells.get(cell);
        if state.is_free() {
            let row = self.search.evaluator.work.store_sorted(&self.problem.pool, &targets)?;
            self.problem.cells.take(cell, state, State::settled(row))?;
        }
        Ok(())
    }

    /// The image of `nodes`. Sets are ascending lists here, since the pool may be collected on the way.
    fn walk(&mut self, plan: &Plan, op: &Op, nodes: Vec<Node>, opened: &mut Vec<MatrixId>) -> Result<Vec<Node>> {
        match op {
            _ if nodes.is_empty() => Ok(nodes),
            Op::Stay => Ok(nodes),
            Op::Sequence(ops) => ops.iter().try_fold(nodes, |nodes, op| self.walk(plan, op, nodes, opened)),
            Op::Union(ops) => {
                let mut union = Vec::new();
                for op in ops {
                    union.extend(self.walk(plan, op, nodes.clone(), opened)?);
                    union.sort();
                    union.dedup();
                }
                Ok(union)
            }
            &Op::Rows(matrix) if opened.len() < MOST_OPENED && !opened.contains(&matrix) => {
                opened.push(matrix);
                match &plan.matrices[matrix] {
                    Matrix::Formula(op) => self.walk(plan, op, nodes, opened),
                    Matrix::Closure { step, base } => {
                        let reached = self.reach(step, nodes)?;
                        self.walk(plan, base, reached, opened)
                    }
                    Matrix::Both(_) | Matrix::Difference { .. } | Matrix::Test(_) => self.apply(op, &nodes),
                }
            }
            _ => self.apply(op, &nodes),
        }
    }

    fn reach(&mut self, step: &Op, mut frontier: Vec<Node>) -> Result<Vec<Node>> {
        let mut reached = Vec::new();
        let mut seen = NodeSet::new(self.problem.pool.node_count());
        loop {
            frontier.retain(|&node| seen.insert(node));
            if frontier.is_empty() {
                reached.sort();
                return Ok(reached);
            }
            reached.extend(&frontier);
            frontier = self.apply(step, &frontier)?;
        }
    }

    /// The image of `nodes` from shared rows, which are settled as they turn out to be needed.
    fn apply(&mut self, op: &Op, nodes: &[Node]) -> Result<Vec<Node>> {
        loop {
            let (evaluator, pool) = (&mut self.search.evaluator, &self.problem.pool);
            evaluator.work.ticker.tick(8)?;
            evaluator.work.reset();
            evaluator.reads.missing.clear();
            let set = match nodes.len() {
                ..=FEW => evaluator.work.set_of(nodes),
                _ => Set::of(evaluator.work.store_sorted(pool, nodes)?),
            };
            let image = evaluator.image_of_set(&Scope::settled(&self.problem), op, set)?;
            if evaluator.reads.missing.is_empty() {
                let mut targets: Vec<_> = image.extras().map(|position| evaluator.work.extra(position)).collect();
                if image.row != RowId::EMPTY {
                    pool.row(image.row).append_to(&mut targets);
                    targets.sort();
                }
                return Ok(targets);
            }
            let missing = std::mem::take(&mut evaluator.reads.missing);
            self.settle(missing.len(), |number| missing[number])?;
        }
    }
}
