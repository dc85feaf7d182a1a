//! Solves cells that depend on each other, by rounds until nothing changes.
//!
//! A round takes each matrix in turn, and reads the newest rows. Work follows change in two ways. An operation on
//! a large row is remembered, and extended when the row grows. And once many rounds have each changed little,
//! only the readers of changed rows are evaluated. That is a shortcut: only a whole round can end the work.

use std::cmp::Reverse;

use super::agenda::Agenda;
use super::cells::Cell;
use super::closure;
use super::evaluate::Evaluator;
use super::plan::Matrix;
use super::scope::Scope;
use super::workers::{self, Workers};
use crate::base::Result;
use crate::relation::RowId;

/// Most cycles are solved in fewer rounds than this, and never pay for lists of readers.
const ROUNDS_BEFORE_AGENDA: u64 = 24;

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
    /// For each member, its position among those of its matrix in `order`.
    ranks: Vec<u32>,
    agenda: Option<Agenda>,
}

impl Cycle {
    /// Does a bounded piece of work, and adds to `missing` the cells that must be looked at before the next.
    /// They may join the cycle.
    pub fn advance(
        &mut self,
        scope: &Scope<'_>,
        evaluator: &mut Evaluator,
        workers: Option<&Workers>,
        missing: &mut Vec<Cell>,
    ) -> Result<Progress> {
        evaluator.reads.missing.clear();
        evaluator.reads.provisional = 0;
        let is_solved = match &mut self.agenda {
            Some(agenda) if agenda.is_short(scope) => agenda.work(scope, evaluator).map(|()| false)?,
            _ => self.round(scope, evaluator, workers)?,
        };
        let found = &mut evaluator.reads.missing;
        if is_solved && found.is_empty() {
            return Ok(Progress::Solved);
        }
        missing.append(found);
        Ok(Progress::Unfinished)
    }

    /// Returns whether another round over the same cells would change nothing.
    fn round(&mut self, scope: &Scope<'_>, evaluator: &mut Evaluator, workers: Option<&Workers>) -> Result<bool> {
        let problem = scope.problem;
        let members = scope.members();
        self.rounds += 1;
        problem.note_rounds(self.rounds);
        if self.order.len() < members.len() {
            self.sort(members);
        }
        let before: Vec<RowId> = members.iter().map(|&cell| problem.cells.get(cell).row).collect();
        for cells in self.order.chunk_by(|a, b| a.matrix == b.matrix) {
            if let Matrix::Closure { step, base } = &problem.plan.matrices[cells[0].matrix] {
                closure::solve(scope, cells, &self.ranks, step, base, evaluator, workers)?;
            } else {
                workers::map(workers, problem, evaluator, cells, |evaluator, &cell| update(scope, evaluator, cell))?;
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
        if self.rounds >= ROUNDS_BEFORE_AGENDA && changed.len() * SLIGHT <= members.len() {
            let agenda = match &mut self.agenda {
                Some(agenda) => agenda,
                none => none.insert(Agenda::new(&problem.budget)?),
            };
            agenda.admit(scope)?;
            changed.into_iter().for_each(|member| agenda.wake_readers(member));
        }
        Ok(false)
    }

    fn sort(&mut self, members: &[Cell]) {
        let mut numbers: Vec<usize> = (0..members.len()).rev().collect();
        numbers.sort_by_key(|&member| Reverse(members[member].matrix));
        self.ranks.resize(members.len(), 0);
        for of_one_matrix in numbers.chunk_by(|&a, &b| members[a].matrix == members[b].matrix) {
            for (rank, &member) in (0..).zip(of_one_matrix) {
                self.ranks[member] = rank;
            }
        }
        self.order = numbers.into_iter().map(|member| members[member]).collect();
    }
}

/// Returns whether the row grew.
pub(super) fn update(scope: &Scope<'_>, evaluator: &mut Evaluator, cell: Cell) -> Result<bool> {
    let known = scope.problem.cells.get(cell).row;
    let row = evaluator.evaluate(scope, cell, known)?;
    Ok(scope.problem.raise(cell, row))
}
