//! A grammar as terms, with its left recursion tied into knots and its node tests numbered.

use foldhash::{HashMap, HashSet};

use super::terms::{EPSILON, Id, Term, Terms, TestId};
use crate::base::components;
use crate::graph::Step;
use crate::program::{Expr, Grammar, RuleId};

pub(super) struct Language {
    pub terms: Terms,
    pub start: Id,
    /// What each rule stands for: its body or, if it is left-recursive, a knot.
    pub rules: Vec<Id>,
    pub tests: Vec<Test>,
}

pub(super) struct Test {
    /// An [`Expr::Test`] or an [`Expr::At`].
    pub expr: Expr,
    pub body: Id,
}

/// What a term uses, by itself or through rules, but not in the bodies of its tests.
#[derive(Default)]
pub(super) struct Uses {
    pub steps: Vec<Step>,
    pub tests: Vec<TestId>,
    pub conjunction: bool,
}

impl Language {
    pub fn new(grammar: &Grammar) -> Self {
        let mut terms = Terms::new(rules_that_may_be_empty(grammar));
        let start = terms.add(Term::Rule(grammar.start));
        let mut this = Self { terms, start, rules: Vec::new(), tests: Vec::new() };
        let mut test_ids = HashMap::default();
        this.rules = grammar.rules.iter().map(|rule| this.term(&rule.body, &mut test_ids)).collect();

        let calls: Vec<_> = this.rules.iter().map(|&body| this.first_calls(body)).collect();
        for members in recursive_groups(&calls) {
            if members.len() > 1 || calls[members[0]].contains(&members[0]) {
                let system = this.terms.add(Term::System(members.iter().map(|&rule| this.rules[rule]).collect()));
                for (member, rule) in members.into_iter().enumerate() {
                    this.rules[rule] = this.terms.add(Term::Knot { system, member });
                }
            }
        }
        this
    }

    fn term<'g>(&mut self, expr: &'g Expr, test_ids: &mut HashMap<&'g Expr, TestId>) -> Id {
        match expr {
            Expr::Edge(step) => self.terms.add(Term::Edge(*step)),
            Expr::Rule(rule) => self.terms.add(Term::Rule(*rule)),
            Expr::Sequence(parts) => {
                let parts = self.list(parts, test_ids);
                parts.into_iter().rfold(EPSILON, |tail, head| self.terms.then(head, tail))
            }
            Expr::Union(parts) => {
                let parts = self.list(parts, test_ids);
                self.terms.union(&parts)
            }
            Expr::And { all, none } => {
                let (all, none) = (self.list(all, test_ids), self.list(none, test_ids));
                let none = self.terms.union(&none);
                self.terms.and(&all, none)
            }
            Expr::Repeat { body, min, max } => {
                let body = self.term(body, test_ids);
                self.terms.repeat(body, *min, *max)
            }
            Expr::Matched { brackets, inner } => {
                let inner = self.term(inner, test_ids);
                self.terms.add(Term::Matched { brackets: brackets.clone(), inner })
            }
            Expr::Test(_) | Expr::At(_) => {
                let body = if let Expr::Test(body) = expr { self.term(body, test_ids) } else { EPSILON };
                let test = *test_ids.entry(expr).or_insert_with(|| {
                    self.tests.push(Test { expr: expr.clone(), body });
                    self.tests.len() - 1
                });
                self.terms.add(Term::Test(test))
            }
        }
    }

    fn list<'g>(&mut self, exprs: &'g [Expr], test_ids: &mut HashMap<&'g Expr, TestId>) -> Vec<Id> {
        exprs.iter().map(|expr| self.term(expr, test_ids)).collect()
    }

    /// The rules that a body may call before it has read a step.
    fn first_calls(&self, body: Id) -> Vec<RuleId> {
        let (mut calls, mut pending) = (Vec::new(), vec![body]);
        while let Some(id) = pending.pop() {
            match self.terms.get(id) {
                Term::Rule(rule) => calls.push(*rule),
                Term::Then(head, tail) if self.terms.may_be_empty(*head) => pending.extend([head, tail]),
                Term::Then(first, _) | Term::Repeat { body: first, .. } => pending.push(*first),
                Term::Union(parts) => pending.extend(parts.iter()),
                Term::And { all, none } => pending.extend(all.iter().chain([none])),
                _ => {}
            }
        }
        calls
    }

    pub fn uses(&self, term: Id) -> Uses {
        let (mut uses, mut seen, mut pending) = (Uses::default(), HashSet::default(), vec![term]);
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            match self.terms.get(id) {
                Term::Epsilon | Term::Maybe | Term::Hole(_) => {}
                Term::Edge(step) => uses.steps.push(*step),
                Term::Test(test) => uses.tests.push(*test),
                Term::Rule(rule) => pending.push(self.rules[*rule]),
                Term::Then(head, tail) => pending.extend([head, tail]),
                Term::Union(parts) | Term::System(parts) => pending.extend(parts.iter()),
                Term::And { all, none } => {
                    uses.conjunction = true;
                    pending.extend(all.iter().chain([none]));
                }
                Term::Repeat { body: inner, .. } | Term::Knot { system: inner, .. } => pending.push(*inner),
                Term::Matched { brackets, inner } => {
                    uses.steps.extend(brackets.iter().flat_map(|&(open, close)| [open, close]));
                    pending.push(*inner);
                }
            }
        }
        uses
    }
}

/// Errs towards yes: every test is taken to hold, and no negated conjunct to match.
fn rules_that_may_be_empty(grammar: &Grammar) -> Vec<bool> {
    /// Also lists the rules that the answer rests on.
    fn may_be_empty(expr: &Expr, rules: &[bool], asked: &mut Vec<RuleId>) -> bool {
        match expr {
            Expr::Edge(_) | Expr::Matched { .. } => false,
            Expr::Test(_) | Expr::At(_) => true,
            Expr::Rule(rule) => {
                asked.push(*rule);
                rules[*rule]
            }
            Expr::Sequence(all) | Expr::And { all, .. } => all.iter().all(|part| may_be_empty(part, rules, asked)),
            Expr::Union(parts) => parts.iter().any(|part| may_be_empty(part, rules, asked)),
            Expr::Repeat { body, min, .. } => *min == 0 || may_be_empty(body, rules, asked),
        }
    }

    let count = grammar.rules.len();
    let (mut empty, mut waiting) = (vec![false; count], vec![HashSet::default(); count]);
    let mut pending: Vec<RuleId> = (0..count).collect();
    while let Some(rule) = pending.pop() {
        let mut asked = Vec::new();
        if may_be_empty(&grammar.rules[rule].body, &empty, &mut asked) {
            empty[rule] = true;
            pending.extend(waiting[rule].drain().filter(|&user: &RuleId| !empty[user]));
        } else {
            asked.into_iter().for_each(|asked| _ = waiting[asked].insert(rule));
        }
    }
    empty
}

/// The rules or tests that use each other, in groups. Each group comes after those that it uses.
pub(crate) fn recursive_groups(uses: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let edges: Vec<Vec<_>> = uses.iter().map(|used| used.iter().map(|&one| one as u32).collect()).collect();
    let found = components(edges.len(), |vertex| &edges[vertex as usize]);
    (0..found.len() as u32).map(|group| found.members(group).iter().map(|&one| one as usize).collect()).collect()
}
