//! Shortest paths a pair at a time, for callers that cannot say which pairs are to come.

use std::sync::Arc;

use foldhash::HashMap;

use super::walk::{Walk, exact_length};
use crate::base::{Budget, ErrorKind, Reservation, Result};
use crate::engine::Task;
use crate::engine::gll::{DescriptorId, Machine, Parser, Recursion};
use crate::program::RuleId;
use crate::query::exact::Checker;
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
        Self::with_recursion(task, Recursion::AsLoops)
    }

    pub fn with_recursion(task: &Task, recursion: Recursion) -> Result<Self> {
        let method = if task.grammar.has_conjunction() {
            Method::Exact(Box::new(Checker::new(task)?), task.grammar.start())
        } else {
            Method::ContextFree(Box::new(Parsers::new(task, recursion)?))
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
                let budget = parsers.budget.clone();
                parsers.find(from, to, |parser, result| Walk::shortest(parser, result, &budget))?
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
    fn new(task: &Task, recursion: Recursion) -> Result<Self> {
        let machine = |backward| Machine::new(task, recursion, backward).map(Arc::new);
        let parser =
            |machine| Parser::new(machine, None, &task.budget).map(|parser| parser.with_max_length(task.max_length));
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
            match seek(parser, ends, self.single_work) {
                Ok(Outcome::Decided(result)) => return result.map(|result| read(parser, result)).transpose(),
                Ok(Outcome::OutOfWork) => {}
                // A single parse may still fit into the memory.
                Err(error) if error.kind() == ErrorKind::Limit => parser.clear()?,
                Err(error) => return parser.clear().and(Err(error)),
            }
        }
        let mut parser =
            Parser::new(self.forward.clone(), Some(Arc::new([to])), &self.budget)?.with_max_length(self.max_length);
        let outcome = seek(&mut parser, (from, to), usize::MAX)?;
        self.single_work += parser.effort().work;
        let Outcome::Decided(Some(result)) = outcome else { return Ok(None) };
        read(&parser, result).map(Some)
    }
}

/// Parses until the pair is decided, or the parser's work in all has reached `most_work`.
fn seek(parser: &mut Parser, (source, target): (Node, Node), most_work: usize) -> Result<Outcome> {
    let call = parser.add_source(source);
    let mut results_seen = 0;
    loop {
        if parser.results(call).len() > results_seen {
            results_seen = parser.results(call).len();
            if let Some(result) = parser.result_at(call, target) {
                return Ok(Outcome::Decided(Some(result)));
            }
        }
        if parser.effort().work >= most_work {
            return Ok(Outcome::OutOfWork);
        }
        if !parser.advance(call)? {
            return Ok(Outcome::Decided(None));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::gll::{Course, Sweep};
    use crate::{Input, Loader, PathEvaluator};

    fn task(query: &str, edges: &str) -> Task {
        let graph = Loader::new().load_graph([Input::text("test.g", edges)]).unwrap();
        PathEvaluator::new().prepare(&query.parse().unwrap()).on_graph(&graph).unwrap().task
    }

    fn node(task: &Task, name: &str) -> Node {
        task.graph.node(crate::graph::NodeRef::Plain(name)).unwrap()
    }

    fn parsers(finder: &PathFinder) -> &Parsers {
        let Method::ContextFree(parsers) = &finder.method else { panic!("the query is context-free") };
        parsers
    }

    /// Node `n` is a child of `n / 2`.
    fn tree() -> Task {
        task("S -> up S? ^up", &(2..2048).map(|child| format!("{child} {} up\n", child / 2)).collect::<String>())
    }

    #[test]
    fn pairs_in_any_order_have_the_lengths_of_a_sweep() {
        let queries = ["S -> a S b | S S | c", "S -> (a | ^b [c])+ S? c", "S -> a S? ^a | b S? ^b", "a{2,40} b*"];
        for seed in 0..24 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let edge = |label| format!("{} {} {label}\n", rng.u8(..20), rng.u8(..20));
            let edges: String = "abc".chars().cycle().take(48).map(edge).collect();
            let task = Task { max_length: (seed % 3 == 0).then_some(5), ..task(queries[seed as usize % 4], &edges) };

            let course = Course::new(&task, Recursion::AsWritten).unwrap();
            let (mut sweep, mut expected) =
                (Sweep::new(course, task.max_length, &task.budget).unwrap(), HashMap::default());
            while let Some(result) = sweep.next_of_any_source().unwrap() {
                let found = sweep.parser().descriptor(result);
                expected.insert((sweep.parser().origin(result), found.node), found.length);
            }

            let (mut finder, nodes) = (PathFinder::new(&task).unwrap(), task.graph.node_count());
            for _ in 0..300 {
                let (from, to) = (Node::new(rng.usize(..nodes)), Node::new(rng.usize(..nodes)));
                let length = expected.get(&(from, to)).copied();
                assert_eq!(finder.distance(from, to).unwrap(), length, "seed {seed}");
                let walk = finder.path(from, to).unwrap().map(|walk| (walk.from, walk.to(), walk.hops.len() as u64));
                assert_eq!(walk, length.map(|length| (from, to, length)), "seed {seed}");
            }
        }
    }

    #[test]
    fn many_pairs_with_one_end_share_their_work() {
        let task = tree();
        for fixed_source in [true, false] {
            let mut finder = PathFinder::new(&task).unwrap();
            let mut ask = |other: usize| {
                let (fixed, other) = (node(&task, "1024"), node(&task, &other.to_string()));
                let (from, to) = if fixed_source { (fixed, other) } else { (other, fixed) };
                assert!(finder.distance(from, to).unwrap().is_some());
                parsers(&finder).single_work
            };
            let after_half = (1536..2048).map(&mut ask).last();
            assert_eq!((1024..1536).map(&mut ask).last(), after_half);
        }
    }

    #[test]
    fn a_finder_outlives_an_error() {
        let task = tree();
        let (mut finder, from, to) = (PathFinder::new(&task).unwrap(), node(&task, "1024"), node(&task, "2047"));
        finder.set_budget(&Budget::default().with_timeout(Some(std::time::Duration::ZERO)));
        assert_eq!(finder.distance(from, to).unwrap_err().kind(), ErrorKind::Timeout);
        finder.set_budget(&Budget::default());
        assert_eq!(finder.distance(from, to).unwrap(), Some(20));
    }

    #[test]
    fn spans_are_the_users_rules_in_both_directions() {
        let task = task("S -> a (T | E){2} c\nT -> b E b\nE -> epsilon", "0 1 a\n1 2 b\n2 3 b\n3 4 c\n");
        for backward in [false, true] {
            let machine = Arc::new(Machine::new(&task, Recursion::AsLoops, backward).unwrap());
            let mut parser = Parser::new(machine, None, &task.budget).unwrap();
            let (first, last) = (node(&task, "0"), node(&task, "4"));
            let ends = if backward { (last, first) } else { (first, last) };
            let Ok(Outcome::Decided(Some(result))) = seek(&mut parser, ends, usize::MAX) else { panic!("no path") };
            let spans = Walk::shortest(&parser, result, &task.budget).unwrap().spans.into_iter();
            let spans: Vec<_> =
                spans.map(|span| (&*task.grammar.rules[span.rule].name, span.hops, span.depth)).collect();
            assert_eq!(spans, [("S", 0..4, 0), ("T", 1..3, 1)]);
        }
    }
}
