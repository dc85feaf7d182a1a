//! The `cpu` engine: matrix closure with shared rows, for any grammar on any graph.
//!
//! It computes the least fixpoint of Azimov and Grigorev, "Context-free path querying by matrix multiplication" (2017),
//! but a row at a time, and only the rows that the sources need:
//!
//! 1. [`simplified`](crate::program::Grammar::simplified) and [`plan`] turn the grammar into a few matrices, with repetition as an operator.
//! 2. [`search`] settles each needed row after those that it depends on; [`evaluate`] computes one.
//! 3. Rows that depend on each other go to [`cycle`], which repeats rounds on just those.
//!
//! [`sweep`] and [`workers`] spread 2 and 3 over [`helpers`], and [`lookup`] is a shortcut for the first few sources.
//! [`gates`] spares the starts of a large grammar the sources that cannot enter them.
//!
//! A question about all nodes has further ways. [`shortcuts`] solves some terms beforehand, and a [`stream`] serves
//! a count or a listing without shared rows, by [`reach`] or by [`generations`].

mod agenda;
mod cells;
mod closure;
mod cycle;
mod describe;
mod evaluate;
mod gates;
mod generations;
mod helpers;
mod lookup;
mod plan;
mod product;
mod reach;
mod scope;
mod search;
mod shortcuts;
mod stream;
mod sweep;
mod tables;
#[cfg(test)]
mod tests;
mod workers;

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use self::cells::{Cell, Cells};
pub(crate) use self::describe::describe_plan;
use self::evaluate::Evaluator;
use self::helpers::Helpers;
use self::plan::Plan;
use self::search::{Outcome, Search};
use self::shortcuts::Shortcuts;
pub(crate) use self::stream::{Stream, Streamed};
use self::sweep::Sweep;
use self::tables::Tables;
use self::workers::Workers;
use super::{Solution, Task};
use crate::base::{Budget, Result};
use crate::program::Grammar;
use crate::relation::{Node, Pool, Relation, Row, RowId};

/// How many sources are looked up on their own, before shared rows are likely to pay.
const LOOKUPS: usize = 16;

/// After how many cells a search first looks at the clock, to see whether other threads should join in.
const CELLS_BEFORE_FIRST_PAUSE: usize = 256;

/// Fewer roots cannot keep several searches apart.
const MANY_ROOTS: usize = 256;

/// A smaller pool is not worth collecting.
const SMALL_POOL: usize = 8 << 20;

pub(crate) fn solve(task: &Task) -> Result<Solution> {
    solve_from(task, task.simplified_grammar()?, task.from.as_deref())
}

/// Only the rows of these of the task's sources, which ascend. It takes the shortcuts that suit the whole task.
/// `grammar` is the task's, simplified.
pub(crate) fn solve_from(task: &Task, grammar: Grammar, sources: Option<&[Node]>) -> Result<Solution> {
    let mut tables = Tables::new(&task.graph, &task.budget)?;
    let first_rounds = Shortcuts::of(&grammar, task).compute(&grammar, &mut tables, &task.budget)?;
    let mut solver = Solver::with_tables(task, grammar, tables)?;
    solver.demand(sources)?;
    let rounds = first_rounds.max(solver.rounds());
    let pairs = solver.into_relations(vec![sources.map(<[Node]>::to_vec)], task.to.as_deref())?.remove(0);
    Ok(Solution { pairs, rounds, details: serde_json::Map::new() })
}

/// The pairs of each of the grammar's starts. What they have in common is computed and stored once.
pub(crate) fn solve_each(task: &Task) -> Result<Vec<Relation>> {
    let mut tables = Tables::new(&task.graph, &task.budget)?;
    let plan = plan::plan(task.simplified_grammar()?, &mut tables, &task.budget)?;
    let mut solver = Solver::with_plan(plan, task.graph.node_count(), task.threads, &task.budget)?;
    let sources = task.from.clone().unwrap_or_else(|| Node::all(task.graph.node_count()).collect());
    let promising = solver.promising_sources(&sources, &mut tables)?;
    for (start, sources) in promising.iter().enumerate() {
        solver.demand_for(start, Some(sources))?;
    }
    solver.into_relations(promising.into_iter().map(Some).collect(), task.to.as_deref())
}

/// A guess that errs on the low side, after `spent` on `done` roots out of `count`.
fn work_left(spent: Duration, done: usize, count: usize) -> Duration {
    spent * (count / (4 * done + 1)).clamp(1, 4) as u32
}

/// What all threads share.
struct Problem {
    plan: Arc<Plan>,
    cells: Cells,
    pool: Box<Pool>,
    budget: Budget,
    /// The size at which the pool is collected next.
    crowded_at: usize,
    last_round: AtomicU64,
    /// The rounds of the cycle that needed most.
    most_rounds: AtomicU64,
}

impl Problem {
    #[inline]
    fn is_crowded(&self) -> bool {
        self.pool.bytes() > self.crowded_at
    }

    /// Collecting takes time in proportion to what is kept, so the pool may first double, if the limit leaves room.
    fn make_room(&mut self) {
        let kept = self.pool.bytes();
        let wanted = (kept + self.cells.bytes()).max(SMALL_POOL);
        let room = self.budget.spare(2 * wanted) / 2;
        self.crowded_at = kept + room.max(kept / 8).max(1 << 20);
    }

    fn new_round(&self) -> u64 {
        self.last_round.fetch_add(1, Relaxed) + 1
    }

    fn note_rounds(&self, rounds: u64) {
        self.most_rounds.fetch_max(rounds, Relaxed);
    }

    /// Gives a claimed cell a row that includes its own. Returns whether that is more.
    fn raise(&self, cell: Cell, row: RowId) -> bool {
        let state = self.cells.get(cell);
        let grows = row != state.row && self.pool.len(row) > self.pool.len(state.row);
        debug_assert!(self.pool.len(row) >= self.pool.len(state.row), "rows only grow");
        if grows {
            self.pool.note_growth(state.row, row);
            self.cells.set(cell, state.with_row(row));
        }
        grows
    }
}

/// Answers one grammar a source at a time. Rows once computed are kept and shared, so that any number of lookups
/// costs about as much as all pairs at most. For bound targets, give it the reversed grammar.
/// After an error it can be used again.
pub(crate) struct Solver {
    problem: Problem,
    search: Search,
    workers: Workers,
    lookups: usize,
    /// Those of the plan, unless the caller keeps them.
    _tables: Option<Tables>,
}

impl Solver {
    /// Takes the grammar, graph, threads and budget of `task`, and ignores its ends.
    pub fn new(task: &Task) -> Result<Self> {
        Self::with_tables(task, task.simplified_grammar()?, Tables::new(&task.graph, &task.budget)?)
    }

    /// `grammar` is the task's, simplified.
    fn with_tables(task: &Task, grammar: Grammar, mut tables: Tables) -> Result<Self> {
        let plan = plan::plan(grammar, &mut tables, &task.budget)?;
        let solver = Self::with_plan(plan, task.graph.node_count(), task.threads, &task.budget)?;
        Ok(Self { _tables: Some(tables), ..solver })
    }

    fn with_plan(plan: Plan, node_count: usize, threads: Option<NonZeroUsize>, budget: &Budget) -> Result<Self> {
        let mut problem = Problem {
            cells: Cells::new(plan.matrices.len(), node_count, budget)?,
            plan: plan.into(),
            pool: Box::new(Pool::new(node_count, budget)?),
            budget: budget.clone(),
            crowded_at: 0,
            last_round: AtomicU64::new(0),
            most_rounds: AtomicU64::new(1),
        };
        problem.make_room();
        Ok(Self { search: Search::new(&problem)?, problem, workers: Workers::new(threads), lookups: 0, _tables: None })
    }

    /// Replaces the deadline and cancellation token for later calls.
    pub fn set_budget(&mut self, budget: &Budget) {
        self.problem.budget = budget.clone();
        self.search.evaluator.work.ticker = budget.ticker();
        self.workers.reset();
    }

    /// [`Self::demand_for`] the first start.
    pub fn demand(&mut self, sources: Option<&[Node]>) -> Result<()> {
        self.demand_for(0, sources)
    }

    /// [`Self::row_for`] the first start.
    pub fn row(&mut self, from: Node) -> Result<Row<'_>> {
        self.row_for(0, from)
    }

    /// Computes these rows of the grammar's start with this number, on several threads where that pays.
    /// `None` is every node.
    pub fn demand_for(&mut self, start: usize, sources: Option<&[Node]>) -> Result<()> {
        let matrix = self.problem.plan.starts[start];
        let cell = |node| Cell { matrix, node };
        let outcome = match sources {
            None => self.settle(self.problem.pool.node_count(), |node| cell(Node::new(node))),
            Some(sources) if self.lookups + sources.len() <= LOOKUPS => {
                self.lookups += sources.len();
                sources.iter().try_for_each(|&from| self.look_up(cell(from)))
            }
            Some(sources) => self.settle(sources.len(), |number| cell(sources[number])),
        };
        outcome.inspect_err(|_| {
            self.search.abandon(&self.problem);
            self.renew_evaluators();
        })
    }

    /// The targets of `from`, computed now if they are not known yet.
    pub fn row_for(&mut self, start: usize, from: Node) -> Result<Row<'_>> {
        let cell = Cell { matrix: self.problem.plan.starts[start], node: from };
        if !self.problem.cells.get(cell).is_settled() {
            self.demand_for(start, Some(&[from]))?;
        }
        Ok(self.problem.pool.row(self.problem.cells.get(cell).row))
    }

    /// A row that has been demanded. Equal large rows have equal ids, until the next demand.
    fn settled_row(&self, start: usize, from: Node) -> (RowId, Row<'_>) {
        let state = self.problem.cells.get(Cell { matrix: self.problem.plan.starts[start], node: from });
        debug_assert!(state.is_settled());
        (state.row, self.problem.pool.row(state.row))
    }

    /// The rounds of the cycle that needed most.
    fn rounds(&self) -> u64 {
        self.problem.most_rounds.load(Relaxed)
    }

    /// The rows that have been demanded, for the starts that `sources` has an entry for. `None` is every node.
    fn into_relations(self, sources: Vec<Option<Vec<Node>>>, to: Option<&[Node]>) -> Result<Vec<Relation>> {
        let Problem { plan, cells, pool, budget, .. } = self.problem;
        let pool = Arc::<Pool>::from(pool);
        let relation = |(&matrix, sources): (_, Option<Vec<Node>>)| {
            let row = |node| cells.get(Cell { matrix, node }).row;
            let rows = match &sources {
                Some(sources) => sources.iter().copied().map(row).collect(),
                None => Node::all(pool.node_count()).map(row).collect(),
            };
            let pairs = Relation::new(pool.clone(), sources, rows, &budget)?;
            if to.is_some() { pairs.restricted(None, to, &budget) } else { Ok(pairs) }
        };
        plan.starts.iter().zip(sources).map(relation).collect()
    }

    /// Settles the roots with the numbers below `count`: alone at first, and in a sweep if that takes long.
    fn settle(&mut self, count: usize, root: impl Fn(usize) -> Cell + Sync) -> Result<()> {
        let began = Instant::now();
        let mut cells_between_pauses = CELLS_BEFORE_FIRST_PAUSE;
        self.search.cells_until_pause = cells_between_pauses;
        for done in 0..count {
            let mut outcome = self.search.settle(&self.problem, root(done), Some(&self.workers))?;
            while !self.finish(outcome)? {
                if count - done >= MANY_ROOTS
                    && !self.search.is_in_cycle()
                    && let Some(helpers) = self.workers.helpers_for(work_left(began.elapsed(), done, count)).cloned()
                {
                    self.search.abandon(&self.problem);
                    return self.sweep(&Sweep::new(done..count, root, &helpers), &helpers);
                }
                cells_between_pauses += cells_between_pauses / 4;
                self.search.cells_until_pause = cells_between_pauses;
                outcome = self.search.resume(&self.problem, Some(&self.workers))?;
            }
        }
        Ok(())
    }

    fn sweep(&mut self, sweep: &Sweep<impl Fn(usize) -> Cell + Sync>, helpers: &Helpers) -> Result<()> {
        self.search.cells_until_pause = usize::MAX;
        while !sweep.is_over() {
            for root in sweep.run(&self.problem, helpers)? {
                self.collect_if_crowded()?;
                let outcome = self.search.settle(&self.problem, root, Some(&self.workers))?;
                self.finish(outcome)?;
            }
        }
        Ok(())
    }

    /// Takes the solver's own search to its end, or returns false if it pauses.
    #[inline]
    fn finish(&mut self, mut outcome: Outcome) -> Result<bool> {
        while let Outcome::Crowded = outcome {
            self.collect_if_crowded()?;
            outcome = self.search.resume(&self.problem, Some(&self.workers))?;
        }
        Ok(matches!(outcome, Outcome::Done))
    }

    fn collect_if_crowded(&mut self) -> Result<()> {
        if self.problem.is_crowded() {
            let problem = &mut self.problem;
            let has_room = problem.budget.spare(problem.pool.bytes()) == problem.pool.bytes();
            problem.pool.collect(problem.cells.rows(), has_room)?;
            problem.make_room();
            self.renew_evaluators();
        }
        Ok(())
    }

    fn renew_evaluators(&mut self) {
        self.search.evaluator = Evaluator::new(&self.problem);
        self.workers.reset();
    }
}
