//! The matrices: for each matrix and node, a row and how far it has come.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use std::sync::{Mutex, OnceLock};

use super::plan::MatrixId;
use crate::base::{Budget, Reservation, Result, lock};
use crate::relation::{Node, RowId};

/// Cells come into being a page at a time, and the table of pages a section at a time.
/// So a question pays only for the matrices, and the parts of the graph, that it reaches.
const CELLS_PER_PAGE: usize = 256;
const PAGES_PER_SECTION: usize = 128;

type Page = [AtomicU64; CELLS_PER_PAGE];
type Section = [OnceLock<Box<Page>>; PAGES_PER_SECTION];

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
    sections: Vec<OnceLock<Box<Section>>>,
    memory: Mutex<Reservation>,
}

impl Cells {
    pub fn new(matrices: usize, node_count: usize, budget: &Budget) -> Result<Self> {
        let sections = matrices.saturating_mul(node_count).div_ceil(CELLS_PER_PAGE * PAGES_PER_SECTION);
        let memory = Mutex::new(budget.reserve(sections.saturating_mul(size_of::<OnceLock<Box<Section>>>()))?);
        Ok(Self { node_count, sections: (0..sections).map(|_| OnceLock::new()).collect(), memory })
    }

    pub fn bytes(&self) -> usize {
        lock(&self.memory).bytes()
    }

    #[inline]
    fn index(&self, cell: Cell) -> usize {
        debug_assert!((cell.node as usize) < self.node_count);
        cell.matrix.index() * self.node_count + cell.node as usize
    }

    /// The cell's packed state, if its page exists.
    #[inline]
    fn word(&self, cell: Cell) -> Option<&AtomicU64> {
        let index = self.index(cell);
        let page_number = index / CELLS_PER_PAGE;
        let section = self.sections[page_number / PAGES_PER_SECTION].get()?;
        let page = section[page_number % PAGES_PER_SECTION].get()?;
        Some(&page[index % CELLS_PER_PAGE])
    }

    #[cold]
    fn open_page(&self, cell: Cell) -> Result<&AtomicU64> {
        let index = self.index(cell);
        let page_number = index / CELLS_PER_PAGE;
        let section = &self.sections[page_number / PAGES_PER_SECTION];
        let section_bytes = if section.get().is_none() { size_of::<Section>() } else { 0 };
        lock(&self.memory).grow(section_bytes + size_of::<Page>())?;
        let section = section.get_or_init(|| Box::new([const { OnceLock::new() }; _]));
        let page = section[page_number % PAGES_PER_SECTION].get_or_init(|| Box::new([const { AtomicU64::new(0) }; _]));
        Ok(&page[index % CELLS_PER_PAGE])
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
        let sections = self.sections.iter().filter_map(OnceLock::get);
        let pages = sections.flat_map(|section| section.iter().filter_map(OnceLock::get));
        pages.flat_map(|page| page.iter()).map(|word| State::unpack(word.load(Acquire)).row)
    }
}
