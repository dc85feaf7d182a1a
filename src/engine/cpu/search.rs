//! Settles cells in dependency order.
//!
//! This is Tarjan's search for strongly connected components, on a graph that is discovered as rows become known:
//! a cell depends on those that its evaluation finds missing. A cell on no cycle is computed once, from true rows.
//! Several searches can run at once, since each claims the cells on its stack.

use super::Problem;
use super::cells::{Cell, State};
use super::crew::Crew;
use super::cycle::{Cycle, Progress};
use super::evaluate::{Evaluator, Scope};
use crate::base::{Reservation, Result};

/// A cycle of this many cells is better solved by all threads than by one of several searches.
const LARGE_CYCLE: usize = 512;

/// How a search ended or paused.
pub(super) enum Outcome {
    Done,
    /// The pool has grown enough to be collected. The search can go on afterwards.
    Crowded,
    /// It has used up its stamina, and can go on.
    Tired,
    /// Another search has claimed this cell.
    Contended(Cell),
    /// There is a large cycle, and no crew to solve it.
    LargeCycle,
}

pub(super) struct Search {
    pub evaluator: Evaluator,
    /// How many more cells it enters before it pauses.
    pub stamina: usize,
    /// The cells that were reached and are not settled yet.
    stack: Vec<Cell>,
    frames: Vec<Frame>,
    /// What the frames still have to look at, the last frame's on top.
    pending: Vec<Cell>,
    memory: Reservation,
}

struct Frame {
    position: usize,
    /// The least position on the stack that this cell is known to depend on.
    low: usize,
    pending_from: usize,
    cycle: Option<Box<Cycle>>,
}

const INDEPENDENT: usize = usize::MAX;

impl Search {
    pub fn new(problem: &Problem) -> Result<Self> {
        let (evaluator, memory) = (Evaluator::new(problem), problem.budget.reserve(0)?);
        Ok(Self { evaluator, stamina: usize::MAX, stack: Vec::new(), frames: Vec::new(), pending: Vec::new(), memory })
    }

    /// Starts on `root`. Unless the outcome is [`Outcome::Done`], resume or abandon the search before the next.
    #[inline]
    pub fn settle(&mut self, problem: &Problem, root: Cell, crew: Option<&Crew>) -> Result<Outcome> {
        if problem.cells.get(root).is_settled() {
            return Ok(Outcome::Done);
        }
        self.pending.push(root);
        self.resume(problem, crew)
    }

    pub fn resume(&mut self, problem: &Problem, crew: Option<&Crew>) -> Result<Outcome> {
        loop {
            if problem.is_crowded() {
                return Ok(Outcome::Crowded);
            }
            let frame = self.frames.last_mut();
            if let Some(&cell) = self.pending[frame.as_ref().map_or(0, |frame| frame.pending_from)..].last() {
                let state = problem.cells.get(cell);
                if state.is_free() {
                    let Some(stamina) = self.stamina.checked_sub(1) else { return Ok(Outcome::Tired) };
                    self.stamina = stamina;
                    self.enter(problem, cell, state)?;
                    continue;
                }
                if !state.is_settled() {
                    let Some((position, frame)) = state.position(cell, &self.stack).zip(frame) else {
                        return Ok(Outcome::Contended(cell));
                    };
                    frame.low = frame.low.min(position);
                }
                self.pending.pop();
                continue;
            }
            match frame {
                None => return Ok(Outcome::Done),
                Some(&mut Frame { low: INDEPENDENT, position, .. }) => self.retry(problem, self.stack[position])?,
                Some(&mut Frame { low, position, .. }) if low < position => {
                    self.frames.pop();
                    self.frames.last_mut().into_iter().for_each(|caller| caller.low = caller.low.min(low));
                }
                Some(frame) if crew.is_none() && self.stack.len() - frame.position >= LARGE_CYCLE => {
                    return Ok(Outcome::LargeCycle);
                }
                Some(frame) => {
                    let scope =
                        Scope { problem, stack: &self.stack, first: frame.position, round: problem.new_round() };
                    let cycle = frame.cycle.get_or_insert_default();
                    if let Progress::Solved = cycle.advance(&scope, &mut self.evaluator, crew, &mut self.pending)? {
                        for cell in self.stack.drain(frame.position..) {
                            problem.cells.set(cell, State::settled(problem.cells.get(cell).row));
                        }
                        self.frames.pop();
                    }
                }
            }
        }
    }

    /// Settles the free cell on top of `pending` at once if it can, and else claims it.
    #[inline]
    fn enter(&mut self, problem: &Problem, cell: Cell, state: State) -> Result<()> {
        let position = self.stack.len();
        let row = self.evaluator.attempt(problem, cell)?;
        if !problem.cells.take(cell, state, row.map_or(State::claimed(state.row, position), State::settled))? {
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

    /// All that the top frame waited for is settled, but its rows may lead to more.
    #[inline]
    fn retry(&mut self, problem: &Problem, cell: Cell) -> Result<()> {
        let Some(row) = self.evaluator.attempt(problem, cell)? else { return self.wait_for_missing() };
        problem.cells.set(cell, State::settled(row));
        self.stack.pop();
        self.frames.pop();
        Ok(())
    }

    #[inline]
    fn wait_for_missing(&mut self) -> Result<()> {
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
