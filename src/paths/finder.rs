//! Shortest paths a pair at a time, for callers that cannot say which pairs are to come.

use std::sync::Arc;

use foldhash::HashMap;

use super::walk::{Walk, exact_length};
use crate::budget::{Budget, Reservation};
use crate::engine::Task;
use crate::engine::gll::{DescriptorId, Machine, Parser, Recursion};
use crate::error::Result;
use crate::exact::Checker;
use crate::grammar::RuleId;
use crate::relation::Node;

/// Answers for one grammar on one graph. It is `Send`, and can be used again after an error.
pub(crate) struct PathFinder {
    method: Method,
    /// Which of two equally short paths is found depends on earlier calls, so each answer is kept.
    walks: HashMap<(Node, Node), Option<Walk>>,
    memory: Reservation,
}

enum Method {
    ContextFree(Box<Parsers>),
    Exact(Box<Checker>, RuleId),
}

impl PathFinder {
    /// Takes the grammar, graph, maximum length and budget of `task`, and ignores its ends.
    pub fn new(task: &Task) -> Result<Self> {
        let method = if task.grammar.has_conjunction() {
            Method::Exact(Box::new(Checker::new(task)?), task.grammar.start)
        } else {
            Method::ContextFree(Box::new(Parsers::new(task)?))
        };
        Ok(Self { method, walks: HashMap::default(), memory: task.budget.reserve(0)? })
    }

    /// Replaces the deadline and cancellation token for later calls.
    pub fn set_budget(&mut self, budget: &Budget) {
        match &mut self.method {
            Method::ContextFree(parsers) => {
                parsers.budget = budget.clone();
                parsers.shared.iter_mut().for_each(|parser| parser.set_budget(budget));
            }
            Method::Exact(checker, _) => checker.set_budget(budget),
        }
    }

    /// The length of a shortest path, which may be far too long to write out.
    pub fn distance(&mut self, from: Node, to: Node) -> Result<Option<u64>> {
        match &mut self.method {
            Method::ContextFree(parsers) => {
                parsers.find(from, to, |parser, result| exact_length(parser.descriptor(result).length))
            }
            Method::Exact(..) => Ok(self.path(from, to)?.map(|walk| walk.hops.len() as u64)),
        }
    }

    /// A shortest path, the same each time.
    pub fn path(&mut self, from: Node, to: Node) -> Result<Option<Walk>> {
        if let Some(walk) = self.walks.get(&(from, to)) {
            return Ok(walk.clone());
        }
        let walk = match &mut self.method {
            Method::ContextFree(parsers) => {
                let (max_length, budget) = (parsers.max_length, parsers.budget.clone());
                parsers.find(from, to, |parser, result| Walk::shortest(parser, result, max_length, &budget))?
            }
            Method::Exact(checker, rule) => checker.walks(from, &[to])?.pop().map(|walk| Walk::confirmed(walk, *rule)),
        };
        self.memory.grow(walk.as_ref().map_or(size_of::<Walk>(), Walk::bytes))?;
        self.walks.insert((from, to), walk.clone());
        Ok(walk)
    }
}

/// A parse for a single pair is pruned by both ends, but is of no use for the next pair. A parse from one end
/// serves every pair with that end, but can be far larger. Which is better shows only afterwards, so two shared
/// parsers, forward and backward, may each work as much as the single parses have. The total is then within about
/// three times the best of the three ways.
struct Parsers {
    forward: Arc<Machine>,
    shared: [Parser; 2],
    single_work: usize,
    max_length: Option<u64>,
    budget: Budget,
}

enum Outcome {
    Decided(Option<DescriptorId>),
    OutOfWork,
}

impl Parsers {
    fn new(task: &Task) -> Result<Self> {
        let machine = |backward| Machine::new(task, Recursion::AsLoops, backward).map(Arc::new);
        let parser = |machine| Parser::new(machine, None, &task.budget);
        let forward = machine(false)?;
        let shared = [parser(forward.clone())?, parser(machine(true)?)?];
        Ok(Self { forward, shared, single_work: 0, max_length: task.max_length, budget: task.budget.clone() })
    }

    fn find<T>(
        &mut self,
        from: Node,
        to: Node,
        read: impl Fn(&Parser, DescriptorId) -> Result<T>,
    ) -> Result<Option<T>> {
        self.budget.check()?;
        for parser in &mut self.shared {
            let ends = if parser.is_backward() { (to, from) } else { (from, to) };
            parser.clear_if_large()?;
            match seek(parser, ends, self.max_length, self.single_work) {
                Ok(Outcome::Decided(result)) => return result.map(|result| read(parser, result)).transpose(),
                Ok(Outcome::OutOfWork) => {}
                Err(error) => return parser.clear().and(Err(error)),
            }
        }
        let mut parser = Parser::new(self.forward.clone(), Some(Arc::new([to])), &self.budget)?;
        let outcome = seek(&mut parser, (from, to), self.max_length, usize::MAX)?;
        self.single_work += parser.effort().work;
        let Outcome::Decided(Some(result)) = outcome else { return Ok(None) };
        read(&parser, result).map(Some)
    }
}

/// Parses until the pair is decided, or the parser's work in all has reached `most_work`.
fn seek(
    parser: &mut Parser,
    (source, target): (Node, Node),
    max_length: Option<u64>,
    most_work: usize,
) -> Result<Outcome> {
    let call = parser.add_source(source);
    let mut results_seen = 0;
    loop {
        if parser.results(call).len() > results_seen {
            results_seen = parser.results(call).len();
            if let Some(result) = parser.result_at(call, target) {
                let is_allowed = max_length.is_none_or(|max| parser.descriptor(result).length <= max);
                return Ok(Outcome::Decided(is_allowed.then_some(result)));
            }
        }
        if parser.effort().work >= most_work {
            return Ok(Outcome::OutOfWork);
        }
        if !parser.advance(call, max_length)? {
            return Ok(Outcome::Decided(None));
        }
    }
}
