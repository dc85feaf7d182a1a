//! The matrices: for each matrix and node, a row and how far it has come.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use std::sync::{Mutex, OnceLock};

use super::plan::MatrixId;
use crate::base::{Budget, Reservation, Result, lock};
use crate::relation::{Node, RowId};

/// Cells come into being a page at a time, so that a lookup pays only for the part of the graph that it reaches.
const PAGE: usize = 512;

type Page = OnceLock<Box<[AtomicU64; PAGE]>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Cell {
    pub matrix: MatrixId,
    pub node: Node,
}

/// A cell's row only grows, and is always a subset of the true row. It is the true row once the cell is settled.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct State {
    pub row: RowId,
    mark: u32,
}

impl State {
    const FREE: u32 = 0;
    const SETTLED: u32 = u32::MAX;

    pub fn free(row: RowId) -> Self {
        Self { row, mark: Self::FREE }
    }

    /// The cell of one search, at this position of its stack.
    pub fn claimed(row: RowId, position: usize) -> Self {
        Self { row, mark: position as u32 + 1 }
    }

    pub fn settled(row: RowId) -> Self {
        Self { row, mark: Self::SETTLED }
    }

    pub fn with_row(self, row: RowId) -> Self {
        Self { row, ..self }
    }

    pub fn is_free(self) -> bool {
        self.mark == Self::FREE
    }

    pub fn is_settled(self) -> bool {
        self.mark == Self::SETTLED
    }

    /// The position of `cell`, whose state this is, if it was claimed for this stack.
    #[inline]
    pub fn position(self, cell: Cell, stack: &[Cell]) -> Option<usize> {
        let position = self.mark.wrapping_sub(1) as usize;
        (stack.get(position) == Some(&cell)).then_some(position)
    }

    fn pack(self) -> u64 {
        u64::from(self.mark) << 32 | u64::from(self.row.0)
    }

    fn unpack(word: u64) -> Self {
        Self { row: RowId(word as u32), mark: (word >> 32) as u32 }
    }
}

pub(super) struct Cells {
    node_count: usize,
    pages: Vec<Page>,
    memory: Mutex<Reservation>,
}

impl Cells {
    pub fn new(matrices: usize, node_count: usize, budget: &Budget) -> Result<Self> {
        let pages = matrices.saturating_mul(node_count).div_ceil(PAGE);
        let memory = Mutex::new(budget.reserve(pages.saturating_mul(size_of::<Page>()))?);
        Ok(Self { node_count, pages: (0..pages).map(|_| OnceLock::new()).collect(), memory })
    }

    pub fn bytes(&self) -> usize {
        lock(&self.memory).bytes()
    }

    #[inline]
    fn place(&self, cell: Cell) -> (&Page, usize) {
        let index = cell.matrix as usize * self.node_count + cell.node as usize;
        (&self.pages[index / PAGE], index % PAGE)
    }

    #[inline]
    pub fn get(&self, cell: Cell) -> State {
        let (page, at) = self.place(cell);
        State::unpack(page.get().map_or(0, |page| page[at].load(Acquire)))
    }

    /// Changes a free cell, unless another thread was first.
    #[inline]
    pub fn take(&self, cell: Cell, seen: State, new: State) -> Result<bool> {
        let (page, at) = self.place(cell);
        let words = match page.get() {
            Some(words) => words,
            None => self.open(page)?,
        };
        Ok(words[at].compare_exchange(seen.pack(), new.pack(), AcqRel, Acquire).is_ok())
    }

    #[cold]
    fn open<'a>(&self, page: &'a Page) -> Result<&'a [AtomicU64; PAGE]> {
        lock(&self.memory).grow(PAGE * size_of::<AtomicU64>())?;
        Ok(page.get_or_init(|| Box::new([const { AtomicU64::new(0) }; PAGE])))
    }

    /// Changes a cell that the caller has claimed.
    #[inline]
    pub fn set(&self, cell: Cell, new: State) {
        let (page, at) = self.place(cell);
        page.get().expect("a claimed cell has a page")[at].store(new.pack(), Release);
    }

    pub fn rows(&self) -> impl Iterator<Item = RowId> {
        let words = self.pages.iter().filter_map(OnceLock::get).flat_map(|page| page.iter());
        words.map(|word| State::unpack(word.load(Acquire)).row)
    }
}
