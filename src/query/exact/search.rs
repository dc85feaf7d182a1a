//! Breadth-first search over pairs of a node and a state of the automaton. One search serves all targets of a source.
//!
//! A search of width w enters each node in at most w states. All sources are searched at a small width first, and
//! those with open pairs again at ever larger ones, so that no hard pair keeps an easy one from being confirmed.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::automaton::{Automaton, Truth};
use super::language::Language;
use super::meter::Meter;
use super::node_tests::NodeTests;
use super::outlook::Outlook;
use super::terms::{EPSILON, Id, NOTHING, TestId};
use super::{Walk, undecided_error};
use crate::base::{Budget, Result};
use crate::engine::Task;
use crate::graph::Step;
use crate::program::Exits;
use crate::relation::Node;

pub(super) const FIRST_WIDTH: usize = 8;

/// A visit, its entries in the two tables, and room for all three to grow.
const BYTES_PER_VISIT: usize = 2 * (size_of::<Visit>() + 20);

/// Decides candidates a source at a time, and keeps the automaton between calls. After an error it can be used again.
pub(crate) struct Checker {
    pub(super) task: Task,
    pub(super) exits: Arc<Exits>,
    pub(super) automaton: Automaton,
    pub(super) tests: NodeTests,
    pub(super) outlook: Outlook,
    pub(super) width: usize,
    /// Set whenever a result might be better at a larger width.
    pub(super) narrowed: bool,
}

/// The pairs of one source. Those that are neither confirmed nor open are refuted.
pub(super) struct Quest {
    pub from: Node,
    pub confirmed: Vec<Node>,
    /// Ascending.
    pub open: Vec<Node>,
    /// If this is kept, a pair is confirmed only once its path is known to be a shortest one.
    pub walks: Option<Vec<Walk>>,
    /// Of its next search.
    pub width: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    /// A path of the start rule to each of these.
    Targets(&'a [Node]),
    /// Any path of this test's body.
    AnyOf(TestId),
}

#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub node: Node,
    pub state: Id,
    pub length: u64,
    /// The visit before this one, and the step from there.
    pub origin: Option<(usize, Step)>,
}

/// One search at one width.
pub(super) struct Sweep {
    visits: Vec<Visit>,
    /// For each wanted node that a path in the language reached, the first such visit.
    pub hits: HashMap<Node, usize>,
    /// Where the search did not go on. A path that an unknown test kept from being a hit is here, in state `EPSILON`.
    pub cut: Vec<Visit>,
}

pub(super) fn wider(width: usize) -> usize {
    width.saturating_mul(4)
}

impl Checker {
    /// Takes the grammar, graph, length limit and budget of `task`, and ignores its ends.
    pub fn new(task: &Task) -> Result<Self> {
        super::operands::check_searchable(&task.grammar)?;
        let language = Language::new(&task.grammar);
        let (tests, steps) = NodeTests::new(&language);
        let exits = Arc::new(Exits::new(&task.graph, steps, &task.budget)?);
        let automaton = Automaton::new(language, Meter::new(task, &exits)?);
        let (task, outlook) = (Task { from: None, to: None, ..task.clone() }, Outlook::default());
        Ok(Self { task, exits, automaton, tests, outlook, width: FIRST_WIDTH, narrowed: false })
    }

    /// Replaces the deadline and cancellation token for later calls.
    pub fn set_budget(&mut self, budget: &Budget) {
        self.task.budget = budget.clone();
        self.automaton.meter.set_budget(budget);
        self.tests.set_budget(budget);
        self.outlook.set_budget(budget);
    }

    /// The candidates, which are ascending, that a path in the language leads to. It fails if any stays undecided.
    pub fn row(&mut self, from: Node, candidates: &[Node]) -> Result<Vec<Node>> {
        Ok(self.decide(Quest::new(from, candidates.to_vec(), false))?.confirmed)
    }

    /// Like [`Self::row`], with one shortest path to each target.
    pub fn walks(&mut self, from: Node, candidates: &[Node]) -> Result<Vec<Walk>> {
        let mut walks = self.decide(Quest::new(from, candidates.to_vec(), true))?.walks.unwrap_or_default();
        walks.sort_unstable_by_key(Walk::to);
        Ok(walks)
    }

    fn decide(&mut self, mut quest: Quest) -> Result<Quest> {
        self.automaton.meter.allow(quest.open.len() as u64);
        while self.advance(&mut quest)? {}
        if quest.open.is_empty() { Ok(quest) } else { Err(undecided_error(quest.open.len() as u64)) }
    }

    /// Decides what the quest's width can, and widens it. True if another search might decide more.
    pub(super) fn advance(&mut self, quest: &mut Quest) -> Result<bool> {
        (self.width, quest.width, self.narrowed) = (quest.width, wider(quest.width), false);
        let sweep = self.sweep(quest.from, Wanted::Targets(&quest.open))?;
        if quest.walks.is_none() {
            quest.confirm(&sweep, |_| true);
        }
        if quest.open.is_empty() {
            return Ok(false);
        }
        let horizon = self.horizon(&sweep.cut, 1024 + 8 * sweep.visits.len())?;
        quest.confirm(&sweep, |hit| horizon.earliest(hit.node).is_none_or(|length| hit.length <= length));
        quest.open.retain(|&to| horizon.earliest(to).is_some());

        let mut hopeless = quest.open.clone();
        if !hopeless.is_empty()
            && self.rules_out(&sweep.cut, |row| {
                hopeless.retain(|&to| !row.contains(to));
                hopeless.is_empty()
            })?
        {
            let is_hopeless = |to| hopeless.binary_search(&to).is_ok();
            quest.confirm(&sweep, |hit| is_hopeless(hit.node));
            quest.open.retain(|&to| !is_hopeless(to));
        }
        Ok(self.narrowed && !quest.open.is_empty())
    }

    pub(super) fn sweep(&mut self, from: Node, wanted: Wanted<'_>) -> Result<Sweep> {
        let (start, within, enough) = match wanted {
            Wanted::Targets(targets) => (self.automaton.language.start, None, targets.len()),
            Wanted::AnyOf(test) => (self.automaton.language.tests[test].body, Some(test), 1),
        };
        let is_wanted = |node| !matches!(wanted, Wanted::Targets(targets) if targets.binary_search(&node).is_err());
        let (exits, longest) = (self.exits.clone(), self.task.max_length.unwrap_or(u64::MAX));
        let visits = vec![Visit { node: from, state: start, length: 0, origin: None }];
        let mut sweep = Sweep { visits, hits: HashMap::default(), cut: Vec::new() };
        let (mut seen, mut entries) = (HashSet::from_iter([(from, start)]), HashMap::<Node, usize>::default());
        let mut memory = self.task.budget.reserve(0)?;

        for at in 0.. {
            let Some(&visit) = sweep.visits.get(at).filter(|_| sweep.hits.len() < enough) else { break };
            let class = self.class(within, visit.node)?;
            match self.automaton.accepts(visit.state, class)? {
                Truth::Yes if is_wanted(visit.node) => _ = sweep.hits.entry(visit.node).or_insert(at),
                Truth::Unknown if is_wanted(visit.node) => sweep.cut.push(Visit { state: EPSILON, ..visit }),
                _ => {}
            }
            for (step, targets) in exits.of(visit.node) {
                let state = self.automaton.next(visit.state, class, step)?;
                let targets = if state == NOTHING { &[] } else { targets };
                self.automaton.meter.spend(1 + targets.len())?;
                for &node in targets.iter().filter(|&&node| seen.insert((node, state))) {
                    let next = Visit { node, state, length: visit.length + 1, origin: Some((at, step)) };
                    let entries = entries.entry(node).or_default();
                    if next.length <= longest && *entries < self.width {
                        *entries += 1;
                        sweep.visits.push(next);
                    } else {
                        self.narrowed |= next.length <= longest;
                        sweep.cut.push(next);
                    }
                }
            }
            if seen.len() * BYTES_PER_VISIT > memory.bytes() + (1 << 16) {
                memory.resize(seen.len() * BYTES_PER_VISIT)?;
            }
        }
        Ok(sweep)
    }
}

impl Quest {
    pub fn new(from: Node, open: Vec<Node>, keep_walks: bool) -> Self {
        Self { from, confirmed: Vec::new(), open, walks: keep_walks.then(Vec::new), width: FIRST_WIDTH }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + 2 * self.open.capacity() * size_of::<Node>()
    }

    /// Confirms the open pairs that the sweep hit, where `suffices` accepts the hit.
    fn confirm(&mut self, sweep: &Sweep, suffices: impl Fn(&Visit) -> bool) {
        self.open.retain(|to| {
            let Some(&hit) = sweep.hits.get(to).filter(|&&hit| suffices(&sweep.visits[hit])) else { return true };
            self.confirmed.push(*to);
            if let Some(walks) = &mut self.walks {
                walks.push(sweep.walk_to(hit));
            }
            false
        });
        self.confirmed.sort_unstable();
    }
}

impl Sweep {
    fn walk_to(&self, mut at: usize) -> Walk {
        let mut steps = Vec::with_capacity(self.visits[at].length as usize);
        while let Some((before, step)) = self.visits[at].origin {
            steps.push((step, self.visits[at].node));
            at = before;
        }
        steps.reverse();
        Walk { from: self.visits[at].node, steps }
    }
}
