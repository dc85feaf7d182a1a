//! Rules whose names have been looked up in one graph: what every engine starts from.

use std::sync::Arc;

use index_vec::IndexVec;

use super::term::visit;
use super::{Term, TermId, Terms};
use crate::base::{Groups, Holds, least_solution};
use crate::graph::Step;

index_vec::define_index_type! {
    /// Passes add rules and change bodies, but a rule keeps its id and its paths.
    pub(crate) struct RuleId = u32;
}

/// Inverses are pushed down to the steps: `^Rule` is a mirrored copy of `Rule`. Indices are gone too:
/// `open_i X close_i` is [`Term::Matched`], and any other use is written out once for each index.
///
/// It may hold rules and terms that no start reaches. They say nothing about the query.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Grammar {
    pub terms: Terms,
    pub rules: IndexVec<RuleId, Rule>,
    /// The rules that are asked for. Never empty once the grammar is bound.
    pub starts: Vec<RuleId>,
    /// Whether a repetition was given a plainer step, for `explain` to say.
    pub has_flattened_stars: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rule {
    /// As the user wrote it, with its index filled in. After `^` in a mirrored copy.
    pub name: Arc<str>,
    pub body: TermId,
    /// The rule with the same paths walked backwards, if one has been made.
    pub mirror: Option<RuleId>,
}

impl Grammar {
    /// The first start, which is the one that a single question asks for.
    pub fn start(&self) -> RuleId {
        self.starts[0]
    }

    pub fn body(&self, rule: RuleId) -> TermId {
        self.rules[rule].body
    }

    pub fn add_rule(&mut self, name: impl Into<Arc<str>>, body: TermId) -> RuleId {
        self.rules.push(Rule { name: name.into(), body, mirror: None })
    }

    /// The same rules, with this term of theirs as the only start.
    pub fn starting_at(mut self, term: TermId) -> Self {
        self.starts = vec![self.add_rule("", term)];
        self
    }

    /// What a term is made of: its parts, or the body of the rule that it names.
    pub fn inputs(&self, id: TermId) -> &[TermId] {
        match &self.terms[id] {
            Term::Rule(rule) => std::slice::from_ref(&self.rules[*rule].body),
            term => term.parts(),
        }
    }

    /// These terms and all that they use, through rules too.
    pub fn reached_from(&self, roots: Vec<TermId>) -> impl Iterator<Item = TermId> {
        visit(roots, |id| self.inputs(id))
    }

    /// The terms that the starts use.
    pub fn reached(&self) -> impl Iterator<Item = TermId> {
        self.reached_from(self.starts.iter().map(|&start| self.body(start)).collect())
    }

    /// The terms that lie on one recursion.
    pub fn recursions(&self) -> Groups<TermId> {
        Groups::new((0..self.terms.len()).map(|id| self.inputs(TermId::new(id)).iter().copied()))
    }

    /// Whether the query uses `&`.
    pub fn has_conjunction(&self) -> bool {
        self.has(|term| matches!(term, Term::And { .. }))
    }

    /// Whether the query uses `~`.
    pub fn has_negation(&self) -> bool {
        self.has(|term| matches!(term, Term::And { conjuncts, positive } if conjuncts.len() > *positive))
    }

    /// Whether the query uses `&&` or `\`.
    pub fn has_pair_operator(&self) -> bool {
        self.has(|term| matches!(term, Term::Both(_) | Term::Minus(_)))
    }

    /// The terms that stand after a `\`, each after those that it uses.
    pub fn removed_terms(&self) -> Vec<TermId> {
        let removed = self.reached().filter_map(|id| match self.terms[id] {
            Term::Minus([_, removed]) => Some(removed),
            _ => None,
        });
        let mut removed: Vec<_> = removed.collect();
        let recursions = self.recursions();
        removed.sort_unstable_by_key(|&term| (recursions.of(term), term));
        removed.dedup();
        removed
    }

    pub fn has(&self, wanted: impl Fn(&Term) -> bool) -> bool {
        self.reached().any(|id| wanted(&self.terms[id]))
    }

    /// Every step that the query mentions, sorted, each once.
    pub fn steps(&self) -> Vec<Step> {
        let mut steps: Vec<_> = self.reached().flat_map(|id| self.terms[id].steps()).collect();
        steps.sort_unstable();
        steps.dedup();
        steps
    }

    /// Which terms may match the empty path. It errs towards yes: every test is taken to hold, and nothing after `~`.
    pub fn nullable(&self) -> IndexVec<TermId, bool> {
        least_solution(self.terms.len(), |id: TermId| match &self.terms[id] {
            Term::Edge(_) | Term::Matched(..) => Holds::Never,
            Term::At(_) | Term::Anywhere | Term::Test(_) | Term::Star(_) | Term::Repeat { min: 0, .. } => Holds::Always,
            Term::Union(parts) => Holds::IfAny(parts),
            Term::And { conjuncts, positive } => Holds::IfAll(&conjuncts[..*positive]),
            Term::Minus(parts) => Holds::IfAll(&parts[..1]),
            _ => Holds::IfAll(self.inputs(id)),
        })
    }
}
