//! The pool of rows. Rows never change, so threads share them freely; large rows are stored once.

use std::sync::atomic::{
    AtomicU32, AtomicUsize,
    Ordering::{Acquire, Relaxed, Release},
};
use std::sync::{Mutex, OnceLock, PoisonError};

use hashbrown::HashTable;

use super::Node;
use super::memo::{Memo, Sharded};
use super::row::{FEW, Members, Row};
use crate::base::{Budget, Error, Reservation, Result, lock};

/// Writers take slots and memory from the pool in batches, and so seldom meet.
const SLOT_BATCH: usize = 64;
const BYTE_BATCH: usize = 1 << 15;

/// A row of a [`Pool`]. The empty row, and most rows of one node, are in the id itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct RowId(pub u32);

impl RowId {
    pub const EMPTY: Self = Self(0);
    const ONE: u32 = 1 << 31;

    /// Slots are numbered from `SLOT_BATCH`, in pages that double in size.
    #[inline]
    fn place(self) -> (usize, usize) {
        let page = self.0.ilog2();
        (page as usize, (self.0 - (1 << page)) as usize)
    }

    #[inline]
    fn has_slot(self) -> bool {
        (self.0 as i32) > 0
    }
}

struct Slot {
    members: Members,
    len: u32,
    /// A subset that this row grew from. What is known about that one need only be extended.
    parent: AtomicU32,
}

type Page = Box<[OnceLock<Slot>]>;

pub(crate) struct Pool {
    node_count: usize,
    pages: [OnceLock<Page>; 31],
    large: Sharded<HashTable<(u64, RowId)>>,
    pub(super) memo: Memo,
    stock: Mutex<Stock>,
    bytes: AtomicUsize,
}

struct Stock {
    next: u32,
    freed: Vec<RowId>,
    memory: Reservation,
}

/// One thread's batch of slots and memory. It is void once the pool has been collected.
#[derive(Default)]
pub(super) struct Allowance {
    slots: Vec<RowId>,
    bytes: usize,
}

impl Pool {
    pub fn new(node_count: usize, budget: &Budget) -> Result<Self> {
        Ok(Self {
            node_count,
            pages: Default::default(),
            large: Sharded::default(),
            memo: Memo::default(),
            stock: Mutex::new(Stock { next: SLOT_BATCH as u32, freed: Vec::new(), memory: budget.reserve(0)? }),
            bytes: AtomicUsize::new(0),
        })
    }

    pub fn node_count(&self) -> usize {
        self.node_count
    }

    pub fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    #[inline]
    fn place(&self, id: RowId) -> &OnceLock<Slot> {
        let (page, at) = id.place();
        &self.pages[page].get().expect("ids come from pages that exist")[at]
    }

    #[inline]
    fn slot(&self, id: RowId) -> &Slot {
        self.place(id).get().expect("a row in use is never collected")
    }

    #[inline(always)]
    pub fn row(&self, id: RowId) -> Row<'_> {
        if id.has_slot() {
            let slot = self.slot(id);
            slot.members.as_row(slot.len)
        } else if id == RowId::EMPTY {
            Row::EMPTY
        } else {
            Row::one(Node::from_raw(id.0 - RowId::ONE))
        }
    }

    #[inline]
    pub fn len(&self, id: RowId) -> usize {
        if id.has_slot() { self.slot(id).len as usize } else { usize::from(id != RowId::EMPTY) }
    }

    /// The subsets that a row grew from, largest first.
    pub(super) fn ancestors(&self, id: RowId) -> impl Iterator<Item = RowId> {
        let parent = |id: &RowId| id.has_slot().then(|| self.slot(*id).parent()).filter(|parent| parent.has_slot());
        std::iter::successors(parent(&id), parent)
    }

    /// Notes that `row` takes the place of its subset `before`, whose readers are about to ask the same of it.
    pub fn note_growth(&self, before: RowId, row: RowId) {
        if self.len(before) > FEW.max(self.len(row) / 2) {
            self.slot(row).parent.store(before.0, Release);
        }
    }

    /// `nodes` is strictly ascending.
    #[inline]
    pub(super) fn insert_sorted(&self, nodes: &[Node], parent: RowId, allowance: &mut Allowance) -> Result<RowId> {
        debug_assert!(nodes.is_sorted_by(|a, b| a < b));
        match *nodes {
            [] => Ok(RowId::EMPTY),
            [node] if node.raw() < RowId::ONE => Ok(RowId(RowId::ONE + node.raw())),
            _ => self.insert(Members::from_sorted(nodes), nodes.len(), parent, allowance),
        }
    }

    /// `members` has `len` nodes, at least one.
    pub(super) fn insert(
        &self,
        members: Members,
        len: usize,
        parent: RowId,
        allowance: &mut Allowance,
    ) -> Result<RowId> {
        let slot = Slot { members, len: len as u32, parent: parent.0.into() };
        if len <= FEW {
            return self.fill(slot, allowance);
        }
        let hash = slot.members.hash();
        let mut large = self.large.shard(hash);
        let same = |&(other, id): &(u64, RowId)| other == hash && self.slot(id).members == slot.members;
        if let Some(&(_, id)) = large.find(hash, same) {
            return Ok(id);
        }
        let id = self.fill(slot, allowance)?;
        large.insert_unique(hash, (hash, id), |entry| entry.0);
        Ok(id)
    }

    fn fill(&self, slot: Slot, allowance: &mut Allowance) -> Result<RowId> {
        self.charge(slot.bytes(), allowance)?;
        let id = match allowance.slots.pop() {
            Some(id) => id,
            None => self.restock(allowance)?,
        };
        self.place(id).get_or_init(|| slot);
        Ok(id)
    }

    #[inline]
    pub(super) fn charge(&self, bytes: usize, allowance: &mut Allowance) -> Result<()> {
        if allowance.bytes < bytes {
            self.grow(&mut lock(&self.stock), bytes + BYTE_BATCH)?;
            allowance.bytes += bytes + BYTE_BATCH;
        }
        allowance.bytes -= bytes;
        Ok(())
    }

    fn grow(&self, stock: &mut Stock, bytes: usize) -> Result<()> {
        stock.memory.grow(bytes)?;
        self.bytes.store(stock.memory.bytes(), Relaxed);
        Ok(())
    }

    /// Fills the allowance with empty slots, and returns one more.
    #[cold]
    fn restock(&self, allowance: &mut Allowance) -> Result<RowId> {
        let mut stock = lock(&self.stock);
        if let Some(id) = stock.freed.pop() {
            let kept = stock.freed.len().saturating_sub(SLOT_BATCH);
            allowance.slots.extend(stock.freed.drain(kept..));
            return Ok(id);
        }
        let first = stock.next;
        if first == RowId::ONE {
            return Err(Error::limit("the answer has more than 2³¹ distinct rows"));
        }
        if first.is_power_of_two() {
            self.grow(&mut stock, first as usize * size_of::<OnceLock<Slot>>())?;
            self.pages[first.ilog2() as usize].get_or_init(|| (0..first).map(|_| OnceLock::new()).collect());
        }
        stock.next += SLOT_BATCH as u32;
        allowance.slots.extend((first + 1..stock.next).rev().map(RowId));
        Ok(RowId(first))
    }

    /// Frees all rows but `roots`. If `generous`, it also keeps their parents and what is remembered about both.
    pub fn collect(&mut self, roots: impl Iterator<Item = RowId>, generous: bool) -> Result<()> {
        let end = lock(&self.stock).next;
        let mut live = vec![false; end as usize];
        for root in roots.filter(|root| root.has_slot()) {
            live[root.0 as usize] = true;
            if let Some(parent) = self.ancestors(root).next().filter(|_| generous) {
                live[parent.0 as usize] = true;
            }
        }
        if generous {
            for image in self.memo.results_for(|id| !id.has_slot() || live[id.0 as usize]) {
                if image.has_slot() {
                    live[image.0 as usize] = true;
                }
            }
        }
        let is_live = |id: RowId| !id.has_slot() || live[id.0 as usize];
        let mut bytes = self.memo.retain(|id| generous && is_live(id));
        self.large.each().for_each(|large| large.retain(|entry| is_live(entry.1)));

        let stock = self.stock.get_mut().unwrap_or_else(PoisonError::into_inner);
        stock.freed.clear();
        for page in self.pages.iter_mut().filter_map(OnceLock::get_mut) {
            bytes += size_of_val(&**page);
            for (id, place) in (page.len() as u32..end).map(RowId).zip(page) {
                match place.get_mut() {
                    Some(slot) if is_live(id) => {
                        bytes += slot.bytes();
                        if !is_live(slot.parent()) {
                            slot.parent = RowId::EMPTY.0.into();
                        }
                    }
                    _ => {
                        place.take();
                        stock.freed.push(id);
                    }
                }
            }
        }
        *self.bytes.get_mut() = bytes;
        stock.memory.resize(bytes)
    }
}

impl Slot {
    fn parent(&self) -> RowId {
        RowId(self.parent.load(Acquire))
    }

    fn bytes(&self) -> usize {
        let entry = if self.len as usize > FEW { 2 * size_of::<(u64, RowId)>() } else { 0 };
        self.members.heap_bytes() + entry
    }
}
