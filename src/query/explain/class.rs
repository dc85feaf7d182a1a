//! The class of a grammar, as far as the form of its rules shows. The language may lie in a smaller one.

use foldhash::HashSet;

use crate::graph::Step;
use crate::program::{Expr, Grammar, RuleId};
use crate::query::exact::recursive_groups;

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
}

impl Class {
    pub fn of(grammar: &Grammar) -> Self {
        if grammar.has_conjunction() {
            return if grammar.has_negation() { Self::Boolean } else { Self::Conjunctive };
        }
        let form = Form { grammar, nested: nested_rules(grammar, |body, calls| all_calls(body, Call::WHOLE, calls)) };
        if !form.nested[grammar.start] {
            Self::Regular
        } else if grammar.rules.iter().all(|rule| form.nested_parts(&rule.body) <= 1) {
            Self::Linear
        } else {
            form.input_driven().unwrap_or(Self::ContextFree)
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Regular => "regular",
            Self::Linear => "linear",
            Self::InputDriven { .. } => "input-driven",
            Self::ContextFree => "context-free",
            Self::Conjunctive => "conjunctive",
            Self::Boolean => "Boolean",
        }
    }
}

/// Whether a node test uses, in any number of steps, the rule that it stands in.
pub(super) fn recurs_through_test(grammar: &Grammar) -> bool {
    let rules_in = |expr: &Expr| {
        let mut calls = Calls::new();
        all_calls(expr, Call::WHOLE, &mut calls);
        Vec::from_iter(calls.into_iter().map(|call| call.0))
    };
    let callees: Vec<_> = grammar.rules.iter().map(|rule| rules_in(&rule.body)).collect();
    recursive_groups(&callees).into_iter().map(HashSet::from_iter).any(|members| {
        let recurs = |expr: &Expr| matches!(expr, Expr::Test(_)) && rules_in(expr).iter().any(|r| members.contains(r));
        let mut found = false;
        members.iter().for_each(|&member| grammar.rules[member].body.for_each_part(&mut |expr| found |= recurs(expr)));
        found
    })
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

/// The expressions directly inside one that stands at `at`, and where they stand.
fn parts(expr: &Expr, at: Call) -> Vec<(&Expr, Call)> {
    match expr {
        Expr::Sequence(parts) => {
            let call = |index| Call { first: at.first && index == 0, last: at.last && index + 1 == parts.len() };
            parts.iter().enumerate().map(|(index, part)| (part, call(index))).collect()
        }
        Expr::Union(parts) => parts.iter().map(|part| (part, at)).collect(),
        Expr::Repeat { body, max: Some(..=1), .. } => vec![(body, at)],
        Expr::Repeat { body, .. } | Expr::Test(body) | Expr::Matched { inner: body, .. } => vec![(body, Call::INSIDE)],
        _ => Vec::new(),
    }
}

fn all_calls(expr: &Expr, at: Call, calls: &mut Calls) {
    match expr {
        Expr::Rule(rule) => calls.push((*rule, at)),
        _ => parts(expr, at).into_iter().for_each(|(part, at)| all_calls(part, at, calls)),
    }
}

/// The rules that reach a recursion for which a finite automaton will not do, by the calls that `find` lists.
fn nested_rules(grammar: &Grammar, find: impl Fn(&Expr, &mut Calls)) -> Vec<bool> {
    let mut calls = vec![Calls::new(); grammar.rules.len()];
    grammar.rules.iter().zip(&mut calls).for_each(|(rule, calls)| find(&rule.body, calls));
    let callees: Vec<Vec<_>> = calls.iter().map(|calls| calls.iter().map(|call| call.0).collect()).collect();
    let mut nested = vec![false; calls.len()];
    for members in recursive_groups(&callees) {
        let (members, mut recursive) = (HashSet::from_iter(members), Vec::new());
        let mut calls_nested = false;
        for &(callee, call) in members.iter().flat_map(|&member| &calls[member]) {
            calls_nested |= nested[callee];
            recursive.extend(members.contains(&callee).then_some(call));
        }
        // One rule may recur at both ends: `S -> p S | S q | S x S | e` is `p* e q* (x p* e q*)*`.
        let regular = recursive.iter().all(|call| call.first)
            || recursive.iter().all(|call| call.last)
            || (members.len() == 1 && recursive.iter().all(|call| call.first || call.last));
        members.into_iter().for_each(|member| nested[member] = calls_nested || !regular);
    }
    nested
}

struct Form<'g> {
    grammar: &'g Grammar,
    nested: Vec<bool>,
}

#[derive(Default)]
struct Brackets {
    opens: HashSet<Step>,
    closes: HashSet<Step>,
    /// The ways in which a level can go on once the one inside it has closed.
    kinds: usize,
}

impl Form<'_> {
    /// The most nested rules that one path through the expression can use, where two stands for many.
    fn nested_parts(&self, expr: &Expr) -> usize {
        let inner = parts(expr, Call::WHOLE).into_iter().map(|(part, _)| self.nested_parts(part));
        match expr {
            Expr::Rule(rule) => usize::from(self.nested[*rule]),
            Expr::Union(_) => inner.max().unwrap_or(0),
            Expr::Repeat { max: None | Some(2..), .. } => inner.sum::<usize>().min(1) * 2,
            _ => inner.sum(),
        }
    }

    /// The steps of an expression that matches single edges only.
    fn label(&self, expr: &Expr) -> Option<Vec<Step>> {
        let step = |expr: &Expr| if let Expr::Edge(step) = expr { Some(*step) } else { None };
        let meanings = std::iter::successors(Some(expr), |expr| match expr {
            Expr::Rule(rule) => Some(&self.grammar.rules[*rule].body),
            _ => None,
        });
        match meanings.take(LONGEST_ALIAS).last()? {
            Expr::Union(parts) => parts.iter().map(step).collect(),
            other => Some(vec![step(other)?]),
        }
    }

    /// Takes the labels on both sides of nested parts for brackets. They must then be balanced wherever they stand,
    /// and what is left of the rules outside them must be regular.
    fn input_driven(&self) -> Option<Class> {
        let bodies = || self.grammar.rules.iter().map(|rule| &rule.body).filter(|body| self.label(body).is_none());
        let mut brackets = Brackets::default();
        bodies().for_each(|body| body.for_each_part(&mut |expr| self.find_brackets(expr, &mut brackets)));
        let outside = |body: &Expr, calls: &mut Calls| self.calls_outside(&brackets, body, Call::WHOLE, calls);
        let fits = brackets.opens.is_disjoint(&brackets.closes)
            && bodies().all(|body| outside(body, &mut Calls::new()).is_some())
            && !nested_rules(self.grammar, |body, calls| _ = outside(body, calls)).contains(&true);
        let one_kind = brackets.kinds == 1 && self.nested.iter().filter(|&&nested| nested).count() == 1;
        fits.then_some(Class::InputDriven { one_kind })
    }

    fn find_brackets(&self, expr: &Expr, brackets: &mut Brackets) {
        match expr {
            Expr::Matched { brackets: pairs, .. } => {
                brackets.opens.extend(pairs.iter().map(|pair| pair.0));
                brackets.closes.extend(pairs.iter().map(|pair| pair.1));
                brackets.kinds += 2;
            }
            Expr::Sequence(parts) => {
                let (mut open, mut enclosed) = (None, 0);
                for part in parts {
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
    fn calls_outside(&self, brackets: &Brackets, expr: &Expr, at: Call, calls: &mut Calls) -> Option<()> {
        let change = |label: &[Step]| {
            let mut changes = label
                .iter()
                .map(|step| isize::from(brackets.opens.contains(step)) - isize::from(brackets.closes.contains(step)));
            let first = changes.next().unwrap_or(0);
            changes.all(|other| other == first).then_some(first)
        };
        if let Some(label) = self.label(expr) {
            return (change(&label)? == 0).then_some(());
        }
        let (mut depth, mut enclosed) = (0_usize, Calls::new());
        match expr {
            Expr::Rule(rule) => calls.push((*rule, at)),
            Expr::Matched { .. } => return self.calls_outside(brackets, parts(expr, at)[0].0, at, &mut enclosed),
            // With a label that has no edges, it matches nothing.
            Expr::Sequence(parts) if parts.contains(&Expr::NOTHING) => return Some(()),
            _ => {}
        }
        for (part, at) in parts(expr, at) {
            match self.label(part).filter(|_| matches!(expr, Expr::Sequence(_))) {
                Some(label) => depth = depth.checked_add_signed(change(&label)?)?,
                None => self.calls_outside(brackets, part, at, if depth == 0 { calls } else { &mut enclosed })?,
            }
        }
        (depth == 0).then_some(())
    }
}
