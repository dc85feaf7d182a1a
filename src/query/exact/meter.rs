//! Counts the work of a search, and ends one that might otherwise never end.

use crate::base::{Budget, Error, Reservation, Result, Setting, Ticker, message};
use crate::engine::Task;
use crate::program::Exits;
use std::sync::Arc;

/// With cycles, and with no limit on length or time, a search may take this many steps…
const FREE_STEPS: u64 = 1 << 26;

/// …and this many more for each candidate.
const STEPS_PER_CANDIDATE: u64 = 64;

pub(super) struct Meter {
    budget: Budget,
    ticker: Ticker,
    memory: Reservation,
    spent: u64,
    allowed: u64,
    /// The graph, until it is known that the search ends without an allowance.
    may_not_end: Option<Arc<Exits>>,
}

impl Meter {
    pub fn new(task: &Task, exits: &Arc<Exits>) -> Result<Self> {
        Ok(Self {
            budget: task.budget.clone(),
            ticker: task.budget.ticker(),
            memory: task.budget.reserve(0)?,
            spent: 0,
            allowed: FREE_STEPS,
            may_not_end: task.max_length.is_none().then(|| exits.clone()),
        })
    }

    pub fn set_budget(&mut self, budget: &Budget) {
        (self.budget, self.ticker) = (budget.clone(), budget.ticker());
    }

    /// Starts a new allowance, for a search that has to decide this many pairs.
    pub fn allow(&mut self, candidates: u64) {
        self.allowed = (self.spent + FREE_STEPS).saturating_add(candidates.saturating_mul(STEPS_PER_CANDIDATE));
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.spent += steps as u64;
        if self.spent > self.allowed {
            self.overdraw()?;
        }
        self.ticker.tick(steps)
    }

    #[cold]
    fn overdraw(&mut self) -> Result<()> {
        if let (Some(exits), None) = (&self.may_not_end, self.budget.deadline()) {
            if exits.topological_order(&self.budget)?.is_err() {
                return Err(Error::limit("the search for exact answers used up its default budget").with_help(
                    message![
                        "the graph has cycles, so give the search a limit with ",
                        Setting::MaxLength,
                        " or ",
                        Setting::Timeout
                    ],
                ));
            }
            self.may_not_end = None;
        }
        self.allowed = u64::MAX;
        Ok(())
    }

    /// Records the size of the automaton.
    pub fn hold(&mut self, bytes: usize) -> Result<()> {
        if bytes == self.memory.bytes() { Ok(()) } else { self.memory.resize(bytes) }
    }
}
