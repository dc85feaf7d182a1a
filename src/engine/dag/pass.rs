//! The recursion that fills the upper triangle. The paper's table P is the matrices of the product symbols.

use index_vec::{IndexVec, index_vec};

use super::block::{Block, TILE, Tile};
use crate::base::{Budget, Reservation, Result, Ticker};
use crate::program::{BinaryForm, Definition, Symbol};

/// Blocks below this level are too small to be worth a second thread.
const PARALLEL_LEVEL: u32 = 5;

/// Where each symbol is used.
pub(super) struct Rules {
    pub form: BinaryForm,
    uses: IndexVec<Symbol, Uses>,
}

#[derive(Clone, Default)]
struct Uses {
    /// Each product of which it is the left factor, with the other factor.
    as_left: Vec<(Symbol, Symbol)>,
    as_right: Vec<(Symbol, Symbol)>,
    /// The unions and conjunctions that it is a part of.
    as_part: Vec<Symbol>,
}

impl Rules {
    pub fn new(form: BinaryForm) -> Self {
        let mut uses: IndexVec<Symbol, Uses> = index_vec![Uses::default(); form.definitions.len()];
        for (symbol, definition) in form.definitions.iter_enumerated() {
            match definition {
                &Definition::Product(left, right) => {
                    uses[left].as_left.push((symbol, right));
                    uses[right].as_right.push((symbol, left));
                }
                Definition::Union(parts) | Definition::Both(parts) => {
                    parts.iter().for_each(|&part| uses[part].as_part.push(symbol));
                }
                _ => {}
            }
        }
        Self { form, uses }
    }
}

/// One thread's share of a pass.
pub(super) struct Pass<'a> {
    rules: &'a Rules,
    budget: &'a Budget,
    ticker: Ticker,
    memory: Reservation,
    /// What this share has allocated.
    pub bytes: usize,
}

type Slot = Option<Box<Block>>;

impl<'a> Pass<'a> {
    pub fn new(rules: &'a Rules, budget: &'a Budget) -> Result<Self> {
        Ok(Self { rules, budget, ticker: budget.ticker(), memory: budget.reserve(0)?, bytes: 0 })
    }

    pub fn spend(&mut self, work: usize) -> Result<()> {
        if self.bytes > self.memory.bytes() + (1 << 14) {
            self.memory.resize(self.bytes)?;
        }
        self.ticker.tick(work)
    }

    /// Finishes a block on the diagonal: each half, then the paths from the first half into the second.
    pub fn compute(&mut self, block: &mut Block, level: u32) -> Result<()> {
        let Some(level) = level.checked_sub(1) else { return self.close(block, None) };
        let [first, across, _, second] = &mut block.quarters;
        let half = |pass: &mut Self, half: &mut Slot| half.as_mut().map_or(Ok(()), |half| pass.compute(half, level));
        self.both(level, |pass| half(pass, first), |pass| half(pass, second))?;
        self.complete(across, first.as_deref(), second.as_deref(), level)?;
        summarise_quarters(block);
        Ok(())
    }

    /// Finishes a block off the diagonal, which already has the products over the nodes between its rows and its
    /// columns. `rows` and `columns` are the finished diagonal blocks of those two ranges.
    fn complete(&mut self, slot: &mut Slot, rows: Option<&Block>, columns: Option<&Block>, level: u32) -> Result<()> {
        let Some(block) = slot else { return Ok(()) };
        let Some(level) = level.checked_sub(1) else { return self.close(block, Some([rows, columns])) };
        let [upper_rows, down, _, lower_rows] = quarters(rows);
        let [left_columns, right, _, right_columns] = quarters(columns);
        let [upper_left, far, near, lower_right] = &mut block.quarters;

        self.complete(near, lower_rows, left_columns, level)?;
        self.both(
            level,
            |pass| {
                pass.multiply(upper_left, down, near.as_deref(), level)?;
                pass.complete(upper_left, upper_rows, left_columns, level)
            },
            |pass| {
                pass.multiply(lower_right, near.as_deref(), right, level)?;
                pass.complete(lower_right, lower_rows, right_columns, level)
            },
        )?;
        self.multiply(far, down, lower_right.as_deref(), level)?;
        self.multiply(far, upper_left.as_deref(), right, level)?;
        self.complete(far, upper_rows, right_columns, level)?;
        summarise_quarters(block);
        Ok(())
    }

    /// For each product of the grammar, adds that of its factors in two finished blocks.
    fn multiply(&mut self, slot: &mut Slot, left: Option<&Block>, right: Option<&Block>, level: u32) -> Result<()> {
        let Some((left, right)) = left.zip(right).filter(|(left, right)| left.lefts & right.rights != 0) else {
            return Ok(());
        };
        self.spend(TILE)?;
        // Most products of sparse blocks are empty, so a new block stays on the stack until it has something.
        let mut fresh = Block::default();
        let sum = slot.as_deref_mut().unwrap_or(&mut fresh);
        if let Some(level) = level.checked_sub(1) {
            let (left, right) = (quarters(Some(left)), quarters(Some(right)));
            for (at, quarter) in sum.quarters.iter_mut().enumerate() {
                for middle in 0..2 {
                    self.multiply(quarter, left[at / 2 * 2 + middle], right[2 * middle + at % 2], level)?;
                }
            }
        }
        for (symbol, tile) in &left.tiles {
            for &(product, other) in &self.rules.uses[*symbol].as_left {
                if let Some(other) = right.tile(other) {
                    sum.add(product, tile.times(other), &mut self.bytes);
                }
            }
        }
        if !fresh.is_empty() {
            self.bytes += size_of::<Block>();
            *slot = Some(Box::new(fresh));
        }
        Ok(())
    }

    /// Applies the rules within a smallest block, until they add nothing. On the diagonal it is its own `sides`.
    fn close(&mut self, block: &mut Block, sides: Option<[Option<&Block>; 2]>) -> Result<()> {
        let rules = self.rules;
        let (mut news, mut found) = (block.tiles.clone(), Vec::new());
        while let Some((symbol, new)) = news.pop() {
            let (uses, [rows, columns]) = (&rules.uses[symbol], sides.unwrap_or([Some(block); 2]));
            self.spend(TILE * (1 + uses.as_left.len() + uses.as_right.len() + uses.as_part.len()))?;
            found.extend(uses.as_left.iter().filter_map(|&(to, right)| Some((to, new.times(columns?.tile(right)?)))));
            found.extend(uses.as_right.iter().filter_map(|&(to, left)| Some((to, rows?.tile(left)?.times(&new)))));
            found.extend(uses.as_part.iter().filter_map(|&to| match &rules.form.definitions[to] {
                Definition::Both(all) => {
                    let meet = |cells: Tile, &part| Some(cells.zip(block.tile(part)?, |a, b| a & b));
                    Some((to, all.iter().try_fold(new, meet)?))
                }
                _ => Some((to, new)),
            }));
            let added = found.drain(..).map(|(to, cells)| (to, block.add(to, cells, &mut self.bytes)));
            news.extend(added.filter(|(_, new)| !new.is_empty()));
        }
        let bits = |products: &[(Symbol, Symbol)]| {
            products.iter().fold(0, |bits, product| bits | 1 << (product.0.index() % 64))
        };
        for (symbol, _) in &block.tiles {
            block.lefts |= bits(&rules.uses[*symbol].as_left);
            block.rights |= bits(&rules.uses[*symbol].as_right);
        }
        Ok(())
    }

    fn both(
        &mut self,
        level: u32,
        first: impl FnOnce(&mut Self) -> Result<()> + Send,
        second: impl FnOnce(&mut Self) -> Result<()> + Send,
    ) -> Result<()> {
        if level < PARALLEL_LEVEL {
            return first(self).and_then(|()| second(self));
        }
        self.budget.check()?;
        let mut other = Self::new(self.rules, self.budget)?;
        let (first, second) = rayon::join(|| first(self), || second(&mut other));
        self.bytes += other.bytes;
        drop(other);
        first.and(second).and_then(|()| self.spend(0))
    }
}

fn quarters(block: Option<&Block>) -> [Option<&Block>; 4] {
    std::array::from_fn(|at| block?.quarters[at].as_deref())
}

fn summarise_quarters(block: &mut Block) {
    for quarter in block.quarters.iter().flatten() {
        block.lefts |= quarter.lefts;
        block.rights |= quarter.rights;
    }
}
