//! Unions of rows and loose nodes, formed with as little work and as few new rows as possible.
//!
//! A union is opened, given operands, and closed. Nothing is computed before it is closed. By then it often turns out
//! to be one of its operands, or a union that was formed before.

use smallvec::SmallVec;

use super::Node;
use super::memo::{ENTRY_BYTES, Key, Recent, Value};
use super::pool::{Allowance, Pool, RowId};
use super::row::{FEW, Members, Row, Shape};
use super::scratch::Scratch;
use super::tally::Tallies;
use crate::base::{Budget, Result, Ticker};

/// A lighter union is formed again faster than it is looked up.
const WORTH_REMEMBERING: usize = 128;

/// Fewer nodes are sorted faster than they pass through the scratch bitmap.
const WORTH_A_BITMAP: usize = 12;

/// Which operands of a union [`Accumulator::take_large_rows`] takes, and how many at most.
const WORTH_KEEPING_APART: usize = 256;
const MOST_KEPT_APART: usize = 8;

/// A larger union is worth storing, in case another node has it too.
const MOST_UNSORTED: usize = 1024;

/// A set of nodes between two operations: a stored row, and at most [`FEW`] other nodes.
///
/// Keeping the two apart means that "a large shared row and one more node" needs no new row, and that
/// whatever is remembered about the large row still applies. It lasts until [`Accumulator::reset`].
#[derive(Clone, Copy)]
pub(crate) struct Set {
    pub row: RowId,
    start: u32,
    end: u32,
}

impl Set {
    pub fn of(row: RowId) -> Self {
        Self { row, start: 0, end: 0 }
    }

    pub fn is_empty(self) -> bool {
        self.row == RowId::EMPTY && self.start == self.end
    }

    /// The positions of the other nodes, for [`Accumulator::extra`].
    pub fn extras(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Where an open union begins. Unions nest like a stack.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    rows: usize,
    nodes: usize,
}

/// What [`Accumulator::keep_large_rows`] found.
struct LargeRows {
    /// The largest of all operands, even if it is small.
    largest: RowId,
    /// About what it takes to unite them.
    work: usize,
}

/// One thread's room for work on a [`Pool`]. It is void once the pool has been collected.
pub(crate) struct Accumulator {
    /// The operands of the open unions: stored rows, and loose nodes in any order.
    rows: Vec<RowId>,
    pub(super) nodes: Vec<Node>,
    /// The other nodes of each [`Set`], ascending.
    pub(super) extras: Vec<Node>,
    /// Nodes with many edges, which an image still has to add.
    pub(super) hubs: Vec<Node>,
    /// Empty between calls.
    pub(super) scratch: Scratch,
    pub(super) tallies: Tallies,
    /// Means nothing between calls.
    pub(super) buffer: Vec<Node>,
    pub(super) allowance: Allowance,
    recent: Recent,
    pub ticker: Ticker,
}

impl Accumulator {
    pub fn new(pool: &Pool, budget: &Budget) -> Self {
        Self {
            rows: Vec::new(),
            nodes: Vec::new(),
            extras: Vec::new(),
            hubs: Vec::new(),
            scratch: Scratch::new(pool.node_count()),
            tallies: Tallies::new(pool.node_count(), budget),
            buffer: Vec::new(),
            allowance: Allowance::default(),
            recent: Recent::new(pool.node_count()),
            ticker: budget.ticker(),
        }
    }

    /// Drops all open unions and all sets, and opens a new union.
    #[inline]
    pub fn reset(&mut self) -> Mark {
        debug_assert!(self.scratch.is_empty() && self.hubs.is_empty());
        self.rows.clear();
        self.nodes.clear();
        self.extras.clear();
        self.open()
    }

    #[inline]
    pub fn open(&self) -> Mark {
        Mark { rows: self.rows.len(), nodes: self.nodes.len() }
    }

    #[inline]
    pub fn discard(&mut self, mark: Mark) {
        debug_assert!(mark.rows <= self.rows.len() && mark.nodes <= self.nodes.len(), "the union is still open");
        self.rows.truncate(mark.rows);
        self.nodes.truncate(mark.nodes);
    }

    #[inline]
    pub fn extra(&self, position: usize) -> Node {
        self.extras[position]
    }

    /// `nodes` is strictly ascending, and no more than [`FEW`].
    #[inline]
    pub fn set_of(&mut self, nodes: &[Node]) -> Set {
        debug_assert!(nodes.len() <= FEW && nodes.is_sorted_by(|a, b| a < b));
        let start = self.extras.len();
        nodes.iter().for_each(|&node| self.extras.push(node));
        self.extras_from(start, RowId::EMPTY)
    }

    #[inline]
    pub fn add_node(&mut self, node: Node) {
        self.nodes.push(node);
    }

    #[inline]
    pub fn add_row(&mut self, row: RowId) {
        if row != RowId::EMPTY {
            self.rows.push(row);
        }
    }

    #[inline]
    pub fn add_set(&mut self, set: Set) {
        self.add_row(set.row);
        self.extras[set.extras()].iter().for_each(|&node| self.nodes.push(node));
    }

    /// Ends the union that was opened at `mark` with its nodes in `buffer`, in any order. Returns false and leaves
    /// it open if its image may be known already: it is large, or is one shared row and a few other nodes.
    #[inline]
    pub(super) fn close_unsorted(&mut self, pool: &Pool, mark: Mark) -> Result<bool> {
        let rows = &self.rows[mark.rows..];
        let loose = &self.nodes[mark.nodes..];
        let mut shared = RowId::EMPTY;
        let mut others = loose.len();
        for &row in rows {
            match pool.len(row) {
                len if len > WORTH_KEEPING_APART => return Ok(false),
                len if len > FEW && (shared == RowId::EMPTY || shared == row) => shared = row,
                len => others += len,
            }
        }
        if (shared != RowId::EMPTY && others <= FEW) || others > MOST_UNSORTED {
            return Ok(false);
        }
        self.ticker.tick(others)?;
        self.buffer.clear();
        self.buffer.extend_from_slice(loose);
        rows.iter().for_each(|&row| pool.row(row).append_to(&mut self.buffer));
        self.scratch.remove_repeats(&mut self.buffer);
        self.discard(mark);
        Ok(true)
    }

    /// Takes the large rows out of the union that was opened at `mark`, if closing it would merge a few into a new row.
    #[inline]
    pub fn take_large_rows(&mut self, pool: &Pool, mark: Mark) -> SmallVec<[RowId; 4]> {
        let mut large = SmallVec::new();
        let operands = &self.rows[mark.rows..];
        if operands.len() < 2 && self.nodes.len() - mark.nodes <= FEW {
            return large;
        }
        for &row in operands {
            if pool.len(row) > WORTH_KEEPING_APART && !large.contains(&row) {
                if large.len() == MOST_KEPT_APART {
                    return SmallVec::new();
                }
                large.push(row);
            }
        }
        if !large.is_empty() {
            for row in &mut self.rows[mark.rows..] {
                if large.contains(row) {
                    *row = RowId::EMPTY;
                }
            }
        }
        large
    }

    /// Ends the union that was opened at `mark`.
    #[inline(always)]
    pub fn close(&mut self, pool: &Pool, mark: Mark) -> Result<Set> {
        match (&self.rows[mark.rows..], &self.nodes[mark.nodes..]) {
            ([], []) => Ok(Set::of(RowId::EMPTY)),
            (&[row], []) => {
                self.rows.pop();
                Ok(Set::of(row))
            }
            ([], &[node]) => {
                self.nodes.pop();
                Ok(self.set_of(&[node]))
            }
            _ => {
                let set = self.unite(pool, mark);
                self.discard(mark);
                set
            }
        }
    }

    /// Ends the union that was opened at `mark`, as one stored row.
    #[inline]
    pub fn close_as_row(&mut self, pool: &Pool, mark: Mark) -> Result<RowId> {
        let set = self.close(pool, mark)?;
        self.store(pool, set)
    }

    #[inline(never)]
    fn unite(&mut self, pool: &Pool, mark: Mark) -> Result<Set> {
        self.ticker.tick(self.rows.len() - mark.rows + self.nodes.len() - mark.nodes)?;
        let base = match self.rows[mark.rows..] {
            [] => RowId::EMPTY,
            [only] => only,
            _ => self.unite_rows(pool, mark)?,
        };
        self.add_loose_nodes(pool, base, mark)
    }

    /// Returns a row that makes up the union together with the loose nodes.
    fn unite_rows(&mut self, pool: &Pool, mark: Mark) -> Result<RowId> {
        let LargeRows { largest, work } = self.keep_large_rows(pool, mark);
        let operands = &self.rows[mark.rows..];
        let loose = &self.nodes[mark.nodes..];
        if operands.len() < 2 {
            return Ok(largest);
        }
        let is_heavy = work >= WORTH_REMEMBERING;
        if is_heavy && let Some(union) = pool.memo.union(operands) {
            return Ok(union);
        }
        self.ticker.tick(work)?;
        operands.iter().for_each(|&id| self.scratch.add_row(pool.row(id)));
        // A union of a few rows is not worth a row of its own, if more must be added to it.
        if !is_heavy || (operands.len() <= 4 && !loose.iter().all(|&node| self.scratch.contains(node))) {
            self.scratch.add_nodes(loose);
            self.nodes.truncate(mark.nodes);
            return self.take_scratch(pool, largest);
        }
        let union = self.take_scratch(pool, largest)?;
        let operands = &self.rows[mark.rows..];
        pool.charge(ENTRY_BYTES + size_of_val(operands), &mut self.allowance)?;
        pool.memo.insert_union(operands, union);
        Ok(union)
    }

    /// Leaves the large operands, sorted and each once. The small ones become loose nodes, but for the largest of all.
    #[inline]
    fn keep_large_rows(&mut self, pool: &Pool, mark: Mark) -> LargeRows {
        let operands = &mut self.rows[mark.rows..];
        operands.sort_unstable();
        let mut found = LargeRows { largest: RowId::EMPTY, work: 0 };
        let mut largest_row = Row::EMPTY;
        let mut kept = 0;
        let mut previous = RowId::EMPTY;
        for at in 0..operands.len() {
            let id = operands[at];
            if id == previous {
                continue;
            }
            previous = id;
            let mut row = pool.row(id);
            if row.len() > FEW {
                operands[kept] = id;
                kept += 1;
                found.work += row.weight();
            }
            if row.len() > largest_row.len() {
                found.largest = id;
                std::mem::swap(&mut row, &mut largest_row);
            }
            if (1..=FEW).contains(&row.len()) {
                row.append_to(&mut self.nodes);
            }
        }
        self.rows.truncate(mark.rows + kept);
        found
    }

    /// The row `base` with the loose nodes from `mark` on.
    #[inline]
    fn add_loose_nodes(&mut self, pool: &Pool, base: RowId, mark: Mark) -> Result<Set> {
        let row = pool.row(base);
        let count = self.nodes.len() - mark.nodes;
        if count <= WORTH_A_BITMAP {
            Ok(self.add_by_sorting(row, base, mark))
        } else if count * 8 < row.len() || matches!(row.shape, Shape::Bits { .. }) {
            self.add_by_testing(pool, base, mark)
        } else {
            self.add_by_bitmap(pool, base, mark)
        }
    }

    #[inline]
    fn add_by_sorting(&mut self, row: Row<'_>, base: RowId, mark: Mark) -> Set {
        let start = self.extras.len();
        let loose = &mut self.nodes[mark.nodes..];
        loose.sort_unstable();
        let mut previous = Node::NONE;
        for &node in &*loose {
            if node != previous && (row.is_empty() || !row.contains(node)) {
                self.extras.push(node);
            }
            previous = node;
        }
        self.extras_from(start, base)
    }

    /// Looks each loose node up in the row, which need not be copied if few are new.
    fn add_by_testing(&mut self, pool: &Pool, base: RowId, mark: Mark) -> Result<Set> {
        let row = pool.row(base);
        self.buffer.clear();
        row.append_chosen(&self.nodes[mark.nodes..], false, &mut self.buffer);
        self.scratch.add_nodes(&self.buffer);
        if self.buffer.len() > FEW {
            self.scratch.add_row(row);
            return self.take_scratch(pool, base).map(Set::of);
        }
        let start = self.extras.len();
        self.scratch.drain_into(&mut self.extras);
        Ok(self.extras_from(start, base))
    }

    fn add_by_bitmap(&mut self, pool: &Pool, base: RowId, mark: Mark) -> Result<Set> {
        let row = pool.row(base);
        let loose = &self.nodes[mark.nodes..];
        self.scratch.add_nodes(loose);
        self.scratch.add_row(row);
        if loose.len() + row.len() > FEW {
            return self.take_scratch(pool, base).map(Set::of);
        }
        let start = self.extras.len();
        self.scratch.drain_into(&mut self.extras);
        let is_more = self.extras.len() - start > row.len();
        Ok(if is_more { self.extras_from(start, RowId::EMPTY) } else { Set::of(base) })
    }

    #[inline]
    fn extras_from(&self, start: usize, row: RowId) -> Set {
        Set { row, start: start as u32, end: self.extras.len() as u32 }
    }

    /// Empties the scratch bitmap, which holds all of `subset`, into a row.
    pub(super) fn take_scratch(&mut self, pool: &Pool, subset: RowId) -> Result<RowId> {
        let known = pool.len(subset);
        if let Some((len, first, words)) = self.scratch.as_bits() {
            let work = words.len();
            debug_assert!(len >= known);
            let grown = (len > known).then(|| Members::Bits { first, words: words.into() });
            self.scratch.clear();
            self.ticker.tick(work)?;
            return match grown {
                Some(members) => pool.insert(members, len, subset, &mut self.allowance),
                None => Ok(subset),
            };
        }
        self.buffer.clear();
        self.scratch.drain_into(&mut self.buffer);
        self.ticker.tick(self.buffer.len())?;
        if self.buffer.len() > known {
            pool.insert_sorted(&self.buffer, subset, &mut self.allowance)
        } else {
            Ok(subset)
        }
    }

    /// The set as one row.
    #[inline]
    pub fn store(&mut self, pool: &Pool, set: Set) -> Result<RowId> {
        if set.start == set.end { Ok(set.row) } else { self.store_new(pool, set) }
    }

    fn store_new(&mut self, pool: &Pool, set: Set) -> Result<RowId> {
        let extras = &self.extras[set.extras()];
        let row = pool.row(set.row);
        debug_assert!(extras.iter().all(|&node| !row.contains(node)), "the parts of a set are disjoint");
        self.buffer.clear();
        match &row.shape {
            Shape::List([]) => return pool.insert_sorted(extras, set.row, &mut self.allowance),
            Shape::One(node) => merge(std::slice::from_ref(node), extras, &mut self.buffer),
            Shape::List(nodes) => merge(nodes, extras, &mut self.buffer),
            &Shape::Bits { first, words } if let Some(members) = with_bits(first, words, row.len(), extras) => {
                let len = row.len() + extras.len();
                self.ticker.tick(words.len() / 2)?;
                return pool.insert(members, len, set.row, &mut self.allowance);
            }
            _ => {
                self.scratch.add_row(row);
                self.scratch.add_nodes(extras);
                return self.take_scratch(pool, set.row);
            }
        }
        self.ticker.tick(self.buffer.len() / 4)?;
        pool.insert_sorted(&self.buffer, set.row, &mut self.allowance)
    }

    /// `nodes` is strictly ascending.
    pub fn store_sorted(&mut self, pool: &Pool, nodes: &[Node]) -> Result<RowId> {
        self.ticker.tick(nodes.len())?;
        pool.insert_sorted(nodes, RowId::EMPTY, &mut self.allowance)
    }

    #[inline]
    pub fn recall(&mut self, pool: &Pool, key: Key) -> Option<Value> {
        let entry = self.recent.entry(key);
        if let Some((known, value)) = *entry
            && known == key
        {
            return Some(value);
        }
        let value = pool.memo.get(key)?;
        *entry = Some((key, value));
        Some(value)
    }

    pub fn remember(&mut self, pool: &Pool, key: Key, result: impl Into<Value>) -> Result<()> {
        pool.charge(ENTRY_BYTES, &mut self.allowance)?;
        let value = result.into();
        pool.memo.insert(key, value);
        *self.recent.entry(key) = Some((key, value));
        Ok(())
    }
}

/// Merges two ascending lists that share no node, of which `few` is short.
fn merge(mut many: &[Node], few: &[Node], into: &mut Vec<Node>) {
    for &node in few {
        let (before, after) = many.split_at(many.partition_point(|&other| other < node));
        into.extend_from_slice(before);
        into.push(node);
        many = after;
    }
    into.extend_from_slice(many);
}

/// A row of `len` bits with some new nodes, ascending, unless they lie too far out for bits.
fn with_bits(first: u32, words: &[u64], len: usize, new: &[Node]) -> Option<Members> {
    let start = first.min(new.first()?.word());
    let span = ((first + words.len() as u32).max(new.last()?.word() + 1) - start) as usize;
    Members::suits_bits(len + new.len(), span).then(|| {
        let mut grown = Vec::with_capacity(span);
        grown.resize((first - start) as usize, 0);
        grown.extend_from_slice(words);
        grown.resize(span, 0);
        new.iter().for_each(|&node| grown[(node.word() - start) as usize] |= node.bit());
        Members::Bits { first: start, words: grown.into() }
    })
}
