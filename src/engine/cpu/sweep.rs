//! Many searches at once, each on a stretch of the roots.
//!
//! A search that meets another's claim gives up its own, so that no two can wait for each other, and turns to other
//! roots first. Whatever needs the whole machine, a collection or a large cycle, interrupts the sweep.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use super::Problem;
use super::cells::Cell;
use super::helpers::{Helpers, Stretches};
use super::search::{Outcome, Search};
use crate::base::{Result, lock};

const CHUNK: usize = 128;

/// A search that gives up more claims than this waits its turn, rather than run into the same place again.
const CHEAP_RETREAT: usize = 32;

/// After this many collisions, a root is left to one thread.
const ATTEMPTS: usize = 4;

pub(super) struct Sweep<F> {
    root: F,
    /// The numbers of the roots.
    stretches: Stretches,
    /// Roots that were taken and put back.
    postponed: Mutex<Vec<Cell>>,
    /// Roots for one thread to settle, with the others at its call.
    left: Mutex<Vec<Cell>>,
    is_interrupted: AtomicBool,
}

impl<F: Fn(usize) -> Cell + Sync> Sweep<F> {
    pub fn new(numbers: Range<usize>, root: F, helpers: &Helpers) -> Self {
        let stretches = Stretches::new(numbers, helpers.threads(), CHUNK);
        Self { root, stretches, postponed: Mutex::default(), left: Mutex::default(), is_interrupted: false.into() }
    }

    pub fn is_over(&self) -> bool {
        self.stretches.are_taken() && lock(&self.postponed).is_empty()
    }

    /// Works until it is over or interrupted. Returns the roots that the caller must settle.
    pub fn run(&self, problem: &Problem, helpers: &Helpers) -> Result<Vec<Cell>> {
        self.is_interrupted.store(false, Relaxed);
        let work = |thread: usize| {
            let mut search = Search::new(problem)?;
            let outcome = self.take_roots(thread, problem, &mut search);
            search.abandon(problem);
            outcome.inspect_err(|_| self.is_interrupted.store(true, Relaxed))
        };
        helpers.together(|| work(0), work).into_iter().collect::<Result<()>>()?;
        Ok(std::mem::take(&mut lock(&self.left)))
    }

    fn take_roots(&self, thread: usize, problem: &Problem, search: &mut Search) -> Result<()> {
        let mut chunks = self.stretches.chunks(thread);
        while !self.is_interrupted.load(Relaxed)
            && let Some(mut chunk) = chunks.next()
        {
            chunk.try_for_each(|number| self.settle(problem, search, (self.root)(number), true))?;
        }
        while !self.is_interrupted.load(Relaxed)
            && let Some(root) = self.next_postponed()
        {
            self.settle(problem, search, root, false)?;
        }
        Ok(())
    }

    fn next_postponed(&self) -> Option<Cell> {
        lock(&self.postponed).pop()
    }

    #[inline]
    fn settle(&self, problem: &Problem, search: &mut Search, root: Cell, may_postpone: bool) -> Result<()> {
        for _ in 0..ATTEMPTS {
            if self.is_interrupted.load(Relaxed) {
                lock(&self.postponed).push(root);
                return Ok(());
            }
            match search.settle(problem, root, None)? {
                Outcome::Done => return Ok(()),
                Outcome::Contended(cell) => {
                    if search.abandon(problem) <= CHEAP_RETREAT && may_postpone {
                        lock(&self.postponed).push(root);
                        return Ok(());
                    }
                    wait_for(problem, cell);
                }
                Outcome::Crowded | Outcome::LargeCycle | Outcome::Paused => {
                    self.is_interrupted.store(true, Relaxed);
                    search.abandon(problem);
                    break;
                }
            }
        }
        lock(&self.left).push(root);
        Ok(())
    }
}

fn wait_for(problem: &Problem, cell: Cell) {
    for turn in 0u64.. {
        let state = problem.cells.get(cell);
        if state.is_free() || state.is_settled() {
            return;
        }
        if turn < 256 { std::thread::yield_now() } else { std::thread::sleep(Duration::from_micros(50)) }
    }
}
