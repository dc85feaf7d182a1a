//! The `gll` engine: generalised LL parsing, with the nodes of a graph as input positions.
//!
//! The grammar becomes a [`Machine`], and a [`Parser`] runs it from the chosen sources only, shortest paths first.
//! So the same parse gives the pairs, a shortest path for each, and the forest of all paths.

mod funnel;
mod machine;
mod parser;
mod sweep;

pub(crate) use machine::{Machine, Recursion};
pub(crate) use parser::{CallId, Derivation, DescriptorId, Effort, Packed, Parser};
pub(crate) use sweep::{Course, Sweep};

use super::{Solution, Task};
use crate::base::Result;
use crate::relation::RelationBuilder;

pub(crate) fn solve(task: &Task) -> Result<Solution> {
    let course = Course::new(task, Recursion::AsLoops)?;
    let backward = course.machine.is_backward();
    let mut sweep = Sweep::new(course, None, &task.budget)?;
    let mut rows = RelationBuilder::new(task.graph.node_count(), &task.budget)?;
    while let Some(source) = sweep.next_source()? {
        let mut row = Vec::new();
        while let Some(result) = sweep.next_result()? {
            row.push(sweep.parser().descriptor(result).node);
        }
        if !row.is_empty() {
            row.sort_unstable();
            rows.push_row(source, &row)?;
        }
    }
    let rows = rows.finish()?;
    let pairs = if backward { rows.transposed(&task.budget)? } else { rows };
    let effort = sweep.parser().effort();
    Ok(Solution { pairs, rounds: effort.rounds, details: effort.details() })
}
