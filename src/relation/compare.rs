//! Operations that keep part of a set: intersection, difference and filters.

use std::sync::Arc;

use super::accumulator::{Accumulator, Set};
use super::memo::{Function, Key};
use super::pool::{Pool, RowId};
use super::row::{FEW, Row};
use super::{Node, NodeSet};
use crate::base::Result;

/// A fixed set of nodes, with a number under which what passes it is remembered.
#[derive(Clone)]
pub(crate) struct Filter {
    pub number: u32,
    pub nodes: Arc<NodeSet>,
}

impl Accumulator {
    pub fn intersect(&mut self, pool: &Pool, a: RowId, b: RowId) -> Result<RowId> {
        let (small, large) = if pool.len(a) <= pool.len(b) { (a, b) } else { (b, a) };
        let key = Key { function: Function::Intersection(large), row: small };
        self.part_of_row(pool, key, |row, part| row.append_compared(pool.row(large), true, part))
    }

    /// Adds the nodes of `kept` that are not in `removed`.
    pub fn add_difference(&mut self, pool: &Pool, kept: Set, removed: Set) -> Result<()> {
        let removed_row = pool.row(removed.row);
        let mut rest = kept.row;
        if !removed_row.is_empty() {
            let key = Key { function: Function::Without(removed.row), row: kept.row };
            rest = self.part_of_row(pool, key, |row, part| row.append_compared(removed_row, false, part))?;
        }

        let removed_extras = &self.extras[removed.extras()];
        let is_kept = |node: &Node| !removed_extras.contains(node) && !removed_row.contains(*node);
        self.nodes.extend(self.extras[kept.extras()].iter().copied().filter(is_kept));
        let rest_row = pool.row(rest);
        if removed_extras.iter().any(|&node| rest_row.contains(node)) {
            self.nodes.extend(rest_row.iter().filter(|node| !removed_extras.contains(node)));
        } else {
            self.add_row(rest);
        }
        Ok(())
    }

    /// Adds the nodes of `set` that pass the filter.
    pub fn add_filtered(&mut self, pool: &Pool, filter: &Filter, set: Set) -> Result<()> {
        let passes = |node: &Node| filter.nodes.contains(*node);
        self.nodes.extend(self.extras[set.extras()].iter().copied().filter(passes));
        let key = Key { function: Function::Filtered(filter.number), row: set.row };
        let passed = self.part_of_row(pool, key, |row, part| part.extend(row.iter().filter(passes)))?;
        self.add_row(passed);
        Ok(())
    }

    /// The nodes of the key's row that `choose` lists, ascending. It is remembered if the row is large.
    fn part_of_row(&mut self, pool: &Pool, key: Key, choose: impl FnOnce(Row<'_>, &mut Vec<Node>)) -> Result<RowId> {
        let row = pool.row(key.row);
        let is_large = row.len() > FEW;
        if is_large && let Some(known) = self.recall(pool, key) {
            return Ok(known.row);
        }
        self.ticker.tick(row.len())?;
        self.buffer.clear();
        choose(row, &mut self.buffer);
        let is_whole = self.buffer.len() == row.len();
        let part =
            if is_whole { key.row } else { pool.insert_sorted(&self.buffer, RowId::EMPTY, &mut self.allowance)? };
        if is_large {
            self.remember(pool, key, part)?;
        }
        Ok(part)
    }
}
