//! What the node tests say on each node. A test that the budget leaves open is `Unknown`, and never `No`.

use foldhash::HashMap;
use index_vec::IndexVec;

use super::automaton::{Class, Truth};
use super::language::Language;
use super::search::{Checker, Wanted};
use super::terms::TestId;
use crate::base::{Budget, Error, Groups, Result};
use crate::engine::cpu::Solver;
use crate::graph::Step;
use crate::program::Term;
use crate::relation::Node;

/// Each test with `&` that stands in the body of another takes a search of its own on the call stack.
const DEEPEST_NESTING: usize = 200;

/// A test on a node.
type Fact = (TestId, Node);

pub(super) struct NodeTests {
    tests: IndexVec<TestId, NodeTest>,
    /// The tests that the start uses itself.
    outermost: Vec<TestId>,
    /// The classes that the outermost tests give, where none of them is unknown.
    classes: HashMap<Node, Class>,
    /// Each value, and the width up to which a search would find no better.
    settled: HashMap<Fact, (Truth, usize)>,
    /// Innermost last.
    fixpoints: Vec<Fixpoint>,
}

#[derive(Default)]
struct NodeTest {
    /// Made when it is first needed.
    candidates: Option<Solver>,
    /// Whether the body uses `&`, at any depth. If not, the candidates are the answer.
    needs_search: bool,
    inner: Vec<TestId>,
    /// Tests that use each other have the same one.
    component: usize,
}

/// Tests that use each other, on their way up from `No`. No such cycle passes through `~`, so they only rise.
struct Fixpoint {
    component: usize,
    /// Each value so far, and the facts that rest on it.
    values: HashMap<Fact, (Truth, Vec<Fact>)>,
    pending: Vec<Fact>,
    current: Fact,
}

impl NodeTests {
    /// Also gives every step that a search can take, sorted.
    pub fn new(language: &Language) -> (Self, Vec<Step>) {
        let start = language.uses(language.start);
        let mut uses: IndexVec<TestId, _> = language.tests.iter().map(|test| language.uses(test.body)).collect();
        let inner: IndexVec<TestId, _> = uses.iter_mut().map(|uses| std::mem::take(&mut uses.tests)).collect();
        let mut tests: IndexVec<TestId, _> = inner.iter().map(|_| NodeTest::default()).collect();
        let mut steps = start.steps;
        for (component, members) in Groups::new(inner.iter().cloned()).iter().enumerate() {
            let searched =
                |&test: &TestId| uses[test].conjunction || inner[test].iter().any(|&t| tests[t].needs_search);
            let needs_search = members.iter().any(searched);
            for test in members {
                tests[test] = NodeTest { candidates: None, needs_search, inner: inner[test].clone(), component };
                if needs_search {
                    steps.append(&mut uses[test].steps);
                }
            }
        }
        steps.sort_unstable();
        steps.dedup();
        let (classes, settled, fixpoints) = Default::default();
        (Self { tests, outermost: start.tests, classes, settled, fixpoints }, steps)
    }

    pub fn set_budget(&mut self, budget: &Budget) {
        self.tests.iter_mut().flat_map(|test| &mut test.candidates).for_each(|solver| solver.set_budget(budget));
    }
}

impl Checker {
    /// The node's class, by the tests in the body of `within` or else by the outermost ones.
    pub(super) fn class(&mut self, within: Option<TestId>, node: Node) -> Result<Class> {
        if self.tests.tests.is_empty() {
            return Ok(Class::default());
        }
        let used = match (within, self.tests.classes.get(&node)) {
            (None, Some(&class)) => return Ok(class),
            (None, None) => self.tests.outermost.clone(),
            (Some(test), _) => self.tests.tests[test].inner.clone(),
        };
        let mut values = vec![Truth::No; self.tests.tests.len()];
        self.automaton.meter.spend(values.len())?;
        for test in used {
            values[test.index()] = self.truth((test, node))?;
        }
        let lasting = within.is_none() && !values.contains(&Truth::Unknown);
        let class = self.automaton.class(values);
        if lasting {
            self.tests.classes.insert(node, class);
        }
        Ok(class)
    }

    fn truth(&mut self, fact @ (test, node): Fact) -> Result<Truth> {
        if !self.is_candidate(test, node)? {
            return Ok(Truth::No);
        }
        let NodeTest { needs_search: true, component, .. } = self.tests.tests[test] else { return Ok(Truth::Yes) };
        if self.tests.settled.get(&fact).is_none_or(|&(_, width)| width < self.width) {
            match self.tests.fixpoints.last_mut() {
                Some(fixpoint) if fixpoint.component == component => return Ok(fixpoint.read(fact)),
                _ => self.settle(fact, component)?,
            }
        }
        let (truth, width) = self.tests.settled[&fact];
        self.narrowed |= width != usize::MAX;
        Ok(truth)
    }

    fn is_candidate(&mut self, test: TestId, node: Node) -> Result<bool> {
        let term = self.automaton.language.tests[test].term;
        let solver = match (&self.task.grammar.terms[term], &mut self.tests.tests[test].candidates) {
            (Term::At(nodes), _) => return Ok(nodes.contains(node)),
            (_, Some(solver)) => solver,
            (_, none) => none.insert(Solver::new(&self.task.clone().starting_at(term))?),
        };
        Ok(!solver.row(node)?.is_empty())
    }

    /// Works out a fact, together with the facts of its component that it rests on.
    fn settle(&mut self, fact: Fact, component: usize) -> Result<()> {
        if self.tests.fixpoints.len() == DEEPEST_NESTING {
            return Err(Error::limit(format!("node tests with `&` nest more than {DEEPEST_NESTING} deep")));
        }
        let values = HashMap::from_iter([(fact, (Truth::No, Vec::new()))]);
        self.tests.fixpoints.push(Fixpoint { component, values, pending: vec![fact], current: fact });
        let outer = std::mem::take(&mut self.narrowed);
        let outcome = self.raise_pending(self.tests.fixpoints.len() - 1);
        let narrowed = std::mem::replace(&mut self.narrowed, outer);
        let fixpoint = self.tests.fixpoints.pop();
        outcome?;
        for (fact, (truth, _)) in fixpoint.into_iter().flat_map(|fixpoint| fixpoint.values) {
            let width = if truth == Truth::Unknown && narrowed { self.width } else { usize::MAX };
            self.tests.settled.insert(fact, (truth, width));
        }
        Ok(())
    }

    fn raise_pending(&mut self, level: usize) -> Result<()> {
        while let Some(fact @ (test, node)) = self.tests.fixpoints[level].next() {
            let sweep = self.sweep(node, Wanted::AnyOf(test))?;
            let truth = if !sweep.hits.is_empty() {
                Truth::Yes
            } else if self.rules_out(&sweep.cut, |row| !row.is_empty())? {
                Truth::No
            } else {
                Truth::Unknown
            };
            self.tests.fixpoints[level].raise(fact, truth);
        }
        Ok(())
    }
}

impl Fixpoint {
    fn next(&mut self) -> Option<Fact> {
        self.current = std::iter::from_fn(|| self.pending.pop()).find(|fact| self.values[fact].0 != Truth::Yes)?;
        Some(self.current)
    }

    fn read(&mut self, fact: Fact) -> Truth {
        let (truth, readers) = self.values.entry(fact).or_insert_with(|| {
            self.pending.push(fact);
            (Truth::No, Vec::new())
        });
        if readers.last() != Some(&self.current) {
            readers.push(self.current);
        }
        *truth
    }

    fn raise(&mut self, fact: Fact, truth: Truth) {
        if let Some((known, readers)) = self.values.get_mut(&fact).filter(|(known, _)| *known < truth) {
            *known = truth;
            self.pending.append(readers);
        }
    }
}
