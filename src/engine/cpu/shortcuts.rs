//! Terms that a special method solves for the whole graph at once, before any row is computed.
//!
//! That pays only if the question is about all nodes.

use std::sync::Arc;

use super::reach::Summaries;
use super::tables::Tables;
use crate::base::{Budget, Result};
use crate::engine::Task;
use crate::program::{Equivalence, Grammar, TermId};
use crate::relation::{Adjacency, Classes, Node};

pub(super) enum Shortcuts {
    None,
    Equivalences(Vec<Equivalence>),
    Summaries(Summaries),
}

impl Shortcuts {
    /// `grammar` is the task's, simplified.
    pub fn of(grammar: &Grammar, task: &Task) -> Self {
        if task.from.is_some() {
            return Self::None;
        }
        match grammar.equivalences(&task.graph) {
            found if !found.is_empty() => Self::Equivalences(found),
            _ => Summaries::of(grammar, &task.graph).map_or(Self::None, Self::Summaries),
        }
    }

    pub fn equivalence(&self, term: TermId) -> Option<&Equivalence> {
        let Self::Equivalences(equivalences) = self else { return None };
        equivalences.iter().find(|equivalence| equivalence.terms.contains(&term))
    }

    /// Adds the solved terms to `tables`, and returns the rounds that this took.
    pub fn compute(&self, grammar: &Grammar, tables: &mut Tables, budget: &Budget) -> Result<u64> {
        match self {
            Self::None => {}
            Self::Summaries(summaries) => return summaries.compute(grammar, tables, budget),
            Self::Equivalences(equivalences) => {
                for equivalence in equivalences {
                    let there_and_back = there_and_back(&equivalence.classes(tables.graph(), budget)?);
                    equivalence.terms.iter().try_for_each(|&term| tables.solve(term, there_and_back.clone()))?;
                }
            }
        }
        Ok(1)
    }
}

/// From each node to its class's leader, and from there to the members.
fn there_and_back(classes: &Classes) -> Vec<Arc<Adjacency>> {
    let count = classes.leaders().len();
    let to_leader = Adjacency::collect(count, count, Node::all(count).zip(classes.leaders().iter().copied()));
    let to_members = to_leader.transposed();
    vec![Arc::new(to_leader), Arc::new(to_members)]
}
