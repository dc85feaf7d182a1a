//! The exact check of candidates.

use crate::engine::Task;
use crate::error::Result;
use crate::relation::Relation;

/// The candidates that have a path in the language, and those that the budget left open.
pub(crate) struct Verdicts {
    pub confirmed: Relation,
    pub undecided: Relation,
}

/// Running out of time or length is no error: it leaves pairs undecided.
pub(crate) fn confirm(task: &Task, candidates: &Relation) -> Result<Verdicts> {
    todo!()
}
