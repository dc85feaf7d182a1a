//! A query bound to one graph, and the analyses and passes on it.
//!
//! `bind` makes a [`Grammar`] in the user's own shape, which paths, forests and exact answers need.
//! Each pass gives another `Grammar` with the same rules and the same pairs.

mod algebra;
mod automaton;
mod binary;
mod bind;
mod counts;
mod exits;
mod grammar;
mod loops;
mod mirror;
mod names;
mod node_set;
mod selection;
mod simplify;
mod stars;
mod symmetry;
mod term;

pub(crate) use automaton::Automaton;
pub(crate) use binary::{BinaryForm, Definition, Symbol};
pub(crate) use exits::{Cycle, Exits, step_name, steps_by_node};
pub(crate) use grammar::{Grammar, RuleId};
pub(crate) use node_set::NodeSet;
pub(crate) use symmetry::Equivalence;
pub(crate) use term::{Brackets, EPSILON, NOTHING, Term, TermId, Terms};

use crate::base::{Budget, Reservation, Result, Ticker};

/// Holds a pass to the budget, since a short query can stand for many terms.
struct Allowance {
    ticker: Ticker,
    memory: Reservation,
    bytes_seen: usize,
}

impl Allowance {
    fn new(budget: &Budget) -> Result<Self> {
        Ok(Self { ticker: budget.ticker(), memory: budget.reserve(0)?, bytes_seen: 0 })
    }

    /// Pays for one step, and for the terms that were added since the last.
    fn cover(&mut self, terms: &Terms) -> Result<()> {
        self.ticker.tick(8 + terms.bytes() - self.bytes_seen)?;
        self.bytes_seen = terms.bytes();
        self.memory.resize(terms.bytes())
    }
}
