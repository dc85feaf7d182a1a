//! The product of a set and a matrix: the union of the matrix's rows at the nodes of the set.
//!
//! The product of a large row is computed once for all who have that row. It is remembered in two parts.
//! What came from settled rows lasts, together with the nodes that it leaves out. The whole holds for one round.

use super::Problem;
use super::cells::Cell;
use super::evaluate::Evaluator;
use super::plan::{Matrix, MatrixId, Op};
use super::scope::Scope;
use crate::base::Result;
use crate::relation::{FEW, Function, Key, Node, Pool, RowId, Set, Value};

impl Evaluator {
    #[inline]
    pub fn add_product(&mut self, scope: &Scope<'_>, matrix: MatrixId, set: Set) -> Result<()> {
        for position in set.extras() {
            let row = self.reads.row(scope, Cell { matrix, node: self.work.extra(position) });
            self.work.add_row(row);
        }
        if set.row == RowId::EMPTY { Ok(()) } else { self.add_product_of_row(scope, matrix, set.row) }
    }

    fn add_product_of_row(&mut self, scope: &Scope<'_>, matrix: MatrixId, id: RowId) -> Result<()> {
        let row = scope.problem.pool.row(id);
        if row.len() > FEW {
            let product = self.large_product(scope, matrix, id)?;
            self.work.add_row(product);
        } else {
            for &node in row.as_list(&mut Vec::new()) {
                self.work.add_row(self.reads.row(scope, Cell { matrix, node }));
            }
        }
        Ok(())
    }

    fn large_product(&mut self, scope: &Scope<'_>, matrix: MatrixId, row: RowId) -> Result<RowId> {
        let Problem { pool, cells, .. } = scope.problem;
        let lasting = Key { function: Function::Product(matrix.raw()), row };
        let provisional = Key { function: Function::Provisional { matrix: matrix.raw(), round: scope.round }, row };

        let known = self.work.recall(pool, lasting);
        if let Some(Value { row: product, rest: RowId::EMPTY }) = known {
            return Ok(product);
        }
        if let Some(reader) = self.earlier_reader(scope.problem, lasting) {
            self.reads.missing.push(reader);
            return Ok(RowId::EMPTY);
        }
        if scope.has_cycle()
            && let Some(product) = self.work.recall(pool, provisional)
        {
            self.reads.provisional += 1;
            return Ok(product.row);
        }

        let (mut product, mut settled) = head_start(pool, lasting, known);
        self.work.ticker.tick(settled.len())?;
        let is_unsettled = |node: &mut Node| !cells.get(Cell { matrix, node: *node }).is_settled();
        let mut unsettled: Vec<Node> = settled.extract_if(.., is_unsettled).collect();
        if !unsettled.is_empty() && !scope.has_cycle() {
            self.reads.missing.extend(unsettled.into_iter().map(|node| Cell { matrix, node }));
            if let Some(reader) = self.attempted {
                self.first_readers.insert((lasting, reader.matrix), reader);
            }
            return Ok(RowId::EMPTY);
        }

        if known.is_none() || !settled.is_empty() {
            product = self.union_of_rows(scope, matrix, product, &settled)?;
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

    /// A cell that already waits for this product's missing rows. To wait for it is cheaper than to list them again.
    /// It is of the attempted cell's own matrix, so that waiting never ties a difference to what it removes.
    fn earlier_reader(&self, problem: &Problem, product: Key) -> Option<Cell> {
        let attempted = self.attempted?;
        let reader = *self.first_readers.get(&(product, attempted.matrix))?;
        (reader != attempted && !problem.cells.get(reader).is_settled()).then_some(reader)
    }

    /// `known` is a union of rows of `matrix` too.
    fn union_of_rows(&mut self, scope: &Scope<'_>, matrix: MatrixId, known: RowId, nodes: &[Node]) -> Result<RowId> {
        let Problem { pool, plan, .. } = scope.problem;
        let mut row_of = |node| self.reads.row(scope, Cell { matrix, node });
        if let Matrix::Closure { base: Op::Stay, .. } = plan.matrices[matrix] {
            return self.work.closed_union(pool, known, nodes, row_of);
        }
        let union = self.work.open();
        self.work.add_row(known);
        for &node in nodes {
            self.work.add_row(row_of(node));
        }
        self.work.close_as_row(pool, union)
    }
}

/// The part of a product that is known, for its row or for a subset of it, and the nodes that are still to be read.
fn head_start(pool: &Pool, product: Key, known: Option<Value>) -> (RowId, Vec<Node>) {
    let mut unread = Vec::new();
    if let Some(known) = known {
        pool.row(known.rest).append_to(&mut unread);
        return (known.row, unread);
    }
    if let Some(part) = pool.recall_part(product, &mut unread) {
        return (part, unread);
    }
    pool.row(product.row).append_to(&mut unread);
    (RowId::EMPTY, unread)
}
