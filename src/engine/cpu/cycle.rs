//! Solves cells that depend on each other, by rounds until nothing changes.
//!
//! A round takes each matrix in turn, and reads the newest rows. Work follows change in two ways. An operation on
//! a large row is remembered, and extended when the row grows. And once many rounds have each changed little,
//! only the readers of changed rows are evaluated. That is a shortcut: only a whole round can end the work.

use std::collections::VecDeque;

use foldhash::HashSet;
use smallvec::SmallVec;

use super::cells::Cell;
use super::closure;
use super::crew::{self, Crew};
use super::evaluate::{Evaluator, Scope};
use super::plan::Matrix;
use crate::base::Result;
use crate::relation::RowId;

/// Most cycles are solved in fewer rounds than this, and never pay for lists of readers.
const PATIENCE: u64 = 24;

/// Change is slight if no more than one member in this many has a part in it.
const SLIGHT: usize = 8;

pub(super) enum Progress {
    Solved,
    Unfinished,
}

#[derive(Default)]
pub(super) struct Cycle {
    rounds: u64,
    /// Each matrix's members, latest first: the search reached a cell before those that it depends on.
    order: Vec<Cell>,
    agenda: Option<Agenda>,
}

impl Cycle {
    /// Does a bounded piece of work, and adds to `missing` the cells that must be looked at before the next.
    /// They may join the cycle.
    pub fn advance(
        &mut self,
        scope: &Scope<'_>,
        evaluator: &mut Evaluator,
        crew: Option<&Crew>,
        missing: &mut Vec<Cell>,
    ) -> Result<Progress> {
        evaluator.reads.missing.clear();
        evaluator.reads.provisional = 0;
        let is_solved = match &mut self.agenda {
            Some(agenda) if agenda.is_short(scope) => agenda.work(scope, evaluator).map(|()| false)?,
            _ => self.round(scope, evaluator, crew)?,
        };
        let found = &mut evaluator.reads.missing;
        if is_solved && found.is_empty() {
            return Ok(Progress::Solved);
        }
        missing.append(found);
        Ok(Progress::Unfinished)
    }

    /// Returns whether another round over the same cells would change nothing.
    fn round(&mut self, scope: &Scope<'_>, evaluator: &mut Evaluator, crew: Option<&Crew>) -> Result<bool> {
        let (problem, members) = (scope.problem, scope.members());
        self.rounds += 1;
        problem.note_rounds(self.rounds);
        if self.order.len() < members.len() {
            self.order = members.iter().rev().copied().collect();
            self.order.sort_by_key(|cell| std::cmp::Reverse(cell.matrix));
        }
        let before: Vec<RowId> = members.iter().map(|&cell| problem.cells.get(cell).row).collect();
        for cells in self.order.chunk_by(|a, b| a.matrix == b.matrix) {
            if let Matrix::Closure { step, base } = &problem.plan[cells[0].matrix as usize] {
                closure::solve(scope, cells, step, base, evaluator, crew)?;
            } else {
                crew::map(crew, problem, evaluator, cells, |evaluator, &cell| update(scope, evaluator, cell))?;
            }
        }

        let has_changed = |&member: &usize| problem.cells.get(members[member]).row != before[member];
        let changed: Vec<usize> = (0..members.len()).filter(has_changed).collect();
        if changed.is_empty() || evaluator.reads.provisional == 0 && evaluator.reads.missing.is_empty() {
            return Ok(true);
        }
        if let Some(agenda) = &mut self.agenda {
            agenda.clear();
        }
        if self.rounds >= PATIENCE && changed.len() * SLIGHT <= members.len() {
            let agenda = self.agenda.get_or_insert_default();
            agenda.admit(scope);
            changed.into_iter().for_each(|member| agenda.wake_readers(member));
        }
        Ok(false)
    }
}

/// Returns whether the row grew.
fn update(scope: &Scope<'_>, evaluator: &mut Evaluator, cell: Cell) -> Result<bool> {
    let known = scope.problem.cells.get(cell).row;
    let row = evaluator.evaluate(scope, cell, known)?;
    Ok(scope.problem.raise(cell, row))
}

/// The members that have read a row which has changed since. Members are known by their numbers in the cycle.
#[derive(Default)]
struct Agenda {
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
    /// How many at the queue's front have never been evaluated here, so that their reads are not known.
    unread: usize,
    readers: Vec<SmallVec<[u32; 4]>>,
    reads: HashSet<(u32, u32)>,
}

impl Agenda {
    /// Queues the cells that have joined the cycle.
    fn admit(&mut self, scope: &Scope<'_>) {
        let (known, count) = (self.readers.len(), scope.members().len());
        self.readers.resize_with(count, SmallVec::new);
        self.is_queued.resize(count, true);
        (known..count).for_each(|member| self.queue.push_front(member));
        self.unread += count - known;
    }

    fn clear(&mut self) {
        self.queue.drain(self.unread..).for_each(|member| self.is_queued[member] = false);
    }

    fn wake(&mut self, member: usize) {
        if !std::mem::replace(&mut self.is_queued[member], true) {
            self.queue.push_back(member);
        }
    }

    fn wake_readers(&mut self, member: usize) {
        (0..self.readers[member].len()).for_each(|at| self.wake(self.readers[member][at] as usize));
    }

    /// Whether there is work here, and less than a round would do better.
    fn is_short(&self, scope: &Scope<'_>) -> bool {
        !self.queue.is_empty() && (self.queue.len() - self.unread) * SLIGHT <= 2 * scope.members().len()
    }

    fn work(&mut self, scope: &Scope<'_>, evaluator: &mut Evaluator) -> Result<()> {
        self.admit(scope);
        evaluator.reads.log = Some(Vec::new());
        while self.is_short(scope) && !scope.problem.is_crowded() && evaluator.reads.missing.is_empty() {
            let Some(member) = self.queue.pop_front() else { break };
            self.unread = self.unread.saturating_sub(1);
            self.is_queued[member] = false;
            let has_grown = update(scope, evaluator, scope.members()[member])?;
            // A reader of very many rows is left to the rounds, so that the lists stay in proportion to the cycle.
            for read in evaluator.reads.log.iter_mut().flat_map(|log| log.drain(..).take(64)) {
                if self.reads.len() < 64 * self.readers.len() && self.reads.insert((read as u32, member as u32)) {
                    self.readers[read].push(member as u32);
                }
            }
            if has_grown {
                self.wake_readers(member);
            }
            if !evaluator.reads.missing.is_empty() {
                self.wake(member);
            }
        }
        evaluator.reads.log = None;
        Ok(())
    }
}
