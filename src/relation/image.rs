//! The image of a set of nodes under fixed edges, or under other rows: one row of a matrix product.

use std::sync::Arc;

use super::accumulator::{Accumulator, Set};
use super::memo::{Function, Key};
use super::pool::{Pool, RowId};
use super::row::FEW;
use super::{Adjacency, Node};
use crate::error::Result;

/// How many of a row's ancestors are asked for a result to extend.
const GENERATIONS: usize = 3;

/// Fixed edges, with a number under which their images are remembered.
#[derive(Clone)]
pub(crate) struct Edges {
    pub number: u32,
    pub adjacency: Arc<Adjacency>,
}

impl Pool {
    pub fn recall(&self, key: Key) -> Option<RowId> {
        self.memo.get(key)
    }

    /// For a function that distributes over unions: its value on a subset of the row, and the nodes that this leaves.
    /// A row that has grown thus costs only what it has gained.
    pub fn recall_part(&self, key: Key, rest: &mut Vec<Node>) -> Option<RowId> {
        let worthwhile = |&subset: &RowId| self.len(subset) > self.len(key.row) / 2;
        let mut subsets = self.ancestors(key.row).take(GENERATIONS).take_while(worthwhile);
        let (subset, result) = subsets.find_map(|row| Some((row, self.recall(Key { row, ..key })?)))?;
        self.row(key.row).append_compared(self.row(subset), false, rest);
        Some(result)
    }
}

impl Accumulator {
    /// Adds the targets of all edges that leave `set`.
    #[inline]
    pub fn add_image(&mut self, pool: &Pool, edges: &Edges, set: Set) -> Result<()> {
        for position in set.extras() {
            self.add_targets(pool, edges, self.extra(position))?;
        }
        if set.row == RowId::EMPTY { Ok(()) } else { self.add_row_image(pool, edges, set.row) }
    }

    #[inline]
    pub fn add_targets(&mut self, pool: &Pool, edges: &Edges, from: Node) -> Result<()> {
        let targets = edges.adjacency.row(from);
        if targets.len() <= FEW {
            self.nodes.extend(targets.iter().copied());
            Ok(())
        } else {
            self.add_hub(pool, edges, from)
        }
    }

    /// A hub's targets become a row, which all that pass through the hub then share.
    fn add_hub(&mut self, pool: &Pool, edges: &Edges, hub: Node) -> Result<()> {
        let key = Key { function: Function::Image(edges.number), row: self.store_sorted(pool, &[hub])? };
        let targets = match pool.recall(key) {
            Some(targets) => targets,
            None => {
                let targets = self.store_sorted(pool, edges.adjacency.row(hub))?;
                self.remember(pool, key, targets)?;
                targets
            }
        };
        self.add_row(targets);
        Ok(())
    }

    fn add_row_image(&mut self, pool: &Pool, edges: &Edges, id: RowId) -> Result<()> {
        let (row, sources) = (pool.row(id), edges.adjacency.sources());
        if sources.len() <= FEW.min(row.len()) {
            let mut inside = sources.iter().filter(|&&source| row.contains(source));
            return inside.try_for_each(|&source| self.add_targets(pool, edges, source));
        }
        if row.len() <= FEW {
            return row.iter().try_for_each(|node| self.add_targets(pool, edges, node));
        }
        let key = Key { function: Function::Image(edges.number), row: id };
        let image = match pool.recall(key) {
            Some(image) => image,
            None => self.large_image(pool, edges, key)?,
        };
        self.add_row(image);
        Ok(())
    }

    fn large_image(&mut self, pool: &Pool, edges: &Edges, key: Key) -> Result<RowId> {
        let (row, adjacency) = (pool.row(key.row), &*edges.adjacency);
        let mark = self.open();
        self.buffer.clear();
        let known = pool.recall_part(key, &mut self.buffer);
        let rest = if known.is_some() { self.buffer.len() } else { row.len() };
        if adjacency.sources().len() < rest * adjacency.lookup_cost() {
            for (_, targets) in adjacency.rows().filter(|&(source, _)| row.contains(source)) {
                self.nodes.extend(targets.iter().copied());
            }
        } else {
            if known.is_none() {
                row.append_to(&mut self.buffer);
            }
            for &node in &self.buffer {
                self.nodes.extend(adjacency.row(node).iter().copied());
            }
        }
        self.add_row(known.unwrap_or_default());
        self.ticker.tick(rest)?;
        let image = self.close_as_row(pool, mark)?;
        self.remember(pool, key, image)?;
        Ok(image)
    }

    /// The union of `row_of(node)` over `nodes`, where `node ∈ row_of(other)` implies `row_of(node) ⊆ row_of(other)`.
    /// Then no node that is already covered need be looked at. `known` is such a union too.
    pub fn closed_union(
        &mut self,
        pool: &Pool,
        known: RowId,
        nodes: &[Node],
        mut row_of: impl FnMut(Node) -> RowId,
    ) -> Result<RowId> {
        let mut largest = (pool.len(known), known);
        self.scratch.add_row(pool.row(known));
        for &node in nodes {
            if !self.scratch.contains(node) {
                let id = row_of(node);
                let row = pool.row(id);
                largest = largest.max((row.len(), id));
                self.scratch.add_row(row);
            }
        }
        self.take_scratch(pool, largest.1)
    }
}
