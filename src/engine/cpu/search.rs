//! Settles cells in dependency order.
//!
//! This is Tarjan's search for strongly connected components, on a graph that is discovered as rows become known:
//! a cell depends on those that its evaluation finds missing. A cell on no cycle is computed once, from true rows.
//! Several searches can run at once, since each claims the cells on its stack.

use super::Problem;
use super::cells::{Cell, State};
use super::cycle::{Cycle, Progress};
use super::evaluate::Evaluator;
use super::scope::Scope;
use super::workers::Workers;
use crate::base::{Reservation, Result};

/// A cycle of this many cells is better solved by all threads than by one of several searches.
const LARGE_CYCLE: usize = 512;

/// How a search ended or stopped.
pub(super) enum Outcome {
    Done,
    /// The pool has grown enough to be collected. The search can go on afterwards.
    Crowded,
    /// It has entered as many cells as it was to, and can go on.
    Paused,
    /// Another search has claimed this cell.
    Contended(Cell),
    /// There is a large cycle, and there are no workers to solve it.
    LargeCycle,
}

pub(super) struct Search {
    pub evaluator: Evaluator,
    pub cells_until_pause: usize,
    /// The cells that were reached and are not settled yet. Each is claimed with its position here.
    stack: Vec<Cell>,
    /// The way from the root to the cell that is being looked at.
    frames: Vec<Frame>,
    /// What the frames still have to look at, the last frame's on top.
    pending: Vec<Cell>,
    memory: Reservation,
}

struct Frame {
    /// Of its cell, on the stack.
    position: usize,
    /// The least position on the stack that the cell is known to depend on, or [`INDEPENDENT`].
    low: usize,
    /// Where its part of `pending` begins.
    pending_from: usize,
    /// The work so far on the cycle that begins at this cell.
    cycle: Option<Box<Cycle>>,
}

const INDEPENDENT: usize = usize::MAX;

impl Search {
    pub fn new(problem: &Problem) -> Result<Self> {
        Ok(Self {
            evaluator: Evaluator::new(problem),
            cells_until_pause: usize::MAX,
            stack: Vec::new(),
            frames: Vec::new(),
            pending: Vec::new(),
            memory: problem.budget.reserve(0)?,
        })
    }

    /// Starts on `root`. Unless the outcome is [`Outcome::Done`], resume or abandon the search before the next.
    #[inline]
    pub fn settle(&mut self, problem: &Problem, root: Cell, workers: Option<&Workers>) -> Result<Outcome> {
        debug_assert!(self.stack.is_empty() && self.pending.is_empty(), "the last search is over");
        if problem.cells.get(root).is_settled() {
            return Ok(Outcome::Done);
        }
        self.pending.push(root);
        self.resume(problem, workers)
    }

    pub fn resume(&mut self, problem: &Problem, workers: Option<&Workers>) -> Result<Outcome> {
        while !problem.is_crowded() {
            let outcome = match self.next_pending() {
                Some(cell) => self.look_at(problem, cell)?,
                None => self.leave_frame(problem, workers)?,
            };
            if let Some(outcome) = outcome {
                return Ok(outcome);
            }
        }
        Ok(Outcome::Crowded)
    }

    #[inline]
    fn next_pending(&self) -> Option<Cell> {
        let pending_from = self.frames.last().map_or(0, |frame| frame.pending_from);
        self.pending[pending_from..].last().copied()
    }

    /// Takes one step on the cell on top of `pending`.
    #[inline]
    fn look_at(&mut self, problem: &Problem, cell: Cell) -> Result<Option<Outcome>> {
        let state = problem.cells.get(cell);
        if state.is_free() {
            if self.cells_until_pause == 0 {
                return Ok(Some(Outcome::Paused));
            }
            self.cells_until_pause -= 1;
            self.enter(problem, cell, state)?;
            return Ok(None);
        }
        if !state.is_settled() {
            let Some(position) = state.position(cell, &self.stack) else { return Ok(Some(Outcome::Contended(cell))) };
            self.depend_on(position);
        }
        self.pending.pop();
        Ok(None)
    }

    #[inline]
    fn depend_on(&mut self, position: usize) {
        let frame = self.frames.last_mut().expect("a search with claims has a frame");
        frame.low = frame.low.min(position);
    }

    /// Settles the free cell on top of `pending` at once if it can, and else claims it.
    #[inline]
    fn enter(&mut self, problem: &Problem, cell: Cell, state: State) -> Result<()> {
        let position = self.stack.len();
        let row = self.evaluator.attempt(problem, cell)?;
        let new_state = row.map_or(State::claimed(state.row, position), State::settled);
        if !problem.cells.take(cell, state, new_state)? {
            // Another search was first. The next step finds out how far it has come.
            return Ok(());
        }
        self.pending.pop();
        if row.is_none() {
            self.stack.push(cell);
            self.frames.push(Frame { position, low: INDEPENDENT, pending_from: self.pending.len(), cycle: None });
            self.wait_for_missing()?;
        }
        Ok(())
    }

    /// Takes one step on the last frame, which has looked at all that it waited for.
    #[inline]
    fn leave_frame(&mut self, problem: &Problem, workers: Option<&Workers>) -> Result<Option<Outcome>> {
        let Some(&Frame { position, low, .. }) = self.frames.last() else { return Ok(Some(Outcome::Done)) };
        if low == INDEPENDENT {
            self.retry(problem, position)?;
        } else if low < position {
            // The cell stays on the stack, as a member of a cycle that began earlier.
            self.frames.pop();
            self.depend_on(low);
        } else if workers.is_none() && self.stack.len() - position >= LARGE_CYCLE {
            return Ok(Some(Outcome::LargeCycle));
        } else {
            self.advance_cycle(problem, workers)?;
        }
        Ok(None)
    }

    /// All that the cell waited for is settled, but those rows may lead to more.
    #[inline]
    fn retry(&mut self, problem: &Problem, position: usize) -> Result<()> {
        debug_assert_eq!(position + 1, self.stack.len(), "an independent cell is the last on the stack");
        let cell = self.stack[position];
        let Some(row) = self.evaluator.attempt(problem, cell)? else { return self.wait_for_missing() };
        problem.cells.set(cell, State::settled(row));
        self.stack.pop();
        self.frames.pop();
        Ok(())
    }

    /// Works on the cycle that begins at the last frame.
    fn advance_cycle(&mut self, problem: &Problem, workers: Option<&Workers>) -> Result<()> {
        let frame = self.frames.last_mut().expect("a cycle has a frame");
        let scope = Scope { problem, stack: &self.stack, first: frame.position, round: problem.new_round() };
        let cycle = frame.cycle.get_or_insert_default();
        if let Progress::Solved = cycle.advance(&scope, &mut self.evaluator, workers, &mut self.pending)? {
            for cell in self.stack.drain(frame.position..) {
                problem.cells.set(cell, State::settled(problem.cells.get(cell).row));
            }
            self.frames.pop();
        }
        Ok(())
    }

    #[inline]
    fn wait_for_missing(&mut self) -> Result<()> {
        debug_assert!(!self.evaluator.reads.missing.is_empty(), "a failed attempt names a cell");
        self.pending.append(&mut self.evaluator.reads.missing);
        let bytes = size_of_val(&*self.frames) + size_of_val(&*self.stack) + size_of_val(&*self.pending);
        if bytes > self.memory.bytes() { self.memory.resize(bytes + bytes / 4) } else { Ok(()) }
    }

    /// Whether it has begun to solve a cycle that it has not finished.
    pub fn is_in_cycle(&self) -> bool {
        self.frames.iter().any(|frame| frame.cycle.is_some())
    }

    /// Gives up all claims, and says how many. The rows found so far stay, as a head start for the next search.
    pub fn abandon(&mut self, problem: &Problem) -> usize {
        let claims = self.stack.len();
        for cell in self.stack.drain(..) {
            problem.cells.set(cell, State::free(problem.cells.get(cell).row));
        }
        self.frames.clear();
        self.pending.clear();
        claims
    }
}
