//! Rules such as `S -> up S? down`, where `up` has no cycle and rows are short.
//!
//! Short rows are seldom equal, so sorting and sharing them costs more than it saves. Here each is a plain list
//! in any order, made from those of the nodes one step up. The method gives up early if the graph does not suit it.

use std::ops::Range;

use crate::base::{Budget, Reservation, Result, Ticker};
use crate::graph::Graph;
use crate::program::{EPSILON, Grammar, Term, TermId};
use crate::relation::{Adjacency, Node};

/// Rows are short while they have this many targets on average, and one more for each node of the graph.
const MEAN_LENGTH: usize = 32;

/// Room for rows of this length is set aside at once. It costs nothing until it is used, and growing would copy.
const EXPECTED_LENGTH: usize = 8;

/// A node with more steps down gives all that pass it a long row.
const MOST_STEPS_DOWN: usize = 256;

/// Each alternative costs a lookup for each node.
const MOST_ALTERNATIVES: usize = 8;

/// The start rule, taken apart.
pub(super) struct Generations<'a> {
    node_count: usize,
    alternatives: Vec<Alternative<'a>>,
    /// The alternatives that are one edge, and whether one is the empty path.
    edges: Vec<&'a Adjacency>,
    has_empty_path: bool,
}

/// `up S down`, `up down`, or both.
struct Alternative<'a> {
    up: &'a Adjacency,
    down: &'a Adjacency,
    recurs: bool,
    may_turn: bool,
}

/// The targets of each node, in any order.
pub(super) struct Lists {
    spans: Vec<Range<u32>>,
    targets: Vec<Node>,
    memory: Reservation,
}

impl Lists {
    /// The pairs with these sources, or with any.
    pub fn count(&self, sources: Option<&[Node]>) -> u64 {
        sources.map_or(self.targets.len(), |sources| sources.iter().map(|&from| self.row(from).len()).sum()) as u64
    }

    /// For each node, the number of pairs that end there.
    pub fn count_by_target(&self) -> Vec<u64> {
        let mut counts = vec![0; self.spans.len()];
        self.targets.iter().for_each(|&target| counts[target] += 1);
        counts
    }

    /// The rows that are not empty, ascending by source and by target.
    pub fn rows(&self) -> impl Iterator<Item = (Node, Vec<Node>)> {
        Node::all(self.spans.len()).filter(|&from| !self.row(from).is_empty()).map(|from| {
            let mut targets = self.row(from).to_vec();
            targets.sort_unstable();
            (from, targets)
        })
    }

    #[inline]
    fn row(&self, from: Node) -> &[Node] {
        let span = &self.spans[from];
        &self.targets[span.start as usize..span.end as usize]
    }
}

impl<'a> Generations<'a> {
    /// `None` if the start has another form. The grammar is simplified.
    pub fn of(grammar: &Grammar, graph: &'a Graph) -> Option<Self> {
        let body = grammar.body(grammar.start());
        let is_start = |id: TermId| matches!(grammar.terms[id], Term::Rule(rule) if grammar.body(rule) == body);
        let table =
            |id: TermId| if let Term::Edge(step) = grammar.terms[id] { Some(&**graph.edges(step)) } else { None };
        let mut this =
            Self { node_count: graph.node_count(), alternatives: Vec::new(), edges: Vec::new(), has_empty_path: false };
        for alternative in grammar.terms.alternatives(body) {
            match grammar.terms.factors(alternative)[..] {
                [] => this.has_empty_path = true,
                [edge] => this.edges.push(table(edge)?),
                [up, down] => {
                    this.alternatives.push(Alternative {
                        up: table(up)?,
                        down: table(down)?,
                        recurs: false,
                        may_turn: true,
                    });
                }
                [up, inside, down] => {
                    let may_turn = match grammar.terms.alternatives(inside)[..] {
                        [rule] if is_start(rule) => false,
                        [EPSILON, rule] if is_start(rule) => true,
                        _ => return None,
                    };
                    this.alternatives.push(Alternative { up: table(up)?, down: table(down)?, recurs: true, may_turn });
                }
                _ => return None,
            }
        }
        let is_small = this.alternatives.len() + this.edges.len() <= MOST_ALTERNATIVES;
        (is_small && this.alternatives.iter().any(|alternative| alternative.recurs)).then_some(this)
    }

    /// `None` if the steps up have a cycle, or the rows turn out long.
    pub fn compute(&self, budget: &Budget) -> Result<Option<Lists>> {
        let _work = budget.reserve(self.node_count * size_of::<(Range<u32>, Visit, u32, [Node; 3])>())?;
        let mut builder = Builder {
            rule: self,
            lists: Lists {
                spans: vec![0..0; self.node_count],
                targets: Vec::with_capacity(EXPECTED_LENGTH * self.node_count),
                memory: budget.reserve(0)?,
            },
            turned: Distinct::new(self.node_count),
            reached: Distinct::new(self.node_count),
            filled: Vec::new(),
            below: Vec::new(),
            allowed: self.node_count,
            ticker: budget.ticker(),
        };
        let mut visits = self.first_visits();
        builder.allowed += MEAN_LENGTH * visits.iter().filter(|&&visit| visit == Visit::Done).count();
        let mut pending = Vec::new();
        for root in Node::all(self.node_count) {
            if visits[root] == Visit::New {
                pending.push(root);
            }
            while let Some(&node) = pending.last() {
                if visits[node] == Visit::New {
                    visits[node] = Visit::Waiting;
                    let count = pending.len();
                    for alternative in self.recursive() {
                        for &above in alternative.up.row(node) {
                            match visits[above] {
                                Visit::New => pending.push(above),
                                Visit::Waiting => return Ok(None),
                                Visit::Done => {}
                            }
                        }
                    }
                    if pending.len() > count {
                        continue;
                    }
                }
                if visits[node] == Visit::Waiting && !builder.add_row(node)? {
                    return Ok(None);
                }
                visits[node] = Visit::Done;
                pending.pop();
            }
        }
        builder.lists.memory.grow(size_of_val(&*builder.lists.spans))?;
        Ok(Some(builder.lists))
    }

    /// A node without a first edge has an empty row, and is done from the start. In a hierarchy, half or more are.
    fn first_visits(&self) -> Vec<Visit> {
        let mut visits = vec![if self.has_empty_path { Visit::New } else { Visit::Done }; self.node_count];
        for first in self.alternatives.iter().map(|alternative| alternative.up).chain(self.edges.iter().copied()) {
            first.sources().iter().for_each(|&node| visits[node] = Visit::New);
        }
        visits
    }

    fn recursive(&self) -> impl Iterator<Item = &Alternative<'a>> {
        self.alternatives.iter().filter(|alternative| alternative.recurs)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Waiting,
    Done,
}

struct Builder<'a> {
    rule: &'a Generations<'a>,
    lists: Lists,
    /// Where a path takes its last step down from, and where it ends.
    turned: Distinct,
    reached: Distinct,
    /// Room for the nodes above that have a row, and for the ends of one alternative.
    filled: Vec<Node>,
    below: Vec<Node>,
    /// How many targets there may be by now.
    allowed: usize,
    ticker: Ticker,
}

impl Builder<'_> {
    /// The rows one step up are known. Returns whether the rows are still short.
    #[inline]
    fn add_row(&mut self, node: Node) -> Result<bool> {
        self.allowed = (self.allowed + MEAN_LENGTH).min(u32::MAX as usize);
        self.reached.clear();
        for alternative in &self.rule.alternatives {
            let above = alternative.up.row(node);
            if !above.is_empty() && !self.follow(alternative, above)? {
                return Ok(false);
            }
        }
        self.rule.edges.iter().for_each(|edges| self.reached.extend(edges.row(node)));
        if self.rule.has_empty_path {
            self.reached.extend(&[node]);
        }

        let Lists { spans, targets, memory } = &mut self.lists;
        let start = targets.len();
        targets.extend_from_slice(self.reached.nodes());
        spans[node] = start as u32..targets.len() as u32;
        if size_of_val(&**targets) > memory.bytes() {
            memory.resize(size_of_val(&**targets) * 9 / 8)?;
        }
        Ok(targets.len() <= self.allowed)
    }

    /// Adds the ends of one alternative to `reached`, unless they are too many.
    #[inline]
    fn follow(&mut self, alternative: &Alternative<'_>, above: &[Node]) -> Result<bool> {
        self.turned.clear();
        if alternative.may_turn {
            self.turned.extend(above);
        }
        if alternative.recurs {
            // Without a branch for each: most rows are empty, and which cannot be foreseen.
            self.filled.resize(above.len().max(self.filled.len()), Node::FIRST);
            let mut count = 0;
            for &node in above {
                self.filled[count] = node;
                count += usize::from(!self.lists.spans[node].is_empty());
            }
            self.filled[..count].iter().for_each(|&node| self.turned.extend(self.lists.row(node)));
        }
        self.ticker.tick(4 + above.len() + self.turned.len)?;
        let mut hubs = Vec::new();
        self.below.clear();
        alternative.down.append_targets(self.turned.nodes(), MOST_STEPS_DOWN, &mut self.below, &mut hubs);
        self.reached.extend(&self.below);
        Ok(hubs.is_empty())
    }
}

/// A list without repeats, which is emptied without clearing anything.
struct Distinct {
    /// For each node, the number of the last list that had it.
    last_seen: Vec<u16>,
    list: u16,
    /// It grows as needed, and only the first `len` count.
    nodes: Vec<Node>,
    len: usize,
}

impl Distinct {
    fn new(node_count: usize) -> Self {
        Self { last_seen: vec![0; node_count], list: 0, nodes: Vec::with_capacity(2 * node_count), len: 0 }
    }

    /// Begins the next list.
    #[inline]
    fn clear(&mut self) {
        if self.list == u16::MAX {
            self.last_seen.fill(0);
            self.list = 0;
        }
        self.list += 1;
        self.len = 0;
    }

    #[inline]
    fn extend(&mut self, more: &[Node]) {
        if self.nodes.len() < self.len + more.len() {
            self.nodes.resize(self.len + more.len(), Node::FIRST);
        }
        // Every node is written, and kept by moving on: a branch would be mispredicted half of the time.
        let nodes = &mut self.nodes[..];
        let last_seen = &mut self.last_seen[..];
        let list = self.list;
        let mut len = self.len;
        for &node in more {
            nodes[len] = node;
            len += usize::from(std::mem::replace(&mut last_seen[node], list) != list);
        }
        self.len = len;
    }

    #[inline]
    fn nodes(&self) -> &[Node] {
        &self.nodes[..self.len]
    }
}
