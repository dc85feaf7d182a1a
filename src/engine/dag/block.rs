//! The Boolean matrices of all symbols at once, as a tree of quarters in which an empty block takes no room.

use crate::base::Result;
use crate::program::Symbol;

/// The side of the smallest block.
pub(super) const TILE: usize = u32::BITS as usize;

/// One symbol's matrix in a smallest block, a word for each row.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Tile(pub [u32; TILE]);

/// A square of side `TILE << level`. It has quarters above level 0, and tiles at level 0.
#[derive(Default)]
pub(super) struct Block {
    /// Upper left, upper right, lower left, lower right.
    pub quarters: [Option<Box<Block>>; 4],
    /// Ascending by symbol, and none empty.
    pub tiles: Vec<(Symbol, Tile)>,
    /// Once the block is finished: the products of which it holds a left or a right factor, as bits modulo 64.
    pub lefts: u64,
    pub rights: u64,
}

/// The positions of the ones.
pub(super) fn ones(mut word: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = word.trailing_zeros() as usize;
        word &= word.checked_sub(1)?;
        Some(position)
    })
}

impl Tile {
    pub fn cell(row: usize, column: usize) -> Self {
        let mut tile = Self::default();
        tile.0[row] = 1 << column;
        tile
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn zip(&self, other: &Self, operation: impl Fn(u32, u32) -> u32) -> Self {
        Self(std::array::from_fn(|row| operation(self.0[row], other.0[row])))
    }

    pub fn times(&self, right: &Self) -> Self {
        let filled = right.0.iter().enumerate().fold(0, |rows, (row, &word)| rows | u32::from(word != 0) << row);
        Self(self.0.map(|word| ones(word & filled).fold(0, |sum, middle| sum | right.0[middle])))
    }
}

impl Block {
    pub fn tile(&self, symbol: Symbol) -> Option<&Tile> {
        self.position(symbol).ok().map(|at| &self.tiles[at].1)
    }

    fn position(&self, symbol: Symbol) -> Result<usize, usize> {
        self.tiles.binary_search_by_key(&symbol, |entry| entry.0)
    }

    /// Adds the cells to the symbol's tile, and gives those that were new. `bytes` counts what that allocates.
    pub fn add(&mut self, symbol: Symbol, cells: Tile, bytes: &mut usize) -> Tile {
        match self.position(symbol) {
            Ok(at) => {
                let known = &mut self.tiles[at].1;
                let new = cells.zip(known, |cells, known| cells & !known);
                *known = known.zip(&new, |known, new| known | new);
                return new;
            }
            Err(_) if cells.is_empty() => {}
            Err(at) => {
                self.tiles.reserve_exact(1);
                self.tiles.insert(at, (symbol, cells));
                *bytes += size_of::<(Symbol, Tile)>();
            }
        }
        cells
    }

    pub fn is_empty(&self) -> bool {
        self.tiles.is_empty() && self.quarters.iter().all(Option::is_none)
    }

    pub fn set(&mut self, level: u32, symbol: Symbol, row: usize, column: usize, bytes: &mut usize) {
        let mut block = self;
        for level in (0..level).rev() {
            let half = |position: usize| (position / TILE) >> level & 1;
            block = block.quarters[2 * half(row) + half(column)].get_or_insert_with(|| {
                *bytes += size_of::<Self>();
                Box::default()
            });
        }
        block.add(symbol, Tile::cell(row % TILE, column % TILE), bytes);
    }

    /// Shows `visit` each row of the symbol that is not empty, with its columns.
    pub fn for_each_row(
        &self,
        level: u32,
        symbol: Symbol,
        mut visit: impl FnMut(usize, &[usize]) -> Result<()>,
    ) -> Result<()> {
        // A strip is the blocks of one level that lie side by side, each with its first column.
        let (mut strips, mut columns) = (vec![(level, 0, vec![(0, self)])], Vec::new());
        while let Some((level, top, strip)) = strips.pop() {
            if let Some(level) = level.checked_sub(1) {
                for half in 0..2 {
                    let blocks = strip.iter().flat_map(|&(left, block)| {
                        let quarter = move |side: usize| block.quarters[2 * half + side].as_deref();
                        (0..2).filter_map(move |side| Some((left + side * (TILE << level), quarter(side)?)))
                    });
                    let blocks: Vec<_> = blocks.collect();
                    strips.extend((!blocks.is_empty()).then_some((level, top + half * (TILE << level), blocks)));
                }
                continue;
            }
            let tiles: Vec<_> = strip.iter().filter_map(|&(left, block)| Some((left, block.tile(symbol)?))).collect();
            for row in 0..TILE {
                columns.clear();
                columns.extend(tiles.iter().flat_map(|&(left, tile)| ones(tile.0[row]).map(move |at| left + at)));
                if !columns.is_empty() {
                    visit(top + row, &columns)?;
                }
            }
        }
        Ok(())
    }
}
