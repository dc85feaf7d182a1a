//! The one way to ask any engine for a row at a time.

use super::cpu::Solver;
use super::{Engine, Task};
use crate::base::{Budget, Result};
use crate::relation::{Node, Relation, Row};

/// An engine that keeps nothing between runs is asked for this many single rows, and then for all.
const SINGLE_RUNS: usize = 8;

/// The candidates of one grammar, computed as they are asked for. All questions share their work.
pub(crate) enum Rows {
    OnDemand(Box<Solver>),
    /// The pairs are those of `task.from`.
    ByRuns {
        engine: Engine,
        task: Box<Task>,
        pairs: Option<Relation>,
        runs: usize,
    },
}

impl Rows {
    /// Ignores the task's ends.
    pub fn new(engine: Engine, task: Task) -> Result<Self> {
        Ok(match engine.choose().0 {
            Engine::Cpu => Self::OnDemand(Box::new(Solver::new(&task)?)),
            engine => Self::ByRuns { engine, task: Box::new(Task { to: None, ..task }), pairs: None, runs: 0 },
        })
    }

    /// Replaces the deadline and cancellation token for later calls.
    pub fn set_budget(&mut self, budget: &Budget) {
        match self {
            Self::OnDemand(solver) => solver.set_budget(budget),
            Self::ByRuns { task, .. } => task.budget = budget.clone(),
        }
    }

    /// Announces that these rows will be asked for, so that they are computed together. `None` is every node.
    pub fn demand(&mut self, sources: Option<&[Node]>) -> Result<()> {
        match self {
            Self::OnDemand(solver) => solver.demand(sources)?,
            Self::ByRuns { runs, .. } => *runs = SINGLE_RUNS,
        }
        Ok(())
    }

    pub fn row(&mut self, node: Node) -> Result<Row<'_>> {
        match self {
            Self::OnDemand(solver) => solver.row(node),
            Self::ByRuns { engine, task, pairs, runs } => {
                if task.from.as_ref().is_some_and(|from| from != &[node]) {
                    *pairs = None;
                }
                match pairs {
                    Some(pairs) => Ok(pairs.row(node)),
                    none => {
                        task.from = (*runs < SINGLE_RUNS).then(|| vec![node]);
                        *runs += 1;
                        Ok(none.insert(engine.solve(task)?.pairs).row(node))
                    }
                }
            }
        }
    }
}
