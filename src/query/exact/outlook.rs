//! What a search that was cut short could still have found. Whatever it could not is refuted.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::language::Language;
use super::search::{Checker, Visit};
use super::terms::{EPSILON, Id, Term};
use crate::base::{Budget, Result};
use crate::engine::Task;
use crate::engine::cpu::Solver;
use crate::program::{self, RuleId, Term as Bound, TermId};
use crate::relation::{Node, Row};

/// The most states whose candidates are kept, and the most terms in one of them.
const MOST_STATES: usize = 64;
const MOST_TERMS: usize = 1024;
const DEEPEST_TERM: usize = 64;

/// Looking at candidates may cost this many steps more than the search itself has taken.
const HEAD_START: u64 = 1 << 22;

/// The candidates of states.
#[derive(Default)]
pub(super) struct Outlook {
    /// `None` for a state that is too large.
    solvers: HashMap<Id, Option<Solver>>,
    spent: u64,
}

/// How soon a path that goes on from a cut can be at each node, whatever its labels.
pub(super) struct Horizon {
    lengths: HashMap<Node, u64>,
    /// For the nodes that were not looked at, if there are any.
    beyond: Option<u64>,
}

impl Horizon {
    pub fn earliest(&self, node: Node) -> Option<u64> {
        self.lengths.get(&node).copied().into_iter().chain(self.beyond).min()
    }
}

impl Outlook {
    pub fn set_budget(&mut self, budget: &Budget) {
        self.solvers.values_mut().flatten().for_each(|solver| solver.set_budget(budget));
    }
}

impl Checker {
    /// Looks at about `effort` nodes.
    pub(super) fn horizon(&mut self, cut: &[Visit], effort: usize) -> Result<Horizon> {
        let (ending, going_on): (Vec<&Visit>, _) = cut.iter().partition(|visit| visit.state == EPSILON);
        let mut queue: BinaryHeap<_> = going_on.iter().map(|visit| Reverse((visit.length, visit.node))).collect();
        let mut lengths = HashMap::default();
        while lengths.len() < effort
            && let Some(Reverse((length, node))) = queue.pop()
        {
            if lengths.contains_key(&node) {
                continue;
            }
            lengths.insert(node, length);
            for (_, targets) in self.exits.of(node) {
                self.automaton.meter.spend(targets.len())?;
                queue
                    .extend(targets.iter().filter(|to| !lengths.contains_key(to)).map(|&to| Reverse((length + 1, to))));
            }
        }
        for visit in ending {
            let length = lengths.entry(visit.node).or_insert(visit.length);
            *length = visit.length.min(*length);
        }
        Ok(Horizon { lengths, beyond: queue.peek().map(|Reverse((length, _))| *length) })
    }

    /// Shows `gives_hope` the candidates that each visit still has, until it says yes.
    /// True if it never does, and if that could be found out at a fair cost.
    pub(super) fn rules_out(&mut self, cut: &[Visit], mut gives_hope: impl FnMut(Row<'_>) -> bool) -> Result<bool> {
        let Self { outlook, automaton, task, .. } = self;
        let mut states: Vec<_> = cut.iter().map(|visit| visit.state).collect();
        states.sort_unstable();
        states.dedup();
        if states.len() > MOST_STATES {
            return Ok(false);
        }
        if outlook.solvers.len() > MOST_STATES {
            outlook.solvers.retain(|state, _| states.contains(state));
        }
        for visit in cut {
            if outlook.spent > automaton.meter.spent() + HEAD_START {
                return Ok(false);
            }
            if !outlook.solvers.contains_key(&visit.state) {
                outlook.spent += (task.graph.node_count() + MOST_TERMS) as u64;
                let solver = Translation::solver(&automaton.language, task, visit.state)?;
                outlook.solvers.insert(visit.state, solver);
            }
            let Some(Some(solver)) = outlook.solvers.get_mut(&visit.state) else { return Ok(false) };
            let row = solver.row(visit.node)?;
            outlook.spent += row.len() as u64;
            if gives_hope(row) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Turns a state back into rules, without their negated conjuncts.
struct Translation<'a> {
    language: &'a Language,
    task: Task,
    terms_left: usize,
}

impl Translation<'_> {
    fn solver(language: &Language, task: &Task, state: Id) -> Result<Option<Solver>> {
        let mut this = Translation { language, task: task.clone(), terms_left: MOST_TERMS };
        this.term(state, &[], 0).map(|start| Solver::new(&this.task.starting_at(start))).transpose()
    }

    /// `holes` has a rule for each member of the system around the term.
    fn term(&mut self, term: Id, holes: &[RuleId], depth: usize) -> Option<TermId> {
        self.terms_left = self.terms_left.checked_sub(1).filter(|_| depth < DEEPEST_TERM)?;
        let language = self.language;
        let mut one = |part| self.term(part, holes, depth + 1);
        let mut each = |parts: &[Id]| parts.iter().map(|&part| one(part)).collect::<Option<_>>();
        let bound = match language.terms.get(term) {
            Term::Epsilon | Term::Maybe => return Some(program::EPSILON),
            Term::Test(test) => return Some(language.tests[*test].term),
            Term::Edge(step) => Bound::Edge(*step),
            Term::Rule(rule) => Bound::Rule(*rule),
            Term::Hole(member) => Bound::Rule(holes[*member]),
            Term::Then(..) => Bound::Sequence(each(&language.terms.sequence(term))?),
            Term::Union(parts) | Term::System(parts) => Bound::Union(each(parts)?),
            Term::And { all, .. } => Bound::Both(each(all)?),
            &Term::Repeat { body, min, max } => Bound::Repeat { body: one(body)?, min, max },
            Term::Matched { brackets, inner } => Bound::Matched(brackets.clone(), one(*inner)?),
            &Term::Knot { system, member } => {
                let equations = language.terms.equations(system);
                let rules: Vec<_> =
                    equations.iter().map(|_| self.task.grammar.add_rule("", program::NOTHING)).collect();
                for (&rule, &equation) in rules.iter().zip(equations.iter()) {
                    self.task.grammar.rules[rule].body = self.term(equation, &rules, depth + 1)?;
                }
                Bound::Rule(rules[member])
            }
        };
        Some(self.task.grammar.terms.add(bound))
    }
}
