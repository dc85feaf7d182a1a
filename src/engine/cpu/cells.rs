//! The matrices: for each matrix and node, a row and how far it has come.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use std::sync::{Mutex, OnceLock};

use super::plan::MatrixId;
use crate::base::{Budget, Reservation, Result, lock};
use crate::relation::{Node, RowId};

/// Cells come into being a page at a time, and a long table of pages a section at a time.
/// So a question pays only for the matrices, and the parts of the graph, that it reaches.
const CELLS_PER_PAGE: usize = 256;
const PAGES_PER_SECTION: usize = 128;

/// This many pages are found without a section, which is quicker. Most plans have no more.
const FIRST_PAGES: usize = 1 << 14;

type Page = OnceLock<Box<[AtomicU64; CELLS_PER_PAGE]>>;
type Section = OnceLock<Box<[Page; PAGES_PER_SECTION]>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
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
    first_pages: Vec<Page>,
    sections: Vec<Section>,
    memory: Mutex<Reservation>,
}

impl Cells {
    pub fn new(matrices: usize, node_count: usize, budget: &Budget) -> Result<Self> {
        let pages = matrices.saturating_mul(node_count).div_ceil(CELLS_PER_PAGE);
        let first_pages = pages.min(FIRST_PAGES);
        let sections = (pages - first_pages).div_ceil(PAGES_PER_SECTION);
        Ok(Self {
            node_count,
            memory: Mutex::new(budget.reserve(first_pages * size_of::<Page>() + sections * size_of::<Section>())?),
            first_pages: (0..first_pages).map(|_| OnceLock::new()).collect(),
            sections: (0..sections).map(|_| OnceLock::new()).collect(),
        })
    }

    pub fn bytes(&self) -> usize {
        lock(&self.memory).bytes()
    }

    #[inline]
    fn index(&self, cell: Cell) -> usize {
        debug_assert!(cell.node.index() < self.node_count);
        cell.matrix.index() * self.node_count + cell.node.index()
    }

    /// The page with this number, unless its section does not exist.
    #[inline]
    fn page(&self, number: usize) -> Option<&Page> {
        self.first_pages.get(number).or_else(|| {
            let later = number - FIRST_PAGES;
            Some(&self.sections[later / PAGES_PER_SECTION].get()?[later % PAGES_PER_SECTION])
        })
    }

    /// The cell's packed state, if its page exists.
    #[inline]
    fn word(&self, cell: Cell) -> Option<&AtomicU64> {
        let index = self.index(cell);
        Some(&self.page(index / CELLS_PER_PAGE)?.get()?[index % CELLS_PER_PAGE])
    }

    #[cold]
    fn open_page(&self, cell: Cell) -> Result<&AtomicU64> {
        let index = self.index(cell);
        let number = index / CELLS_PER_PAGE;
        if self.page(number).is_none() {
            lock(&self.memory).grow(PAGES_PER_SECTION * size_of::<Page>())?;
            let section = &self.sections[(number - FIRST_PAGES) / PAGES_PER_SECTION];
            section.get_or_init(|| Box::new([const { OnceLock::new() }; _]));
        }
        lock(&self.memory).grow(CELLS_PER_PAGE * size_of::<AtomicU64>())?;
        let page = self.page(number).expect("its section exists");
        Ok(&page.get_or_init(|| Box::new([const { AtomicU64::new(0) }; _]))[index % CELLS_PER_PAGE])
    }

    #[inline]
    pub fn get(&self, cell: Cell) -> State {
        State::unpack(self.word(cell).map_or(0, |word| word.load(Acquire)))
    }

    /// Changes a free cell, unless another thread was first.
    #[inline]
    pub fn take(&self, cell: Cell, seen: State, new: State) -> Result<bool> {
        debug_assert!(seen.is_free());
        let word = match self.word(cell) {
            Some(word) => word,
            None => self.open_page(cell)?,
        };
        Ok(word.compare_exchange(seen.pack(), new.pack(), AcqRel, Acquire).is_ok())
    }

    /// Changes a cell that the caller has claimed.
    #[inline]
    pub fn set(&self, cell: Cell, new: State) {
        debug_assert!(!self.get(cell).is_free() && !self.get(cell).is_settled(), "{cell:?} is claimed");
        self.word(cell).expect("a claimed cell has a page").store(new.pack(), Release);
    }

    pub fn rows(&self) -> impl Iterator<Item = RowId> {
        let later_pages = self.sections.iter().filter_map(OnceLock::get).flat_map(|section| section.iter());
        let pages = self.first_pages.iter().chain(later_pages).filter_map(OnceLock::get);
        pages.flat_map(|page| page.iter()).map(|word| State::unpack(word.load(Acquire)).row)
    }
}
