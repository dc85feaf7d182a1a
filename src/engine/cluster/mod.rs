//! The `cluster` engine.

use super::{Solution, Task};
use crate::error::Result;

pub(crate) fn solve(task: &Task) -> Result<Solution> {
    todo!()
}
