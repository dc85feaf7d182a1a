//! Computes one row from the rows that it depends on.

use foldhash::HashMap;

use super::Problem;
use super::cells::Cell;
use super::plan::{Matched, Matrix, MatrixId, Op};
use crate::error::Result;
use crate::relation::{Accumulator, FEW, Function, Key, Node, RowId, Set};

/// The rows that an evaluation may read: all that are settled, and those of the cycle being solved.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub problem: &'a Problem,
    /// The cycle is `stack[first..]`.
    pub stack: &'a [Cell],
    pub first: usize,
    /// No two rounds of any cycles have the same number.
    pub round: u64,
}

impl<'a> Scope<'a> {
    pub fn settled(problem: &'a Problem) -> Self {
        Self { problem, stack: &[], first: 0, round: 0 }
    }

    pub fn members(self) -> &'a [Cell] {
        &self.stack[self.first..]
    }
}

/// What a cell turned out to be.
pub(super) enum Found {
    Settled(RowId),
    /// The member of the cycle with this number, and its row so far.
    Member(usize, RowId),
    Missing,
}

/// What evaluations read beyond settled rows.
#[derive(Default)]
pub(super) struct Reads {
    /// Cells outside the scope. They were taken to be empty.
    pub missing: Vec<Cell>,
    /// How many times a member of the cycle was read.
    pub provisional: usize,
    /// Which members those were, if anyone asks.
    pub log: Option<Vec<usize>>,
}

impl Reads {
    #[inline]
    pub fn find(&mut self, scope: &Scope<'_>, cell: Cell) -> Found {
        let state = scope.problem.cells.get(cell);
        if state.is_settled() {
            return Found::Settled(state.row);
        }
        match state.position(cell, scope.stack).and_then(|position| position.checked_sub(scope.first)) {
            Some(member) => Found::Member(member, state.row),
            None => {
                self.missing.push(cell);
                Found::Missing
            }
        }
    }

    #[inline]
    fn row(&mut self, scope: &Scope<'_>, cell: Cell) -> RowId {
        match self.find(scope, cell) {
            Found::Settled(row) => row,
            Found::Member(member, row) => {
                self.provisional += 1;
                self.log.iter_mut().for_each(|log| log.push(member));
                row
            }
            Found::Missing => RowId::EMPTY,
        }
    }
}

/// One thread's means of evaluation. It is void once the pool has been collected, or after an error.
pub(super) struct Evaluator {
    pub work: Accumulator,
    pub reads: Reads,
    /// The cell being evaluated, if the caller will retry it once the missing cells are settled.
    retried: Option<Cell>,
    /// The cell that first found rows missing for a large product. Others wait for it, instead of listing them again.
    first_readers: HashMap<Key, Cell>,
}

impl Evaluator {
    pub fn new(problem: &Problem) -> Self {
        let work = Accumulator::new(&problem.pool, &problem.budget);
        Self { work, reads: Reads::default(), retried: None, first_readers: HashMap::default() }
    }

    /// The true row of `cell`; or nothing, with some of the cells that it waits for in `reads.missing`.
    #[inline]
    pub fn attempt(&mut self, problem: &Problem, cell: Cell) -> Result<Option<RowId>> {
        self.reads.missing.clear();
        self.retried = Some(cell);
        let row = self.evaluate(&Scope::settled(problem), cell, RowId::EMPTY);
        self.retried = None;
        Ok(Some(row?).filter(|_| self.reads.missing.is_empty()))
    }

    /// Whether the result will be thrown away.
    #[inline]
    fn is_futile(&self) -> bool {
        !self.reads.missing.is_empty() && self.retried.is_some()
    }

    /// The union of `known` and what the rows in scope give for `cell`.
    pub fn evaluate(&mut self, scope: &Scope<'_>, cell: Cell, known: RowId) -> Result<RowId> {
        let pool = &scope.problem.pool;
        self.work.ticker.tick(8)?;
        let mark = self.work.reset();
        let source = self.work.set_of(&[cell.node]);
        self.work.add_row(known);
        match &scope.problem.plan[cell.matrix as usize] {
            Matrix::Formula(op) => self.add(scope, op, source)?,
            Matrix::Closure { step, base } => {
                let next = self.image(scope, step, source)?;
                self.add_rows(scope, cell.matrix, next)?;
                self.add(scope, base, source)?;
            }
            Matrix::Both(ops) => {
                let common = self.intersection(scope, ops, source)?;
                self.work.add_row(common);
            }
            Matrix::Test(op) => {
                if !self.image(scope, op, source)?.is_empty() {
                    self.work.add_node(cell.node);
                }
            }
        }
        if self.is_futile() { Ok(RowId::EMPTY) } else { self.work.close_as_row(pool, mark) }
    }

    fn intersection(&mut self, scope: &Scope<'_>, ops: &[Op], source: Set) -> Result<RowId> {
        let (pool, mut common) = (&scope.problem.pool, None);
        for op in ops {
            let image = self.image(scope, op, source)?;
            let row = self.work.store(pool, image)?;
            common = Some(common.map_or(Ok(row), |common| self.work.intersect(pool, common, row))?);
            if common == Some(RowId::EMPTY) {
                break;
            }
        }
        Ok(common.unwrap_or_default())
    }

    #[inline]
    pub fn image(&mut self, scope: &Scope<'_>, op: &Op, set: Set) -> Result<Set> {
        let (mark, missing) = (self.work.open(), self.reads.missing.len());
        self.add(scope, op, set)?;
        if self.reads.missing.len() > missing && self.is_futile() {
            self.work.discard(mark);
        }
        self.work.close(&scope.problem.pool, mark)
    }

    /// Adds the image of `set` to the open union.
    #[inline(always)]
    fn add(&mut self, scope: &Scope<'_>, op: &Op, set: Set) -> Result<()> {
        match op {
            Op::Stay => {
                self.work.add_set(set);
                Ok(())
            }
            Op::Edges(edges) => self.work.add_image(&scope.problem.pool, edges, set),
            Op::Rows(matrix) => self.add_rows(scope, *matrix, set),
            _ => self.add_compound(scope, op, set),
        }
    }

    fn add_compound(&mut self, scope: &Scope<'_>, op: &Op, mut set: Set) -> Result<()> {
        let pool = &scope.problem.pool;
        match op {
            Op::Sequence(ops) => {
                let Some((last, others)) = ops.split_last() else { return self.add_compound(scope, &Op::Stay, set) };
                for op in others {
                    set = self.image(scope, op, set)?;
                    if set.is_empty() {
                        return Ok(());
                    }
                }
                self.add(scope, last, set)?;
            }
            Op::Union(ops) => {
                for op in ops {
                    self.add(scope, op, set)?;
                }
            }
            Op::Matched(matched) => {
                for position in set.extras() {
                    self.add_matched(scope, matched, self.work.extra(position))?;
                }
                if set.row != RowId::EMPTY {
                    pool.row(set.row).iter().try_for_each(|node| self.add_matched(scope, matched, node))?;
                }
            }
            &Op::At(node) => {
                if pool.row(set.row).contains(node) || set.extras().any(|position| self.work.extra(position) == node) {
                    self.work.add_node(node);
                }
            }
            Op::Any => {
                if !set.is_empty() {
                    self.work.add_node(0);
                }
            }
            Op::Stay | Op::Edges(_) | Op::Rows(_) => self.add(scope, op, set)?,
        }
        Ok(())
    }

    #[inline]
    fn add_matched(&mut self, scope: &Scope<'_>, matched: &Matched, from: Node) -> Result<()> {
        let pool = &scope.problem.pool;
        for &index in matched.openings.row(from) {
            let (open, close) = &matched.brackets[index as usize];
            let mark = self.work.open();
            self.work.add_targets(pool, open, from)?;
            let inside = self.work.close(pool, mark)?;
            let reached = self.image(scope, &matched.inner, inside)?;
            self.work.add_image(pool, close, reached)?;
        }
        Ok(())
    }

    #[inline]
    fn add_rows(&mut self, scope: &Scope<'_>, matrix: MatrixId, set: Set) -> Result<()> {
        for position in set.extras() {
            let row = self.reads.row(scope, Cell { matrix, node: self.work.extra(position) });
            self.work.add_row(row);
        }
        if set.row == RowId::EMPTY { Ok(()) } else { self.add_rows_of_row(scope, matrix, set.row) }
    }

    fn add_rows_of_row(&mut self, scope: &Scope<'_>, matrix: MatrixId, id: RowId) -> Result<()> {
        let row = scope.problem.pool.row(id);
        if row.len() <= FEW {
            row.iter().for_each(|node| self.work.add_row(self.reads.row(scope, Cell { matrix, node })));
        } else {
            let product = self.large_product(scope, matrix, id)?;
            self.work.add_row(product);
        }
        Ok(())
    }

    /// The union of the rows of `matrix` at the nodes of `row`, computed once for all who have that row.
    fn large_product(&mut self, scope: &Scope<'_>, matrix: MatrixId, row: RowId) -> Result<RowId> {
        let Problem { pool, plan, cells, .. } = scope.problem;
        let lasting = Key { function: Function::Product(matrix), row };
        let provisional = Key { function: Function::Provisional { matrix, round: scope.round }, row };
        if let Some(product) = pool.recall(lasting) {
            return Ok(product);
        }
        if let Some(cell) = self.retried {
            let first = self.first_readers.get(&lasting);
            if let Some(&first) = first.filter(|&&first| first != cell && !cells.get(first).is_settled()) {
                self.reads.missing.push(first);
                return Ok(RowId::EMPTY);
            }
        } else if let Some(product) = pool.recall(provisional) {
            self.reads.provisional += 1;
            return Ok(product);
        }

        let mut nodes = Vec::new();
        let known = pool.recall_part(lasting, &mut nodes).unwrap_or_else(|| {
            pool.row(row).append_to(&mut nodes);
            RowId::EMPTY
        });
        self.work.ticker.tick(nodes.len())?;
        let (missing, members) = (self.reads.missing.len(), self.reads.provisional);
        let mut row_of = |node| self.reads.row(scope, Cell { matrix, node });
        let product = if let Matrix::Closure { base: Op::Stay, .. } = plan[matrix as usize] {
            self.work.closed_union(pool, known, &nodes, row_of)?
        } else {
            let mark = self.work.open();
            self.work.add_row(known);
            nodes.iter().for_each(|&node| self.work.add_row(row_of(node)));
            if self.is_futile() && self.reads.missing.len() > missing {
                self.work.discard(mark);
            }
            self.work.close_as_row(pool, mark)?
        };

        if (missing, members) == (self.reads.missing.len(), self.reads.provisional) {
            self.work.remember(pool, lasting, product)?;
        } else if let Some(cell) = self.retried {
            self.first_readers.insert(lasting, cell);
        } else if !scope.stack.is_empty() {
            self.work.remember(pool, provisional, product)?;
        }
        Ok(product)
    }
}
