//! The class of a grammar, as far as the form of its rules shows. The language may lie in a smaller one.

use foldhash::HashSet;
use index_vec::{IndexVec, index_vec};

use crate::base::Groups;
use crate::graph::Step;
use crate::program::{Grammar, NOTHING, RuleId, Term, TermId, Terms};

/// How many rules such as `sco -> rdfs:subClassOf` are followed in search of a label.
const LONGEST_ALIAS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Regular,
    /// A derivation never has two parts in progress that are not regular.
    Linear,
    /// The labels alone say when a level opens and closes.
    InputDriven {
        /// Whether all levels are alike, so that a counter can stand for the stack.
        one_kind: bool,
    },
    ContextFree,
    Conjunctive,
    Boolean,
    /// With `&&` or `\`: the pairs are not those of any language of paths.
    Datalog,
}

impl Class {
    pub fn of(grammar: &Grammar) -> Self {
        if grammar.has_conjunction() {
            return if grammar.has_negation() { Self::Boolean } else { Self::Conjunctive };
        }
        if grammar.has_pair_operator() {
            return Self::Datalog;
        }
        // Recursion at the ends of one rule is only repetition.
        let looped = grammar.clone().with_loops();
        let nested = nested_rules(&looped, |body, calls| all_calls(&looped.terms, body, Call::WHOLE, calls));
        if !nested[grammar.start()] {
            return Self::Regular;
        }
        let named = grammar.reached().filter_map(|id| match grammar.terms[id] {
            Term::Rule(rule) => Some(rule),
            _ => None,
        });
        let form = Form { grammar, rules: named.chain([grammar.start()]).collect(), nested };
        if form.bodies().all(|body| form.nested_parts(body) <= 1) {
            return Self::Linear;
        }
        form.input_driven(&looped).unwrap_or(Self::ContextFree)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Regular => "regular",
            Self::Linear => "linear",
            Self::InputDriven { .. } => "input-driven",
            Self::ContextFree => "context-free",
            Self::Conjunctive => "conjunctive",
            Self::Boolean => "Boolean",
            Self::Datalog => "Datalog",
        }
    }
}

/// Whether a node test uses, in any number of steps, the rule that it stands in.
pub(super) fn recurs_through_test(grammar: &Grammar) -> bool {
    let recursions = grammar.recursions();
    grammar.reached().any(|id| matches!(grammar.terms[id], Term::Test(body) if recursions.are_together(id, body)))
}

/// Where in a rule's body another is used: whether nothing can come before it, and whether nothing after.
#[derive(Clone, Copy)]
struct Call {
    first: bool,
    last: bool,
}

type Calls = Vec<(RuleId, Call)>;

impl Call {
    const WHOLE: Self = Self { first: true, last: true };
    const INSIDE: Self = Self { first: false, last: false };
}

/// The terms directly inside one that stands at `at`, and where they stand.
fn parts(term: &Term, at: Call) -> impl Iterator<Item = (TermId, Call)> {
    term.parts().iter().enumerate().map(move |(index, &part)| match term {
        Term::Sequence(parts) => {
            (part, Call { first: at.first && index == 0, last: at.last && index + 1 == parts.len() })
        }
        Term::Union(_) | Term::Repeat { max: Some(..=1), .. } => (part, at),
        _ => (part, Call::INSIDE),
    })
}

fn all_calls(terms: &Terms, id: TermId, at: Call, calls: &mut Calls) {
    match &terms[id] {
        Term::Rule(rule) => calls.push((*rule, at)),
        term => parts(term, at).for_each(|(part, at)| all_calls(terms, part, at, calls)),
    }
}

/// The rules that reach a recursion for which a finite automaton will not do, by the calls that `find` lists.
fn nested_rules(grammar: &Grammar, find: impl Fn(TermId, &mut Calls)) -> IndexVec<RuleId, bool> {
    let mut calls: IndexVec<RuleId, Calls> = index_vec![Calls::new(); grammar.rules.len()];
    grammar.rules.iter().zip(&mut calls).for_each(|(rule, calls)| find(rule.body, calls));
    let groups = Groups::new(calls.iter().map(|calls| calls.iter().map(|call| call.0)));
    let mut nested: IndexVec<RuleId, bool> = index_vec![false; calls.len()];
    for members in groups.iter() {
        let calls = members.iter().flat_map(|&member| &calls[member]);
        let recursive = calls.clone().filter(|call| groups.are_together(call.0, members[0]));
        let is_regular = recursive.clone().all(|call| call.1.first) || recursive.clone().all(|call| call.1.last);
        let is_nested = !is_regular || calls.clone().any(|call| nested[call.0]);
        members.iter().for_each(|&member| nested[member] = is_nested);
    }
    nested
}

struct Form<'g> {
    grammar: &'g Grammar,
    /// The start, and the rules that it reaches.
    rules: HashSet<RuleId>,
    nested: IndexVec<RuleId, bool>,
}

#[derive(Default)]
struct Brackets {
    opens: HashSet<Step>,
    closes: HashSet<Step>,
    /// The ways in which a level can go on once the one inside it has closed.
    kinds: usize,
}

impl Form<'_> {
    fn bodies(&self) -> impl Iterator<Item = TermId> {
        self.rules.iter().map(|&rule| self.grammar.body(rule))
    }

    /// The most nested rules that one path through the term can use, where two stands for many.
    fn nested_parts(&self, id: TermId) -> usize {
        let term = &self.grammar.terms[id];
        let inner = term.parts().iter().map(|&part| self.nested_parts(part));
        match term {
            Term::Rule(rule) => usize::from(self.nested[*rule]),
            Term::Union(_) => inner.max().unwrap_or(0),
            Term::Star(_) | Term::Repeat { max: None | Some(2..), .. } => inner.sum::<usize>().min(1) * 2,
            _ => inner.sum(),
        }
    }

    /// The steps of a term that matches single edges only.
    fn label(&self, id: TermId) -> Option<Vec<Step>> {
        let terms = &self.grammar.terms;
        let meanings = std::iter::successors(Some(id), |&id| match terms[id] {
            Term::Rule(rule) => Some(self.grammar.body(rule)),
            _ => None,
        });
        let alternatives = terms.alternatives(meanings.take(LONGEST_ALIAS).last()?);
        alternatives.into_iter().map(|one| if let Term::Edge(step) = terms[one] { Some(step) } else { None }).collect()
    }

    /// Takes the labels on both sides of nested parts for brackets. They must then be balanced wherever they stand,
    /// and what is left of the rules outside them must be regular.
    fn input_driven(&self, looped: &Grammar) -> Option<Class> {
        let bodies = || self.bodies().filter(|&body| self.label(body).is_none());
        let mut brackets = Brackets::default();
        for term in bodies().flat_map(|body| self.grammar.terms.descendants(body)) {
            self.find_brackets(&self.grammar.terms[term], &mut brackets);
        }
        let outside = |body: TermId, calls: &mut Calls| self.calls_outside(&brackets, body, Call::WHOLE, calls);
        let looped = Form { grammar: looped, rules: HashSet::default(), nested: IndexVec::new() };
        let nested_outside = nested_rules(looped.grammar, |body, calls| {
            looped.calls_outside(&brackets, body, Call::WHOLE, calls);
        });
        let fits = brackets.opens.is_disjoint(&brackets.closes)
            && bodies().all(|body| outside(body, &mut Calls::new()).is_some())
            && !self.rules.iter().any(|&rule| nested_outside[rule]);
        let one_kind = brackets.kinds == 1 && self.rules.iter().filter(|&&rule| self.nested[rule]).count() == 1;
        fits.then_some(Class::InputDriven { one_kind })
    }

    fn find_brackets(&self, term: &Term, brackets: &mut Brackets) {
        match term {
            Term::Matched(pairs, _) => {
                brackets.opens.extend(pairs.iter().map(|pair| pair.0));
                brackets.closes.extend(pairs.iter().map(|pair| pair.1));
                brackets.kinds += 2;
            }
            Term::Sequence(parts) => {
                let (mut open, mut enclosed) = (None, 0);
                for &part in parts {
                    match (self.label(part), open.take()) {
                        (Some(close), Some(open)) if enclosed > 0 => {
                            brackets.kinds += enclosed * Vec::len(&open);
                            brackets.opens.extend(open);
                            brackets.closes.extend(close);
                        }
                        (Some(label), _) => (open, enclosed) = (Some(label), 0),
                        (None, before) => (open, enclosed) = (before, enclosed + self.nested_parts(part)),
                    }
                }
            }
            _ => {}
        }
    }

    /// Lists the calls that no brackets enclose. `None` if the brackets are not balanced.
    fn calls_outside(&self, brackets: &Brackets, id: TermId, at: Call, calls: &mut Calls) -> Option<()> {
        let term = &self.grammar.terms[id];
        let change = |label: &[Step]| {
            let mut changes = label
                .iter()
                .map(|step| isize::from(brackets.opens.contains(step)) - isize::from(brackets.closes.contains(step)));
            let first = changes.next().unwrap_or(0);
            changes.all(|other| other == first).then_some(first)
        };
        if let Some(label) = self.label(id) {
            return (change(&label)? == 0).then_some(());
        }
        let (mut depth, mut enclosed) = (0_usize, Calls::new());
        match term {
            Term::Rule(rule) => calls.push((*rule, at)),
            Term::Matched(_, inner) => return self.calls_outside(brackets, *inner, at, &mut enclosed),
            // With a label that has no edges, it matches nothing.
            Term::Sequence(parts) if parts.contains(&NOTHING) => return Some(()),
            _ => {}
        }
        for (part, at) in parts(term, at) {
            match self.label(part).filter(|_| matches!(term, Term::Sequence(_))) {
                Some(label) => depth = depth.checked_add_signed(change(&label)?)?,
                None => self.calls_outside(brackets, part, at, if depth == 0 { calls } else { &mut enclosed })?,
            }
        }
        (depth == 0).then_some(())
    }
}
