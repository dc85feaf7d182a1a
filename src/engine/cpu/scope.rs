//! Which rows an evaluation may read, and a record of what it read.

use super::Problem;
use super::cells::Cell;
use crate::relation::RowId;

/// The rows that an evaluation may read: all that are settled, and those of the cycle being solved.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub problem: &'a Problem,
    /// The cycle is `stack[first..]`.
    pub stack: &'a [Cell],
    pub first: usize,
    /// No two rounds of any cycles have the same number.
    pub round: u64,
}

impl<'a> Scope<'a> {
    /// Settled rows only.
    pub fn settled(problem: &'a Problem) -> Self {
        Self { problem, stack: &[], first: 0, round: 0 }
    }

    pub fn has_cycle(self) -> bool {
        !self.stack.is_empty()
    }

    /// The cells of the cycle. A member's number is its position here.
    pub fn members(self) -> &'a [Cell] {
        &self.stack[self.first..]
    }
}

/// What a cell turned out to be.
pub(super) enum Found {
    Settled(RowId),
    /// The member of the cycle with this number, and its row so far.
    Member(usize, RowId),
    Missing,
}

/// What evaluations read beyond settled rows.
#[derive(Default)]
pub(super) struct Reads {
    /// Cells outside the scope. They were taken to be empty.
    pub missing: Vec<Cell>,
    /// How many times a member of the cycle was read.
    pub provisional: usize,
    /// Which members those were, if anyone asks.
    pub log: Option<Vec<usize>>,
}

impl Reads {
    /// Notes the cell only if it is missing.
    #[inline]
    pub fn find(&mut self, scope: &Scope<'_>, cell: Cell) -> Found {
        let state = scope.problem.cells.get(cell);
        if state.is_settled() {
            return Found::Settled(state.row);
        }
        match state.position(cell, scope.stack) {
            Some(position) if position >= scope.first => Found::Member(position - scope.first, state.row),
            _ => {
                self.missing.push(cell);
                Found::Missing
            }
        }
    }

    /// As much of the cell's row as the scope shows.
    #[inline(always)]
    pub fn row(&mut self, scope: &Scope<'_>, cell: Cell) -> RowId {
        let state = scope.problem.cells.get(cell);
        if state.is_settled() { state.row } else { self.unsettled_row(scope, cell) }
    }

    fn unsettled_row(&mut self, scope: &Scope<'_>, cell: Cell) -> RowId {
        match self.find(scope, cell) {
            Found::Settled(row) => row,
            Found::Member(member, row) => {
                self.provisional += 1;
                if let Some(log) = &mut self.log {
                    log.push(member);
                }
                row
            }
            Found::Missing => RowId::EMPTY,
        }
    }
}
