//! Finds what a block of sources reaches, in one pass down a condensation.
//!
//! Each source has a lane: one bit of a mask. A component hands its mask on to its successors, and then drops it.
//! So only the front of the pass has masks, and they stay in the cache.

use super::condensation::{Component, Condensation};
use crate::base::{Budget, Reservation, Result, Ticker};

/// A bit for each source of the block.
pub(super) type Mask<const WORDS: usize> = [u64; WORDS];

const NO_SLOT: u32 = 0;

/// Between passes, no component has a slot or is waiting. It is void after an error.
pub(super) struct Spreader<const WORDS: usize> {
    /// The position in `masks` of each component's mask.
    slots: Vec<u32>,
    masks: Vec<Mask<WORDS>>,
    free_slots: Vec<u32>,
    waiting: Queue,
    ticker: Ticker,
    memory: Reservation,
}

impl<const WORDS: usize> Spreader<WORDS> {
    pub fn new(graph: &Condensation, budget: &Budget) -> Result<Self> {
        Ok(Self {
            memory: budget.reserve(graph.len() * size_of::<u32>())?,
            slots: vec![NO_SLOT; graph.len()],
            masks: vec![[0; WORDS]],
            free_slots: Vec::new(),
            waiting: Queue::new(graph.len()),
            ticker: budget.ticker(),
        })
    }

    /// Starts a lane of the next pass at this component.
    #[inline(always)]
    pub fn start(&mut self, lane: usize, component: Component) -> Result<()> {
        if self.slots[component.index()] == NO_SLOT {
            self.add(component, &[0; WORDS])?;
        }
        self.masks[self.slots[component.index()] as usize][lane / 64] |= 1 << (lane % 64);
        Ok(())
    }

    /// Shows `visit` each component that is reached, once, with the lanes that reach it.
    #[inline(always)]
    pub fn run(&mut self, graph: &Condensation, mut visit: impl FnMut(Component, &Mask<WORDS>)) -> Result<()> {
        let mut work = 0;
        while let Some(component) = self.waiting.pop_highest() {
            let slot = std::mem::replace(&mut self.slots[component.index()], NO_SLOT);
            let mask = self.masks[slot as usize];
            self.free_slots.push(slot);
            visit(component, &mask);
            for &next in graph.successors(component) {
                debug_assert!(next < component);
                self.add(next, &mask)?;
            }
            work += 4;
        }
        self.ticker.tick(work)
    }

    #[inline(always)]
    fn add(&mut self, component: Component, lanes: &Mask<WORDS>) -> Result<()> {
        let slot = self.slots[component.index()];
        if slot != NO_SLOT {
            self.masks[slot as usize].iter_mut().zip(lanes).for_each(|(word, more)| *word |= more);
            return Ok(());
        }
        let slot = match self.free_slots.pop() {
            Some(slot) => slot,
            None => self.add_slots()?,
        };
        self.masks[slot as usize] = *lanes;
        self.slots[component.index()] = slot;
        self.waiting.insert(component);
        Ok(())
    }

    /// Makes more slots free, and returns one more.
    #[cold]
    fn add_slots(&mut self) -> Result<u32> {
        const AT_A_TIME: usize = 256;
        self.memory.grow(AT_A_TIME * size_of::<(Mask<WORDS>, u32)>())?;
        let first = self.masks.len() as u32;
        self.masks.resize(self.masks.len() + AT_A_TIME, [0; WORDS]);
        self.free_slots.extend((first + 1..self.masks.len() as u32).rev());
        Ok(first)
    }
}

/// A set of components as bits. A second level marks the words in use, so that long gaps are crossed quickly.
struct Queue {
    words: Vec<u64>,
    used: Vec<u64>,
    /// No entry of `used` from here on has a bit.
    end: usize,
}

impl Queue {
    fn new(components: usize) -> Self {
        Self { words: vec![0; components.div_ceil(64)], used: vec![0; components.div_ceil(64 * 64)], end: 0 }
    }

    #[inline(always)]
    fn insert(&mut self, component: Component) {
        let word = component.index() / 64;
        self.words[word] |= 1 << (component.raw() % 64);
        self.used[word / 64] |= 1 << (word % 64);
        self.end = self.end.max(word / 64 + 1);
    }

    #[inline(always)]
    fn pop_highest(&mut self) -> Option<Component> {
        while self.used[self.end.checked_sub(1)?] == 0 {
            self.end -= 1;
        }
        let used = &mut self.used[self.end - 1];
        let word = (self.end - 1) * 64 + used.ilog2() as usize;
        let bit = self.words[word].ilog2();
        self.words[word] ^= 1 << bit;
        *used ^= u64::from(self.words[word] == 0) << (word % 64);
        Some(Component::from_raw(word as u32 * 64 + bit))
    }
}
