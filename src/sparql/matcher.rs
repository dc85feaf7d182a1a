//! One rule on one graph, asked about a node or a pair at a time. All lookups share their work.

use std::sync::Arc;

use crate::base::{Budget, Result};
use crate::engine::Rows;
use crate::engine::cpu::Streamed;
use crate::graph::{CONJUNCTION, Graph};
use crate::query::exact::Checker;
use crate::query::paths::PathFinder;
use crate::query::{Answer, BoundPathQuery};
use crate::relation::Node;
use crate::syntax::{Answers, PathQuery};

/// After this many checks of one target with different sources, the target's row is computed instead of theirs.
const CHECKS_BEFORE_TURNING: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Forwards,
    Backwards,
}

pub(super) struct Matcher {
    /// Tells this reading of the data from a later one.
    pub graph: Arc<Graph>,
    bound: BoundPathQuery,
    /// By [`Direction`].
    sides: [Option<Side>; 2],
    finder: Option<PathFinder>,
    all_pairs: Option<Arc<Answer>>,
    count: Option<u64>,
    /// The pair that was checked last, and how many other sources its target has had in a row.
    last_check: Option<(Node, Node, usize)>,
}

/// The rule in one direction.
struct Side {
    candidates: Rows,
    /// Where only some candidates are answers.
    checker: Option<Checker>,
}

impl Matcher {
    pub fn new(graph: Arc<Graph>, bound: BoundPathQuery) -> Self {
        Self { graph, bound, sides: [None, None], finder: None, all_pairs: None, count: None, last_check: None }
    }

    pub fn query(&self) -> &PathQuery {
        &self.bound.query
    }

    /// Whether what this one knows also holds for `other`.
    pub fn serves(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(|matcher| {
            let BoundPathQuery { task, engine, answers, .. } = &matcher.bound;
            (Arc::as_ptr(&matcher.graph), task.threads, task.max_length, engine, answers, &task.grammar)
        });
        // A label that was added for a conjunction has the same name whatever its pairs are.
        ours == theirs
            && self.added_labels().eq(other.added_labels())
            && self.added_labels().all(|name| name != CONJUNCTION)
    }

    /// The graph with what was added to it for this rule, such as entailed edges.
    pub fn extended_graph(&self) -> &Graph {
        &self.bound.task.graph
    }

    fn added_labels(&self) -> impl Iterator<Item = &str> {
        self.extended_graph().labels()[self.graph.labels().next_idx()..].iter().map(|label| label.name.as_str())
    }

    pub fn set_budget(&mut self, budget: &Budget) {
        self.bound.task.budget = budget.clone();
        self.finder.iter_mut().for_each(|finder| finder.set_budget(budget));
        for side in self.sides.iter_mut().flatten() {
            side.checker.iter_mut().for_each(|checker| checker.set_budget(budget));
            side.candidates.set_budget(budget);
        }
    }

    /// The first `most` of the nodes at the other end from `node`, ascending.
    pub fn row(&mut self, direction: Direction, node: Node, most: usize) -> Result<Vec<Node>> {
        let Side { candidates, checker } = self.side(direction)?;
        let row = candidates.row(node)?;
        let mut nodes = Vec::new();
        if checker.is_some() || row.len() <= most {
            row.append_to(&mut nodes);
        } else {
            nodes.extend(row.iter().take(most));
        }
        if let Some(checker) = checker.as_mut().filter(|_| !nodes.is_empty()) {
            nodes = checker.row(node, &nodes)?;
            nodes.truncate(most);
        }
        Ok(nodes)
    }

    pub fn contains(&mut self, from: Node, to: Node) -> Result<bool> {
        let sources = match self.last_check {
            Some((last_from, last_to, sources)) if last_to == to => sources + usize::from(last_from != from),
            _ => 0,
        };
        self.last_check = Some((from, to, sources));
        let (direction, near, far) = if sources < CHECKS_BEFORE_TURNING {
            (Direction::Forwards, from, to)
        } else {
            (Direction::Backwards, to, from)
        };
        let Side { candidates, checker } = self.side(direction)?;
        match (candidates.row(near)?.contains(far), checker) {
            (true, Some(checker)) => Ok(!checker.row(near, &[far])?.is_empty()),
            (is_candidate, _) => Ok(is_candidate),
        }
    }

    /// Computes the rows of these sources together. `None` is every node.
    pub fn demand(&mut self, sources: Option<&[Node]>) -> Result<()> {
        self.side(Direction::Forwards)?.candidates.demand(sources)
    }

    /// The number of all pairs, which some rules can give without keeping any.
    pub fn count(&mut self) -> Result<u64> {
        let count = match self.count {
            Some(count) => count,
            None => match self.bound.try_stream()? {
                Some(Streamed::Yes(stream)) => stream.count(None)?,
                _ => self.pairs(None, None)?.len(),
            },
        };
        Ok(*self.count.insert(count))
    }

    /// For each node, the number of pairs that end there, if the rule can give that without keeping any.
    pub fn count_by_target(&mut self) -> Result<Option<Vec<u64>>> {
        let Some(Streamed::Yes(stream)) = self.bound.try_stream()? else { return Ok(None) };
        stream.count_by_target().map(Some)
    }

    /// The pairs between these ends, at once. Each list is sorted, and `None` is every node.
    pub fn pairs(&mut self, from: Option<&[Node]>, to: Option<&[Node]>) -> Result<Arc<Answer>> {
        let is_whole = from.is_none() && to.is_none();
        if let Some(known) = self.all_pairs.as_ref().filter(|_| is_whole) {
            return Ok(known.clone());
        }
        let mut bound = self.bound.clone();
        bound.task.from = from.map(Vec::from);
        bound.task.to = to.map(Vec::from);
        let pairs = Arc::new(bound.execute()?);
        if is_whole {
            self.all_pairs = Some(pairs.clone());
        }
        Ok(pairs)
    }

    pub fn finder(&mut self) -> Result<&mut PathFinder> {
        match &mut self.finder {
            Some(finder) => Ok(finder),
            none => Ok(none.insert(PathFinder::new(&self.bound.task)?)),
        }
    }

    fn side(&mut self, direction: Direction) -> Result<&mut Side> {
        match &mut self.sides[direction as usize] {
            Some(side) => Ok(side),
            none => Ok(none.insert(Side::new(&self.bound, direction)?)),
        }
    }
}

impl Side {
    fn new(bound: &BoundPathQuery, direction: Direction) -> Result<Self> {
        let mut task = bound.task.clone();
        if direction == Direction::Backwards {
            task.grammar = task.grammar.reversed();
        }
        let checks = bound.answers == Answers::Exact && task.grammar.has_conjunction();
        let checker = checks.then(|| Checker::new(&task)).transpose()?;
        Ok(Self { candidates: Rows::new(bound.engine, task)?, checker })
    }
}
