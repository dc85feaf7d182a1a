//! The pairs that a query found.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use oxigraph::model::{Term, TermRef};

use crate::base::{Error, Prefixes, Result, Setting, message};
use crate::engine::cpu::{self, Stream, Streamed};
use crate::engine::{Engine, Solution};
use crate::graph::{Graph, NodeRef, TermFinder};
use crate::query::{BoundPathQuery, exact};
use crate::relation::Relation;
use crate::syntax::{Answers, PathQuery};

/// A set of pairs of nodes. Its sources share their rows, so it can hold far more pairs than would fit as a list.
pub struct Answer {
    pub(crate) graph: Graph,
    pub(crate) relation: Arc<Relation>,
    query: PathQuery,
    pub(crate) stats: Statistics,
    exact: bool,
}

/// How an answer was computed.
#[derive(Clone, Debug)]
pub struct Statistics {
    pub(crate) engine: Engine,
    pub(crate) bind_time: Duration,
    pub(crate) solve_time: Duration,
    pub(crate) rounds: u64,
    pub(crate) details: serde_json::Map<String, serde_json::Value>,
}

impl Statistics {
    /// The engine that ran.
    pub fn engine(&self) -> Engine {
        self.engine
    }

    /// The time for looking the query's names up, and for computing the pairs.
    pub fn solve_time(&self) -> Duration {
        self.bind_time + self.solve_time
    }

    /// The rounds of the fixpoint, where there is a single one to count.
    pub fn rounds(&self) -> u64 {
        self.rounds
    }
}

/// The pairs, for one who reads them once.
pub(crate) enum Reading {
    Stream(Stream),
    /// The confirmed pairs and the undecided ones.
    Answers(Box<(Answer, Answer)>),
}

impl BoundPathQuery {
    /// `None` if only an [`Answer`] will do.
    pub(crate) fn try_stream(&self) -> Result<Option<Streamed>> {
        self.task.budget.check()?;
        let needs_search = self.answers == Answers::Exact && self.task.grammar.has_conjunction();
        let may_stream = self.engine.choose().0 == Engine::Cpu && !needs_search && Stream::suits_ends(&self.task);
        may_stream.then(|| Stream::attempt(&self.task)).transpose()
    }

    pub(crate) fn execute_for_one_reading(&self) -> Result<Reading> {
        let began = Instant::now();
        let answers = match self.try_stream()? {
            Some(Streamed::Yes(stream)) => return Ok(Reading::Stream(stream)),
            Some(Streamed::No(grammar)) => Answer::of(self, cpu::solve_from(&self.task, grammar, None)?, began)?,
            None => Answer::compute(self)?,
        };
        Ok(Reading::Answers(Box::new(answers)))
    }
}

impl Answer {
    /// The confirmed pairs and the undecided ones.
    pub(crate) fn compute(bound: &BoundPathQuery) -> Result<(Self, Self)> {
        let began = Instant::now();
        bound.task.budget.check()?;
        Self::of(bound, bound.engine.solve(&bound.task)?, began)
    }

    fn of(bound: &BoundPathQuery, solution: Solution, began: Instant) -> Result<(Self, Self)> {
        let task = &bound.task;
        let engine = bound.engine.choose().0;
        let exact = bound.answers == Answers::Exact;
        let (confirmed, undecided) = if exact && task.grammar.has_conjunction() {
            let verdicts = exact::confirm(task, &solution.pairs)?;
            (verdicts.confirmed, verdicts.undecided)
        } else {
            (solution.pairs, Relation::from_pairs(task.graph.node_count(), Vec::new(), &task.budget)?)
        };
        let stats = Statistics {
            engine,
            bind_time: bound.bind_time,
            solve_time: began.elapsed(),
            rounds: solution.rounds,
            details: solution.details,
        };
        let answer = |relation, exact| Self {
            graph: task.graph.clone(),
            relation: Arc::new(relation),
            query: bound.query.clone(),
            stats: stats.clone(),
            exact,
        };
        Ok((answer(confirmed, exact), answer(undecided, false)))
    }

    /// The number of pairs.
    pub fn len(&self) -> u64 {
        self.relation.len()
    }

    /// Whether there is no pair.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether each pair is known to have a path in the language. If not, the pairs are candidates.
    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// Whether this pair is in the answer.
    pub fn contains<'a>(&self, from: impl Into<TermRef<'a>>, to: impl Into<TermRef<'a>>) -> bool {
        let node = |term| self.graph.node(NodeRef::Rdf(term));
        node(from.into()).zip(node(to.into())).is_some_and(|(from, to)| self.relation.contains(from, to))
    }

    /// Like [`Self::contains`], for ends as [people write them](crate::PreparedPathQuery::from_name), or as a
    /// [`TermName`](crate::TermName) gives their text.
    pub fn contains_names(&self, from: &str, to: &str) -> Result<bool> {
        let finder = TermFinder { graph: &self.graph, prefixes: &self.prefixes() };
        let named = [from, to].map(|text| finder.find(text).map(|found| found.map(|found| found.node)));
        if let [Ok(Some(from)), Ok(Some(to))] = named
            && self.relation.contains(from, to)
        {
            return Ok(true);
        }
        let readings = |text, named: &Result<Option<_>>| {
            let literals = self.graph.literals_with_value(text).iter().copied();
            Vec::from_iter(literals.chain(named.iter().flatten().copied()))
        };
        let targets = readings(to, &named[1]);
        if readings(from, &named[0]).into_iter().any(|from| targets.iter().any(|&to| self.relation.contains(from, to)))
        {
            return Ok(true);
        }
        named.into_iter().find_map(Result::err).map_or(Ok(false), Err)
    }

    /// How the answer was computed.
    pub fn statistics(&self) -> &Statistics {
        &self.stats
    }

    pub(crate) fn prefixes(&self) -> Prefixes {
        self.query.prefixes(&self.graph)
    }

    /// The pairs, grouped by source. An edge-list node is the IRI `urn:grampath:node:NAME`.
    pub fn pairs(&self) -> impl Iterator<Item = (Term, Term)> {
        let term = |node| self.graph.term(node).to_term();
        self.relation.pairs().map(move |(from, to)| (term(from), term(to)))
    }

    /// The error that keeps a partial answer from passing as a whole one, where these are its undecided pairs.
    pub(crate) fn as_undecided_error(&self) -> Error {
        exact::undecided_error(self.len()).with_help(message![
            "raise ",
            Setting::MaxLength,
            " or ",
            Setting::Timeout,
            ", list them with ",
            Setting::Undecided,
            ", or accept ",
            Setting::Answers,
            " candidates"
        ])
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answer").field("len", &self.len()).field("is_exact", &self.exact).finish_non_exhaustive()
    }
}
