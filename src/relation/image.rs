//! The image of a set of nodes under fixed edges, or under other rows: one row of a matrix product.

use std::sync::Arc;

use super::accumulator::{Accumulator, Mark, Set};
use super::memo::{Function, Key};
use super::pool::{Pool, RowId};
use super::row::{FEW, Row, Shape};
use super::{Adjacency, Node};
use crate::base::Result;

/// How many of a row's ancestors are asked for a result to extend.
const GENERATIONS: usize = 3;

/// A row with one node in this many is dense: a pass over all nodes costs less than its image.
const NODES_PER_DENSE_MEMBER: usize = 32;

/// Fixed edges, with a number under which their images are remembered.
#[derive(Clone)]
pub(crate) struct Edges {
    pub number: u32,
    pub adjacency: Arc<Adjacency>,
}

impl Edges {
    /// Whether the image of a dense row comes from a tally.
    pub fn suits_tally(&self) -> bool {
        self.adjacency.covers_most_nodes() && self.adjacency.sources().len() > FEW
    }
}

impl Pool {
    /// For a function that distributes over unions: its value on a subset of the row, and the nodes that this leaves.
    /// A row that has grown thus costs only what it has gained.
    pub fn recall_part(&self, key: Key, rest: &mut Vec<Node>) -> Option<RowId> {
        let worthwhile = |&subset: &RowId| self.len(subset) > FEW.max(self.len(key.row) / 2);
        let mut subsets = self.ancestors(key.row).take(GENERATIONS).take_while(worthwhile);
        let (subset, result) = subsets.find_map(|row| Some((row, self.memo.get(Key { row, ..key })?)))?;
        self.row(key.row).append_compared(self.row(subset), false, rest);
        self.row(result.rest).append_to(rest);
        Some(result.row)
    }
}

impl Accumulator {
    /// The targets of one node.
    #[inline]
    pub fn targets(&mut self, pool: &Pool, edges: &Edges, from: Node) -> Result<Set> {
        let targets = edges.adjacency.row(from);
        if targets.len() <= FEW { Ok(self.set_of(targets)) } else { self.hub(pool, edges, from).map(Set::of) }
    }

    /// A hub's targets become a row, which all that pass through the hub then share.
    fn hub(&mut self, pool: &Pool, edges: &Edges, hub: Node) -> Result<RowId> {
        let key = Key { function: Function::Image(edges.number), row: self.store_sorted(pool, &[hub])? };
        if let Some(targets) = self.recall(pool, key) {
            return Ok(targets.row);
        }
        let targets = self.store_sorted(pool, edges.adjacency.row(hub))?;
        self.remember(pool, key, targets)?;
        Ok(targets)
    }

    /// Adds the targets of all edges that leave `set`.
    pub fn add_image(&mut self, pool: &Pool, edges: &Edges, set: Set) -> Result<()> {
        let (adjacency, row) = (&*edges.adjacency, pool.row(set.row));
        if row.len() > FEW && adjacency.sources().len() > FEW {
            let key = Key { function: Function::Image(edges.number), row: set.row };
            let image =
                self.recall(pool, key).map_or_else(|| self.large_image(pool, edges, key), |known| Ok(known.row))?;
            self.add_row(image);
        } else if !row.is_empty() {
            self.add_targets(adjacency, row, FEW);
        }
        adjacency.append_targets(&self.extras[set.extras()], FEW, &mut self.nodes, &mut self.hubs);
        self.add_hubs(pool, edges)
    }

    /// Puts its image in the place of the union that was opened at `mark`, if that is not worth sorting and storing.
    pub fn replace_by_image(&mut self, pool: &Pool, edges: &Edges, mark: Mark) -> Result<bool> {
        if !self.close_unsorted(pool, mark)? {
            return Ok(false);
        }
        edges.adjacency.append_targets(&self.buffer, FEW, &mut self.nodes, &mut self.hubs);
        self.add_hubs(pool, edges).map(|()| true)
    }

    #[inline]
    fn add_hubs(&mut self, pool: &Pool, edges: &Edges) -> Result<()> {
        while let Some(hub) = self.hubs.pop() {
            let targets = self.hub(pool, edges, hub)?;
            self.add_row(targets);
        }
        Ok(())
    }

    /// Goes through the row or through the sources, whichever is less work.
    #[inline]
    fn add_targets(&mut self, adjacency: &Adjacency, row: Row<'_>, most: usize) {
        let cost_of_test = if let Shape::Bits { .. } = row.shape { 1 } else { 8 };
        let nodes = if adjacency.sources().len() * cost_of_test < row.len() * 2 {
            self.buffer.clear();
            row.append_chosen(adjacency.sources(), true, &mut self.buffer);
            &self.buffer
        } else {
            row.as_list(&mut self.buffer)
        };
        adjacency.append_targets(nodes, most, &mut self.nodes, &mut self.hubs);
    }

    fn large_image(&mut self, pool: &Pool, edges: &Edges, key: Key) -> Result<RowId> {
        let adjacency = &*edges.adjacency;
        let row = pool.row(key.row);
        let mark = self.open();
        self.ticker.tick(row.weight())?;
        self.buffer.clear();
        if adjacency.sources().len() > row.weight()
            && let Some(known) = pool.recall_part(key, &mut self.buffer)
        {
            adjacency.append_targets(&self.buffer, usize::MAX, &mut self.nodes, &mut self.hubs);
            self.add_row(known);
        } else if let Shape::Bits { first, words } = row.shape
            && row.len() * NODES_PER_DENSE_MEMBER >= pool.node_count()
            && edges.suits_tally()
        {
            self.scratch.add_bitmap(self.tallies.of(edges)?.image(first, words, row.len()));
            let image = self.take_scratch(pool, RowId::EMPTY)?;
            self.add_row(image);
        } else {
            self.add_targets(adjacency, row, usize::MAX);
        }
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
