//! Sets of node pairs and their kernels. Knows nothing of RDF or grammars.
//!
//! Big answers are big because whole groups of nodes have the same row. So a relation is a row id for each node,
//! into a [`Pool`] in which equal long rows are stored once, and operations are remembered by the ids of their operands.

mod accumulator;
mod adjacency;
mod compare;
mod image;
mod memo;
mod node;
mod node_set;
mod partition;
mod pool;
mod row;
mod scratch;
mod tally;
#[cfg(test)]
mod tests;

use std::collections::hash_map::Entry;
use std::fmt;
use std::sync::Arc;

pub(crate) use accumulator::{Accumulator, Mark, Set};
pub(crate) use adjacency::Adjacency;
pub(crate) use compare::Filter;
pub(crate) use image::Edges;
pub(crate) use memo::{Function, Key, Value};
pub(crate) use node::Node;
pub(crate) use node_set::NodeSet;
pub(crate) use partition::{Classes, KeyedEdge};
pub(crate) use pool::{Pool, RowId};
pub(crate) use row::{FEW, Row, nodes_in, ones};

use crate::base::{Budget, Reservation, Result};

/// A finished set of pairs. It holds its share of the memory limit.
pub(crate) struct Relation {
    pool: Arc<Pool>,
    /// The node of each entry of `rows`, ascending; `None` if every node has an entry.
    sources: Option<Vec<Node>>,
    rows: Vec<RowId>,
    len: u64,
    _memory: Reservation,
}

impl Relation {
    /// `rows` has an entry for each of the ascending `sources`, or else for every node.
    pub fn new(pool: Arc<Pool>, sources: Option<Vec<Node>>, rows: Vec<RowId>, budget: &Budget) -> Result<Self> {
        let len = rows.iter().map(|&row| pool.len(row) as u64).sum();
        let _memory = budget.reserve(size_of_val(&*rows) + sources.as_deref().map_or(0, size_of_val))?;
        Ok(Self { pool, sources, rows, len, _memory })
    }

    /// The pairs may come in any order, and more than once.
    pub fn from_pairs(node_count: usize, pairs: Vec<(Node, Node)>, budget: &Budget) -> Result<Self> {
        let _sorting = budget.reserve(size_of_val(&*pairs) / 2)?;
        let adjacency = Adjacency::new(node_count, &pairs);
        drop(pairs);
        let mut builder = RelationBuilder::new(node_count, budget)?;
        adjacency.rows().try_for_each(|(from, targets)| builder.push_row(from, targets))?;
        builder.finish()
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// Sources with the same id have the same row.
    pub fn row_id(&self, from: Node) -> RowId {
        let position = self.sources.as_ref().map_or(Ok(from.index()), |sources| sources.binary_search(&from));
        position.map_or(RowId::EMPTY, |position| self.rows[position])
    }

    pub fn row(&self, from: Node) -> Row<'_> {
        self.pool.row(self.row_id(from))
    }

    pub fn contains(&self, from: Node, to: Node) -> bool {
        self.row(from).contains(to)
    }

    fn source_at(&self, position: usize) -> Node {
        self.sources.as_ref().map_or(Node::new(position), |sources| sources[position])
    }

    fn entries(&self) -> impl Iterator<Item = (Node, RowId)> + '_ {
        let filled = self.rows.iter().enumerate().filter(|&(_, &row)| row != RowId::EMPTY);
        filled.map(move |(position, &row)| (self.source_at(position), row))
    }

    /// The source at this position and its row, which may be empty. The sources ascend.
    pub fn entry(&self, position: usize) -> Option<(Node, RowId, Row<'_>)> {
        let id = *self.rows.get(position)?;
        Some((self.source_at(position), id, self.pool.row(id)))
    }

    /// Adds the ends of all pairs. It costs what the relation takes to store, not its number of pairs.
    pub fn add_ends_to(&self, ends: &mut NodeSet, budget: &Budget) -> Result<()> {
        let mut ticker = budget.ticker();
        let mut seen = foldhash::HashSet::default();
        for (from, id) in self.entries() {
            ends.insert(from);
            if seen.insert(id) {
                ticker.tick(self.pool.len(id))?;
                self.pool.row(id).iter().for_each(|to| _ = ends.insert(to));
            }
        }
        Ok(())
    }

    /// The nodes whose rows are not empty, ascending.
    pub fn sources(&self) -> impl Iterator<Item = Node> + '_ {
        self.entries().map(|(from, _)| from)
    }

    /// Ascending by source, then by target.
    pub fn pairs(&self) -> impl Iterator<Item = (Node, Node)> + '_ {
        self.entries().flat_map(|(from, row)| self.pool.row(row).iter().map(move |to| (from, to)))
    }

    /// Lists each distinct row once, so it costs what the relation takes to store, not its number of pairs.
    pub fn transposed(&self, budget: &Budget) -> Result<Self> {
        let mut entries: Vec<_> = self.entries().map(|(from, row)| (row, from)).collect();
        entries.sort_unstable();
        let groups: Vec<_> = entries.chunk_by(|a, b| a.0 == b.0).collect();
        let count: usize = groups.iter().map(|group| self.pool.len(group[0].0)).sum();
        let _listing = budget.reserve(count.saturating_mul(3 * size_of::<Node>()))?;

        let mut builder = RelationBuilder::new(self.pool.node_count(), budget)?;
        let (mut memberships, mut sources_of) = (Vec::with_capacity(count), Vec::new());
        for (number, group) in (0_u32..).zip(groups) {
            let (targets, sources) = (self.pool.row(group[0].0), Vec::from_iter(group.iter().map(|entry| entry.1)));
            builder.work.ticker.tick(targets.len())?;
            memberships.extend(targets.iter().map(|to| (to, number)));
            sources_of.push(builder.work.store_sorted(&builder.pool, &sources)?);
        }
        let mut previous = (&[][..], RowId::EMPTY);
        for (to, numbers) in Adjacency::new(self.pool.node_count(), &memberships).rows() {
            if numbers != previous.0 {
                let mark = builder.work.reset();
                numbers.iter().for_each(|&number| builder.work.add_row(sources_of[number as usize]));
                previous = (numbers, builder.work.close_as_row(&builder.pool, mark)?);
            }
            builder.entries.push((to, previous.1));
        }
        builder.finish()
    }

    /// Only the pairs with these ends, which are sorted; `None` allows any.
    pub fn restricted(&self, from: Option<&[Node]>, to: Option<&[Node]>, budget: &Budget) -> Result<Self> {
        let mut builder = RelationBuilder::new(self.pool.node_count(), budget)?;
        let sources = self.sources().filter(|source| from.is_none_or(|from| from.binary_search(source).is_ok()));
        builder.map_rows(self, sources, |row, targets| match to {
            Some(to) if to.len() < row.len() => targets.extend(to.iter().filter(|&&node| row.contains(node))),
            Some(to) => targets.extend(row.iter().filter(|node| to.binary_search(node).is_ok())),
            None => row.append_to(targets),
        })?;
        builder.finish()
    }
}

impl PartialEq for Relation {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && self.pairs().eq(other.pairs())
    }
}

impl fmt::Debug for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.pairs()).finish()
    }
}

/// Builds a [`Relation`] a row at a time, without ever listing its pairs.
pub(crate) struct RelationBuilder {
    pool: Box<Pool>,
    work: Accumulator,
    entries: Vec<(Node, RowId)>,
    budget: Budget,
}

impl RelationBuilder {
    /// Only memory limits the builder: what was found before time ran out can still be handed over.
    pub fn new(node_count: usize, budget: &Budget) -> Result<Self> {
        let budget = budget.clone().with_timeout(None);
        let pool = Box::new(Pool::new(node_count, &budget)?);
        Ok(Self { work: Accumulator::new(&pool, &budget), pool, entries: Vec::new(), budget })
    }

    /// Each source at most once, in any order. `targets` is strictly ascending.
    pub fn push_row(&mut self, from: Node, targets: &[Node]) -> Result<()> {
        self.entries.push((from, self.work.store_sorted(&self.pool, targets)?));
        Ok(())
    }

    /// Gives each of `sources` the row that `map` makes of its row in `relation`. It sees each distinct row once.
    pub fn map_rows(
        &mut self,
        relation: &Relation,
        sources: impl Iterator<Item = Node>,
        map: impl Fn(Row<'_>, &mut Vec<Node>),
    ) -> Result<()> {
        let (mut mapped, mut targets) = (foldhash::HashMap::default(), Vec::new());
        for from in sources {
            let row = match mapped.entry(relation.row_id(from)) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => {
                    targets.clear();
                    map(relation.row(from), &mut targets);
                    *new.insert(self.work.store_sorted(&self.pool, &targets)?)
                }
            };
            self.entries.push((from, row));
        }
        Ok(())
    }

    pub fn copy_rows(&mut self, relation: &Relation, sources: impl Iterator<Item = Node>) -> Result<()> {
        self.map_rows(relation, sources, |row, targets| row.append_to(targets))
    }

    pub fn finish(mut self) -> Result<Relation> {
        self.entries.sort_unstable();
        let (sources, rows) = self.entries.into_iter().unzip();
        Relation::new(self.pool.into(), Some(sources), rows, &self.budget)
    }
}
