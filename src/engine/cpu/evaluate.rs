//! Computes one row from the rows that it depends on.
//!
//! Each operation has two forms: for one node, which is how every row starts, and for a set.
//! A method named `add…` adds its result to the accumulator's innermost open union. One named `image…` returns it.

use foldhash::HashMap;

use super::Problem;
use super::cells::Cell;
use super::plan::{Matched, Matrix, MatrixId, Op};
use super::scope::{Reads, Scope};
use crate::base::Result;
use crate::relation::{Accumulator, Key, Mark, Node, RowId, Set};

/// One thread's means of evaluation. It is void once the pool has been collected, or after an error.
pub(super) struct Evaluator {
    pub work: Accumulator,
    pub reads: Reads,
    /// The cell of the current [`Self::attempt`], which its caller repeats once the missing cells are settled.
    pub attempted: Option<Cell>,
    /// For a large product, the first cell of each matrix that found rows missing.
    pub first_readers: HashMap<(Key, MatrixId), Cell>,
}

impl Evaluator {
    pub fn new(problem: &Problem) -> Self {
        let work = Accumulator::new(&problem.pool, &problem.budget);
        Self { work, reads: Reads::default(), attempted: None, first_readers: HashMap::default() }
    }

    /// The true row of `cell`; or nothing, with some of the cells that it waits for in `reads.missing`.
    #[inline]
    pub fn attempt(&mut self, problem: &Problem, cell: Cell) -> Result<Option<RowId>> {
        self.reads.missing.clear();
        self.attempted = Some(cell);
        let row = self.evaluate(&Scope::settled(problem), cell, RowId::EMPTY);
        self.attempted = None;
        Ok(self.reads.missing.is_empty().then_some(row?))
    }

    /// Whether the result will be thrown away.
    #[inline]
    fn is_futile(&self) -> bool {
        !self.reads.missing.is_empty() && self.attempted.is_some()
    }

    /// The union of `known` and what the rows in scope give for `cell`. It is a subset of the true row.
    pub fn evaluate(&mut self, scope: &Scope<'_>, cell: Cell, known: RowId) -> Result<RowId> {
        self.work.ticker.tick(8)?;
        let union = self.work.reset();
        self.work.add_row(known);
        match &scope.problem.plan.matrices[cell.matrix] {
            Matrix::Formula(op) => self.add_of_node(scope, op, cell.node)?,
            Matrix::Closure { step, base } => {
                let next = self.image_of_node(scope, step, cell.node)?;
                self.add_product(scope, cell.matrix, next)?;
                self.add_of_node(scope, base, cell.node)?;
            }
            Matrix::Both(ops) => self.add_intersection(scope, ops, cell.node)?,
            Matrix::Difference { kept, removed } => self.add_difference(scope, kept, removed, cell.node)?,
            Matrix::Test(op) => {
                if !self.image_of_node(scope, op, cell.node)?.is_empty() {
                    self.work.add_node(cell.node);
                }
            }
        }
        if self.is_futile() { Ok(RowId::EMPTY) } else { self.work.close_as_row(&scope.problem.pool, union) }
    }

    fn add_intersection(&mut self, scope: &Scope<'_>, ops: &[Op], node: Node) -> Result<()> {
        let pool = &scope.problem.pool;
        let first = self.image_of_node(scope, &ops[0], node)?;
        let mut common = self.work.store(pool, first)?;
        for op in &ops[1..] {
            if common == RowId::EMPTY {
                break;
            }
            let image = self.image_of_node(scope, op, node)?;
            let row = self.work.store(pool, image)?;
            common = self.work.intersect(pool, common, row)?;
        }
        self.work.add_row(common);
        Ok(())
    }

    fn add_difference(&mut self, scope: &Scope<'_>, kept: &Op, removed: &Op, node: Node) -> Result<()> {
        let kept = self.image_of_node(scope, kept, node)?;
        if kept.is_empty() {
            return Ok(());
        }
        // Rows never shrink, so nothing may be added until all that is to be removed is known.
        let missing_before = self.reads.missing.len();
        let removed = self.image_of_node(&Scope::settled(scope.problem), removed, node)?;
        if self.reads.missing.len() > missing_before {
            return Ok(());
        }
        self.work.add_difference(&scope.problem.pool, kept, removed)
    }

    /// Opens a union with what `add` adds. It is left empty if that finds the work futile.
    #[inline(always)]
    fn open_union(&mut self, add: impl FnOnce(&mut Self) -> Result<()>) -> Result<Mark> {
        let union = self.work.open();
        let missing_before = self.reads.missing.len();
        add(self)?;
        if self.reads.missing.len() > missing_before && self.is_futile() {
            self.work.discard(union);
        }
        Ok(union)
    }

    #[inline]
    pub fn image_of_set(&mut self, scope: &Scope<'_>, op: &Op, set: Set) -> Result<Set> {
        let union = self.open_union(|this| this.add_of_set(scope, op, set))?;
        self.work.close(&scope.problem.pool, union)
    }

    #[inline(always)]
    pub fn image_of_node(&mut self, scope: &Scope<'_>, op: &Op, node: Node) -> Result<Set> {
        if let Op::Edges(edges) = op {
            return self.work.targets(&scope.problem.pool, edges, node);
        }
        let union = self.open_union(|this| this.add_of_node(scope, op, node))?;
        self.work.close(&scope.problem.pool, union)
    }

    #[inline(always)]
    fn add_of_node(&mut self, scope: &Scope<'_>, op: &Op, node: Node) -> Result<()> {
        match op {
            Op::Stay => self.work.add_node(node),
            &Op::Rows(matrix) => self.work.add_row(self.reads.row(scope, Cell { matrix, node })),
            Op::Edges(edges) => {
                let targets = self.work.targets(&scope.problem.pool, edges, node)?;
                self.work.add_set(targets);
            }
            Op::Matched(matched) => {
                for &index in matched.openings.row(node) {
                    self.add_bracket(scope, matched, index, node)?;
                }
            }
            // Most sequences end at their first label, and are spared the call.
            Op::Sequence(ops) if matches!(&ops[0], Op::Edges(first) if first.adjacency.row(node).is_empty()) => {}
            Op::Sequence(ops) => self.add_sequence_of_node(scope, ops, node)?,
            Op::Union(ops) => self.add_union_of_node(scope, ops, node)?,
            &Op::At(only) if only == node => self.work.add_node(node),
            Op::Among(filter) if filter.nodes.contains(node) => self.work.add_node(node),
            Op::At(_) | Op::Among(_) => {}
            Op::Any => self.work.add_node(Node::FIRST),
        }
        Ok(())
    }

    fn add_union_of_node(&mut self, scope: &Scope<'_>, ops: &[Op], node: Node) -> Result<()> {
        for op in ops {
            self.add_of_node(scope, op, node)?;
        }
        Ok(())
    }

    fn add_sequence_of_node(&mut self, scope: &Scope<'_>, ops: &[Op], node: Node) -> Result<()> {
        if let [first @ (Op::Union(_) | Op::Matched(_)), last] = ops {
            let union = self.open_union(|this| this.add_of_node(scope, first, node))?;
            return self.replace_by_image(scope, last, union);
        }
        let set = self.image_of_node(scope, &ops[0], node)?;
        self.add_sequence_of_set(scope, &ops[1..], set)
    }

    fn add_bracket(&mut self, scope: &Scope<'_>, matched: &Matched, index: u32, node: Node) -> Result<()> {
        let pool = &scope.problem.pool;
        let (open, close) = &matched.brackets[index as usize];
        let inside = self.work.targets(pool, open, node)?;
        let reached = self.image_of_set(scope, &matched.inner, inside)?;
        self.work.add_image(pool, close, reached)
    }

    #[inline(always)]
    fn add_of_set(&mut self, scope: &Scope<'_>, op: &Op, set: Set) -> Result<()> {
        match op {
            Op::Stay => {
                self.work.add_set(set);
                Ok(())
            }
            Op::Edges(edges) => self.work.add_image(&scope.problem.pool, edges, set),
            Op::Rows(matrix) => self.add_product(scope, *matrix, set),
            _ => self.add_rarer_of_set(scope, op, set),
        }
    }

    /// The cases of [`Self::add_of_set`] that are not worth inlining.
    fn add_rarer_of_set(&mut self, scope: &Scope<'_>, op: &Op, set: Set) -> Result<()> {
        let pool = &scope.problem.pool;
        match op {
            _ if set.is_empty() => Ok(()),
            Op::Sequence(ops) => self.add_sequence_of_set(scope, ops, set),
            Op::Union(ops) => ops.iter().try_for_each(|op| self.add_of_set(scope, op, set)),
            Op::Among(filter) => self.work.add_filtered(pool, filter, set),
            _ => self.add_of_members(scope, op, set),
        }
    }

    /// `set` is not empty.
    #[inline(never)]
    fn add_of_members(&mut self, scope: &Scope<'_>, op: &Op, set: Set) -> Result<()> {
        let row = scope.problem.pool.row(set.row);
        match op {
            Op::Any => return self.add_of_node(scope, op, Node::FIRST),
            &Op::At(node) if row.contains(node) => self.work.add_node(node),
            Op::At(_) => {}
            _ => row.iter().try_for_each(|node| self.add_of_node(scope, op, node))?,
        }
        set.extras().try_for_each(|position| self.add_of_node(scope, op, self.work.extra(position)))
    }

    #[inline(always)]
    fn add_sequence_of_set(&mut self, scope: &Scope<'_>, mut ops: &[Op], mut set: Set) -> Result<()> {
        while !set.is_empty() {
            match ops {
                [] => unreachable!("the last operation ends the loop"),
                [last] => return self.add_of_set(scope, last, set),
                [op, last] => {
                    let union = self.open_union(|this| this.add_of_set(scope, op, set))?;
                    return self.replace_by_image(scope, last, union);
                }
                [op, rest @ ..] => {
                    set = self.image_of_set(scope, op, set)?;
                    ops = rest;
                }
            }
        }
        Ok(())
    }

    /// Ends the open `union`, and adds its image to the union around it.
    /// Large rows go through one by one: their images are likely to be known already, and that of their union is not.
    #[inline(always)]
    fn replace_by_image(&mut self, scope: &Scope<'_>, op: &Op, union: Mark) -> Result<()> {
        let pool = &scope.problem.pool;
        if let Op::Edges(edges) = op
            && self.work.replace_by_image(pool, edges, union)?
        {
            return Ok(());
        }
        let large_rows = self.work.take_large_rows(pool, union);
        let others = self.work.close(pool, union)?;
        if !others.is_empty() {
            self.add_of_set(scope, op, others)?;
        }
        large_rows.into_iter().try_for_each(|row| self.add_of_set(scope, op, Set::of(row)))
    }
}
