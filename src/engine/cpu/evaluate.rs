//! Computes one row from the rows that it depends on.

use foldhash::HashMap;

use super::Problem;
use super::cells::Cell;
use super::plan::{Matched, Matrix, MatrixId, Op};
use crate::base::Result;
use crate::relation::{Accumulator, FEW, Function, Key, Mark, Node, RowId, Set, Value};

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

    #[inline(always)]
    fn row(&mut self, scope: &Scope<'_>, cell: Cell) -> RowId {
        let state = scope.problem.cells.get(cell);
        if state.is_settled() { state.row } else { self.unsettled_row(scope, cell) }
    }

    fn unsettled_row(&mut self, scope: &Scope<'_>, cell: Cell) -> RowId {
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
        self.work.add_row(known);
        match &scope.problem.plan[cell.matrix as usize] {
            Matrix::Formula(op) => self.add_from(scope, op, cell.node)?,
            Matrix::Closure { step, base } => {
                let next = self.image_from(scope, step, cell.node)?;
                self.add_rows(scope, cell.matrix, next)?;
                self.add_from(scope, base, cell.node)?;
            }
            Matrix::Both(ops) => {
                let common = self.intersection(scope, ops, cell.node)?;
                self.work.add_row(common);
            }
            Matrix::Test(op) => {
                if !self.image_from(scope, op, cell.node)?.is_empty() {
                    self.work.add_node(cell.node);
                }
            }
        }
        if self.is_futile() { Ok(RowId::EMPTY) } else { self.work.close_as_row(pool, mark) }
    }

    fn intersection(&mut self, scope: &Scope<'_>, ops: &[Op], node: Node) -> Result<RowId> {
        let (pool, mut common) = (&scope.problem.pool, None);
        for op in ops {
            let image = self.image_from(scope, op, node)?;
            let row = self.work.store(pool, image)?;
            common = Some(common.map_or(Ok(row), |common| self.work.intersect(pool, common, row))?);
            if common == Some(RowId::EMPTY) {
                break;
            }
        }
        Ok(common.unwrap_or_default())
    }

    /// Opens a union with what `add` adds. It is left empty if that finds the work futile.
    #[inline(always)]
    fn open_with(&mut self, add: impl FnOnce(&mut Self) -> Result<()>) -> Result<Mark> {
        let (mark, missing) = (self.work.open(), self.reads.missing.len());
        add(self)?;
        if self.reads.missing.len() > missing && self.is_futile() {
            self.work.discard(mark);
        }
        Ok(mark)
    }

    /// The union of what `add` adds.
    #[inline(always)]
    fn collect(&mut self, scope: &Scope<'_>, add: impl FnOnce(&mut Self) -> Result<()>) -> Result<Set> {
        let mark = self.open_with(add)?;
        self.work.close(&scope.problem.pool, mark)
    }

    #[inline]
    pub fn image(&mut self, scope: &Scope<'_>, op: &Op, set: Set) -> Result<Set> {
        self.collect(scope, |this| this.add(scope, op, set))
    }

    /// [`Self::image`] of one node. Every row starts so, and most of them end at the first label.
    #[inline(always)]
    pub fn image_from(&mut self, scope: &Scope<'_>, op: &Op, node: Node) -> Result<Set> {
        match op {
            Op::Edges(edges) => self.work.targets(&scope.problem.pool, edges, node),
            _ => self.collect(scope, |this| this.add_from(scope, op, node)),
        }
    }

    /// [`Self::add`] for one node.
    #[inline(always)]
    fn add_from(&mut self, scope: &Scope<'_>, op: &Op, node: Node) -> Result<()> {
        match op {
            Op::Stay => self.work.add_node(node),
            &Op::Rows(matrix) => self.work.add_row(self.reads.row(scope, Cell { matrix, node })),
            Op::Edges(edges) => {
                let targets = self.work.targets(&scope.problem.pool, edges, node)?;
                self.work.add_set(targets);
            }
            Op::Matched(matched) => {
                for &index in matched.openings.row(node) {
                    self.add_matched(scope, matched, index, node)?;
                }
            }
            Op::Sequence(ops) if matches!(&ops[0], Op::Edges(first) if first.adjacency.row(node).is_empty()) => {}
            Op::Sequence(ops) => self.add_sequence_from(scope, ops, node)?,
            Op::Union(ops) => self.add_union_from(scope, ops, node)?,
            &Op::At(only) if only == node => self.work.add_node(node),
            Op::At(_) => {}
            Op::Any => self.work.add_node(0),
        }
        Ok(())
    }

    fn add_union_from(&mut self, scope: &Scope<'_>, ops: &[Op], node: Node) -> Result<()> {
        for op in ops {
            self.add_from(scope, op, node)?;
        }
        Ok(())
    }

    fn add_sequence_from(&mut self, scope: &Scope<'_>, ops: &[Op], node: Node) -> Result<()> {
        if let [first @ (Op::Union(_) | Op::Matched(_)), last] = ops {
            return self.add_through(scope, |this| this.add_from(scope, first, node), last);
        }
        let set = self.image_from(scope, &ops[0], node)?;
        self.add_sequence(scope, &ops[1..], set)
    }

    fn add_matched(&mut self, scope: &Scope<'_>, matched: &Matched, index: u32, from: Node) -> Result<()> {
        let ((open, close), pool) = (&matched.brackets[index as usize], &scope.problem.pool);
        let inside = self.work.targets(pool, open, from)?;
        let reached = self.image(scope, &matched.inner, inside)?;
        self.work.add_image(pool, close, reached)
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

    #[inline(always)]
    fn add_sequence(&mut self, scope: &Scope<'_>, mut ops: &[Op], mut set: Set) -> Result<()> {
        while !set.is_empty()
            && let Some((op, rest)) = ops.split_first()
        {
            match rest {
                [] => return self.add(scope, op, set),
                [last] => return self.add_through(scope, |this| this.add(scope, op, set), last),
                _ => {}
            }
            (set, ops) = (self.image(scope, op, set)?, rest);
        }
        Ok(())
    }

    /// Adds the image under `op` of what `add` adds. Large rows go through one by one: their images are likely to be
    /// known already, and that of their union is not.
    #[inline(always)]
    fn add_through(&mut self, scope: &Scope<'_>, add: impl FnOnce(&mut Self) -> Result<()>, op: &Op) -> Result<()> {
        let (pool, mark) = (&scope.problem.pool, self.open_with(add)?);
        if let Op::Edges(edges) = op
            && self.work.replace_by_image(pool, edges, mark)?
        {
            return Ok(());
        }
        let large = self.work.take_large_rows(pool, mark);
        let others = self.work.close(pool, mark)?;
        if !others.is_empty() {
            self.add(scope, op, others)?;
        }
        large.into_iter().try_for_each(|row| self.add(scope, op, Set::of(row)))
    }

    fn add_compound(&mut self, scope: &Scope<'_>, op: &Op, set: Set) -> Result<()> {
        match op {
            Op::Sequence(ops) => self.add_sequence(scope, ops, set),
            Op::Union(ops) => ops.iter().try_for_each(|op| self.add(scope, op, set)),
            _ => self.add_from_each(scope, op, set),
        }
    }

    #[inline(never)]
    fn add_from_each(&mut self, scope: &Scope<'_>, op: &Op, set: Set) -> Result<()> {
        let row = scope.problem.pool.row(set.row);
        match op {
            _ if set.is_empty() => return Ok(()),
            Op::Any => return self.add_from(scope, op, 0),
            &Op::At(node) if row.contains(node) => self.work.add_node(node),
            Op::At(_) => {}
            _ => row.iter().try_for_each(|node| self.add_from(scope, op, node))?,
        }
        set.extras().try_for_each(|position| self.add_from(scope, op, self.work.extra(position)))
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
            for &node in row.as_list(&mut Vec::new()) {
                self.work.add_row(self.reads.row(scope, Cell { matrix, node }));
            }
        } else {
            let product = self.large_product(scope, matrix, id)?;
            self.work.add_row(product);
        }
        Ok(())
    }

    /// The union of the rows of `matrix` at the nodes of `row`, computed once for all who have that row.
    /// The part that comes from settled rows lasts, so that later rounds read only the others.
    fn large_product(&mut self, scope: &Scope<'_>, matrix: MatrixId, row: RowId) -> Result<RowId> {
        let Problem { pool, cells, .. } = scope.problem;
        let lasting = Key { function: Function::Product(matrix), row };
        let provisional = Key { function: Function::Provisional { matrix, round: scope.round }, row };
        let known = self.work.recall(pool, lasting);
        if let Some(Value { row: product, rest: RowId::EMPTY }) = known {
            return Ok(product);
        }
        if let Some(cell) = self.retried {
            let first = self.first_readers.get(&lasting);
            if let Some(&first) = first.filter(|&&first| first != cell && !cells.get(first).is_settled()) {
                self.reads.missing.push(first);
                return Ok(RowId::EMPTY);
            }
        } else if let Some(product) = self.work.recall(pool, provisional) {
            self.reads.provisional += 1;
            return Ok(product.row);
        }

        let mut nodes = Vec::new();
        let earlier = known.is_none().then(|| pool.recall_part(lasting, &mut nodes)).flatten().unwrap_or_else(|| {
            pool.row(known.map_or(row, |known| known.rest)).append_to(&mut nodes);
            known.unwrap_or_default().row
        });
        self.work.ticker.tick(nodes.len())?;
        let mut unsettled = Vec::new();
        nodes.retain(|&node| {
            cells.get(Cell { matrix, node }).is_settled() || {
                unsettled.push(node);
                false
            }
        });
        if !unsettled.is_empty() && scope.stack.is_empty() {
            self.reads.missing.extend(unsettled.into_iter().map(|node| Cell { matrix, node }));
            self.first_readers.extend(self.retried.map(|cell| (lasting, cell)));
            return Ok(RowId::EMPTY);
        }

        let mut product = earlier;
        if known.is_none() || !nodes.is_empty() {
            product = self.union_of_rows(scope, matrix, earlier, &nodes)?;
            unsettled.sort_unstable();
            let rest = self.work.store_sorted(pool, &unsettled)?;
            self.work.remember(pool, lasting, Value { row: product, rest })?;
        }
        if !unsettled.is_empty() {
            product = self.union_of_rows(scope, matrix, product, &unsettled)?;
            self.work.remember(pool, provisional, product)?;
        }
        Ok(product)
    }

    /// `known` is a union of rows of `matrix` too.
    fn union_of_rows(&mut self, scope: &Scope<'_>, matrix: MatrixId, known: RowId, nodes: &[Node]) -> Result<RowId> {
        let Problem { pool, plan, .. } = scope.problem;
        let mut row_of = |node| self.reads.row(scope, Cell { matrix, node });
        if let Matrix::Closure { base: Op::Stay, .. } = plan[matrix as usize] {
            return self.work.closed_union(pool, known, nodes, row_of);
        }
        let mark = self.work.open();
        self.work.add_row(known);
        nodes.iter().for_each(|&node| self.work.add_row(row_of(node)));
        self.work.close_as_row(pool, mark)
    }
}
