//! `grampath query --engine cluster` across several processes.

use crate::answer::Answer;
use crate::error::Result;
use crate::evaluator::BoundPathQuery;
use crate::graph::Share;

#[derive(clap::Args)]
#[group(id = "cluster")]
pub(super) struct Args {}

impl Args {
    /// The part of the graph that this process keeps.
    pub(super) fn share(&self) -> Result<Option<Share>> {
        Ok(None)
    }

    /// The confirmed and the undecided pairs, on the process that prints them.
    pub(super) fn execute(&self, bound: &BoundPathQuery) -> Result<Option<(Answer, Answer)>> {
        bound.execute_partial().map(Some)
    }
}
