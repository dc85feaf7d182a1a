//! The `cpu` engine.

use super::{Solution, Task};
use crate::error::Result;

pub(crate) fn solve(task: &Task) -> Result<Solution> {
    todo!()
}

/// Answers one grammar a source at a time. Rows once computed are kept and shared, so that
/// any number of lookups costs about as much as all pairs at most. For bound targets, give it the reversed grammar.
/// It is `Send`, and owns all that it needs. After an error it can be used again.
pub(crate) struct Solver {}

impl Solver {
    /// Takes the grammar, graph, threads and budget of `task`, and ignores its ends.
    pub fn new(task: &Task) -> Result<Self> {
        todo!()
    }

    /// Replaces the deadline and cancellation token for later calls.
    pub fn set_budget(&mut self, budget: &crate::budget::Budget) {
        todo!()
    }

    /// Computes these rows together, on several threads where that pays. `None` is every node.
    pub fn demand(&mut self, sources: Option<&[crate::relation::Node]>) -> Result<()> {
        todo!()
    }

    /// The targets of `from`, computed now if they are not known yet.
    pub fn row(&mut self, from: crate::relation::Node) -> Result<crate::relation::Row<'_>> {
        todo!()
    }

    /// What it holds of the memory limit.
    pub fn bytes(&self) -> usize {
        todo!()
    }
}
