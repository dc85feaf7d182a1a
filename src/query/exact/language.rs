//! A grammar as terms, with its left recursion tied into knots and its node tests numbered.

use foldhash::HashSet;
use index_vec::{IndexVec, index_vec};

use super::terms::{EPSILON, Id, NOTHING, Term, Terms, TestId};
use crate::base::Groups;
use crate::graph::Step;
use crate::program::{Grammar, RuleId, Term as Bound, TermId};

pub(super) struct Language {
    pub terms: Terms,
    pub start: Id,
    /// What each rule stands for: its body or, if it is left-recursive, a knot.
    pub rules: IndexVec<RuleId, Id>,
    pub tests: IndexVec<TestId, Test>,
}

pub(super) struct Test {
    /// A [`Bound::Test`] or a [`Bound::At`].
    pub term: TermId,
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
        let nullable = grammar.nullable();
        let mut terms = Terms::new(grammar.rules.iter().map(|rule| nullable[rule.body]).collect());
        let start = terms.add(Term::Rule(grammar.start()));
        let mut this = Self { terms, start, rules: IndexVec::new(), tests: IndexVec::new() };

        // Parts come before wholes.
        let mut reached: Vec<_> = grammar.reached().collect();
        reached.sort_unstable();
        let mut states: IndexVec<TermId, Id> = index_vec![NOTHING; grammar.terms.len()];
        for id in reached {
            let parts: Vec<_> = grammar.terms[id].parts().iter().map(|&part| states[part]).collect();
            states[id] = this.term(id, &grammar.terms[id], &parts);
        }
        this.rules = grammar.rules.iter().map(|rule| states[rule.body]).collect();

        let calls: IndexVec<RuleId, _> = this.rules.iter().map(|&body| this.first_calls(body)).collect();
        for members in Groups::new(calls.iter().cloned()).iter() {
            if members.len() > 1 || calls[members[0]].contains(&members[0]) {
                let system = this.terms.add(Term::System(members.iter().map(|&rule| this.rules[rule]).collect()));
                for (member, rule) in members.into_iter().enumerate() {
                    this.rules[rule] = this.terms.add(Term::Knot { system, member });
                }
            }
        }
        this
    }

    /// The counterpart of a term of the grammar, given those of its parts.
    fn term(&mut self, id: TermId, bound: &Bound, parts: &[Id]) -> Id {
        let terms = &mut self.terms;
        match bound {
            Bound::Edge(step) => terms.add(Term::Edge(*step)),
            Bound::Rule(rule) => terms.add(Term::Rule(*rule)),
            Bound::Sequence(_) => parts.iter().rfold(EPSILON, |tail, &head| terms.then(head, tail)),
            Bound::Union(_) => terms.union(parts),
            Bound::Star(_) => terms.repeat(parts[0], 0, None),
            Bound::Repeat { min, max, .. } => terms.repeat(parts[0], *min, *max),
            Bound::And { positive, .. } => {
                let none = terms.union(&parts[*positive..]);
                terms.and(&parts[..*positive], none)
            }
            Bound::Matched(brackets, _) => terms.add(Term::Matched { brackets: brackets.clone(), inner: parts[0] }),
            Bound::Test(_) | Bound::At(_) => {
                let test = self.tests.push(Test { term: id, body: parts.first().copied().unwrap_or(EPSILON) });
                terms.add(Term::Test(test))
            }
            // These stand only in tests without `&`, whose candidates are the answer.
            Bound::Both(_) | Bound::Minus(_) => NOTHING,
            Bound::Anywhere | Bound::Twice(_) => unreachable!("the grammar is as the user wrote it"),
        }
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
