//! What an engine is asked, and what it gives back.

use std::num::NonZeroUsize;

use crate::base::{Budget, Error, Result};
use crate::graph::Graph;
use crate::program::{Grammar, TermId};
use crate::relation::{Node, Relation};

/// One question for an engine.
#[derive(Clone)]
pub(crate) struct Task {
    pub grammar: Grammar,
    pub graph: Graph,
    /// Sorted, each once. `None` is every node.
    pub from: Option<Vec<Node>>,
    pub to: Option<Vec<Node>>,
    /// `None` is one for each core.
    pub threads: Option<NonZeroUsize>,
    /// The longest path, in edges, that a search for paths or exact answers looks at.
    pub max_length: Option<u64>,
    pub budget: Budget,
}

/// An engine's answer: the candidates of the start rule, between the task's ends only.
pub(crate) struct Solution {
    pub pairs: Relation,
    pub rounds: u64,
    /// Further figures for `--stats`.
    pub details: serde_json::Map<String, serde_json::Value>,
}

impl Task {
    pub fn simplified_grammar(&self) -> Result<Grammar> {
        self.grammar.simplified(&self.graph, &self.budget)
    }

    /// Work spreads from the sources, so engines start at whichever end has fewer nodes.
    pub fn has_fewer_targets(&self) -> bool {
        let size = |ends: &Option<Vec<Node>>| ends.as_ref().map_or(usize::MAX, Vec::len);
        size(&self.to) < size(&self.from)
    }

    /// The task whose pairs are these, turned round.
    pub fn reversed(&self) -> Self {
        Self { grammar: self.grammar.reversed(), from: self.to.clone(), to: self.from.clone(), ..self.clone() }
    }

    /// The task of one of this grammar's terms, with both ends free.
    pub fn starting_at(self, term: TermId) -> Self {
        Self { grammar: self.grammar.starting_at(term), from: None, to: None, ..self }
    }

    /// For an engine that works from the sources.
    pub(super) fn solve_from_fewer_ends(&self, solve: impl FnOnce(&Self) -> Result<Solution>) -> Result<Solution> {
        if !self.has_fewer_targets() {
            return solve(self);
        }
        let solution = solve(&self.reversed())?;
        Ok(Solution { pairs: solution.pairs.transposed(&self.budget)?, ..solution })
    }

    /// Runs `work` on a pool of the task's number of threads. Rayon's global one would not survive a fork.
    pub(super) fn on_threads<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let cores = std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        let threads = self.threads.map_or(cores, |threads| threads.min(cores));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.get()).build();
        pool.map_err(|error| Error::other(format!("cannot start {threads} threads: {error}")))?.install(work)
    }
}
