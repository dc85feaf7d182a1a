//! Finds the repetition in a grammar, however the user spelt it.
//!
//! Helper rules are substituted into their users, and recursion at the ends of a rule becomes [a loop](super::loops).

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};

use super::{Allowance, Grammar, NOTHING, RuleId, Term, TermId, Terms};
use crate::base::{Budget, Result};
use crate::graph::Graph;

/// Larger rules stay rules, which bounds the depth of terms.
const LARGEST_SUBSTITUTED: usize = 64;

impl Grammar {
    /// A grammar with the same candidates on `graph`, for the engines that compute pairs and keep no paths.
    /// Its starts reach no [`Term::Repeat`] and no [`Term::And`].
    pub fn simplified(&self, graph: &Graph, budget: &Budget) -> Result<Self> {
        let mut grammar = self.clone();
        let mut simplifier = Simplifier {
            graph,
            terms: &mut grammar.terms,
            stands_for: index_vec![None; self.rules.len()],
            simplified: HashMap::default(),
            allowance: Allowance::new(budget)?,
        };
        let (order, uses) = self.helpers_first();
        for &rule in &order {
            grammar.rules[rule].body = simplifier.rule(rule, self.body(rule), uses[rule])?;
        }
        let mut allowance = simplifier.allowance;
        grammar.flatten_stars(&order, &mut allowance)?;
        debug_assert!(!grammar.has(|term| matches!(term, Term::Repeat { .. } | Term::And { .. })));
        Ok(grammar)
    }

    /// The rules in depth-first postorder from the starts, and how often other rules mention each.
    fn helpers_first(&self) -> (Vec<RuleId>, IndexVec<RuleId, usize>) {
        enum Visit {
            Enter(RuleId),
            Leave(RuleId),
        }
        let mut order = Vec::new();
        let mut uses: IndexVec<RuleId, usize> = index_vec![0; self.rules.len()];
        let mut seen: IndexVec<RuleId, bool> = index_vec![false; self.rules.len()];
        let mut pending: Vec<_> = self.starts.iter().map(|&start| Visit::Enter(start)).collect();
        while let Some(visit) = pending.pop() {
            match visit {
                Visit::Leave(rule) => order.push(rule),
                Visit::Enter(rule) if seen[rule] => {}
                Visit::Enter(rule) => {
                    seen[rule] = true;
                    pending.push(Visit::Leave(rule));
                    for other in self.mentions(rule).filter(|&other| other != rule) {
                        uses[other] += 1;
                        pending.push(Visit::Enter(other));
                    }
                }
            }
        }
        (order, uses)
    }

    /// The rules in a rule's body, once for each term that they are a part of.
    fn mentions(&self, rule: RuleId) -> impl Iterator<Item = RuleId> {
        let parts = self.terms.descendants(self.body(rule)).flat_map(|term| self.terms[term].parts());
        parts.chain([&self.rules[rule].body]).filter_map(|&part| match self.terms[part] {
            Term::Rule(other) => Some(other),
            _ => None,
        })
    }
}

struct Simplifier<'a> {
    graph: &'a Graph,
    terms: &'a mut Terms,
    /// What is written for a rule: its body, or its name if it is mentioned before its body is known.
    stands_for: IndexVec<RuleId, Option<TermId>>,
    simplified: HashMap<TermId, TermId>,
    allowance: Allowance,
}

impl Simplifier<'_> {
    /// The new body of a rule that others mention `uses` times.
    fn rule(&mut self, rule: RuleId, body: TermId, uses: usize) -> Result<TermId> {
        let is_mentioned = self.stands_for[rule].is_some();
        let body = self.term(body)?;
        let body = self.terms.without_own_stars(rule, body);
        let body = self.terms.with_loops(rule, body);
        // Sequences merge into their surroundings, where a second user could no longer share the work.
        let is_shared = uses > 1 && matches!(self.terms[body], Term::Sequence(_));
        let is_small = self.terms.size(body) <= LARGEST_SUBSTITUTED;
        let is_recursive = || self.terms.descendants(body).any(|part| self.terms[part] == Term::Rule(rule));
        if !is_mentioned && !is_shared && is_small && !is_recursive() {
            self.stands_for[rule] = Some(body);
        } else {
            self.stands_for[rule] = Some(self.terms.add(Term::Rule(rule)));
        }
        Ok(body)
    }

    fn term(&mut self, id: TermId) -> Result<TermId> {
        let mut term = self.terms[id].clone();
        if let Term::Rule(rule) = term {
            return Ok(*self.stands_for[rule].get_or_insert(id));
        }
        if let Some(&known) = self.simplified.get(&id) {
            return Ok(known);
        }
        // Candidates ignore `~`, and let each conjunct take a path of its own.
        if let Term::And { conjuncts, positive } = &term {
            term = Term::Both(conjuncts[..*positive].to_vec());
        }
        for part in term.parts_mut() {
            *part = self.term(*part)?;
        }
        let simple = match term {
            Term::Edge(step) if self.graph.labels()[step.label].count == 0 => NOTHING,
            Term::Sequence(parts) => self.terms.product(&parts),
            Term::Union(parts) => self.terms.sum(&parts),
            Term::Star(body) => self.terms.star(body),
            Term::Repeat { body, min, max } => self.repeat(body, min, max),
            Term::Both(parts) if parts.len() == 1 => parts[0],
            Term::Minus([kept, NOTHING]) => kept,
            other => self.terms.strict(other),
        };
        self.simplified.insert(id, simple);
        self.allowance.cover(self.terms)?;
        Ok(simple)
    }

    fn repeat(&mut self, body: TermId, min: u32, max: Option<u32>) -> TermId {
        match (min, max) {
            (0, _) if body == NOTHING => self.terms.star(body),
            _ if body == NOTHING => NOTHING,
            (1.., None) => {
                let first = self.terms.without_count(body, min - 1, Some(min - 1));
                let rest = self.terms.plus(body);
                self.terms.product(&[first, rest])
            }
            _ => self.terms.without_count(body, min, max),
        }
    }
}
