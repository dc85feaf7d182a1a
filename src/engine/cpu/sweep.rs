//! Many searches at once, each on a stretch of the sources.
//!
//! A search that meets another's claim gives up its own before it waits, so that no two can wait for each other.
//! Whatever needs the whole machine, a collection or a large cycle, interrupts the sweep.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use rayon::ThreadPool;

use super::Problem;
use super::cells::Cell;
use super::crew::together;
use super::search::{Outcome, Search};
use crate::error::Result;

const CHUNK: usize = 128;

/// After this many collisions, a root is left for later.
const ATTEMPTS: usize = 4;

/// Numbered roots, in a stretch for each thread: neighbours tend to need the same rows, and threads should not.
pub(super) struct Sweep {
    stretches: Vec<(AtomicUsize, usize)>,
    is_interrupted: AtomicBool,
}

impl Sweep {
    pub fn new(roots: Range<usize>, helpers: &ThreadPool) -> Self {
        let size = roots.len().div_ceil(helpers.current_num_threads() + 1);
        let stretch = |start: usize| (AtomicUsize::new(start), roots.end.min(start + size));
        Self { stretches: roots.clone().step_by(size).map(stretch).collect(), is_interrupted: AtomicBool::new(false) }
    }

    pub fn is_over(&self) -> bool {
        self.stretches.iter().all(|(next, end)| next.load(Relaxed) >= *end)
    }

    /// Works until it is over or interrupted. Returns the roots that were taken but not settled.
    pub fn run(
        &self,
        problem: &Problem,
        helpers: &ThreadPool,
        root: &(impl Fn(usize) -> Cell + Sync),
    ) -> Result<Vec<Cell>> {
        self.is_interrupted.store(false, Relaxed);
        let work = |thread: usize| {
            let mut search = Search::new(problem)?;
            let left = self.take_roots(thread, problem, &mut search, root);
            search.abandon(problem);
            left.inspect_err(|_| self.is_interrupted.store(true, Relaxed))
        };
        let left: Result<Vec<_>> = together(helpers, || work(0), work).into_iter().collect();
        Ok(left?.concat())
    }

    fn take_roots(
        &self,
        thread: usize,
        problem: &Problem,
        search: &mut Search,
        root: impl Fn(usize) -> Cell,
    ) -> Result<Vec<Cell>> {
        let mut left = Vec::new();
        for (next, end) in self.stretches.iter().cycle().skip(thread).take(self.stretches.len()) {
            while !self.is_interrupted.load(Relaxed)
                && let start = next.fetch_add(CHUNK, Relaxed)
                && start < *end
            {
                for root in (start..*end).take(CHUNK).map(&root) {
                    if !self.settle(problem, search, root)? {
                        left.push(root);
                    }
                }
            }
        }
        Ok(left)
    }

    #[inline]
    fn settle(&self, problem: &Problem, search: &mut Search, root: Cell) -> Result<bool> {
        for _ in (0..ATTEMPTS).take_while(|_| !self.is_interrupted.load(Relaxed)) {
            let outcome = search.settle(problem, root, None)?;
            match outcome {
                Outcome::Done => return Ok(true),
                Outcome::Crowded | Outcome::LargeCycle => self.is_interrupted.store(true, Relaxed),
                Outcome::Contended(_) => {}
            }
            search.abandon(problem);
            if let Outcome::Contended(cell) = outcome {
                self.wait_for(problem, cell);
            }
        }
        Ok(false)
    }

    fn wait_for(&self, problem: &Problem, cell: Cell) {
        for turn in 0u64.. {
            let state = problem.cells.get(cell);
            if state.is_free() || state.is_settled() {
                return;
            }
            if turn < 256 { std::thread::yield_now() } else { std::thread::sleep(Duration::from_micros(50)) }
        }
    }
}
