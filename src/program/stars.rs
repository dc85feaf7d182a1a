//! Gives each repetition the plainest step: with no repetition of its own, and with brackets as brackets.
//!
//! `(Flow | ret)*` with `Flow -> (a | Sum)*` is `(a | Sum | ret)*`. The first takes the closure of a closure,
//! whose every row is large. The second takes that of a few edges for each node.

use foldhash::HashMap;

use super::{Allowance, Automaton, EPSILON, Grammar, RuleId, Term, TermId};
use crate::base::Result;
use crate::graph::Step;

/// The steps of a larger rule are not copied into those that repeat it.
const LARGEST_UNFOLDED: usize = 64;

impl Grammar {
    /// Rewrites the bodies of these simplified rules, of which helpers come first.
    pub(super) fn flatten_stars(&mut self, rules: &[RuleId], allowance: &mut Allowance) -> Result<()> {
        let mut pass = Pass { grammar: self, rewritten: HashMap::default(), allowance };
        for &rule in rules {
            let body = pass.term(pass.grammar.body(rule))?;
            pass.grammar.rules[rule].body = body;
        }
        Ok(())
    }
}

struct Pass<'a> {
    grammar: &'a mut Grammar,
    rewritten: HashMap<TermId, TermId>,
    allowance: &'a mut Allowance,
}

impl Pass<'_> {
    fn term(&mut self, id: TermId) -> Result<TermId> {
        if self.grammar.terms[id].parts().is_empty() {
            return Ok(id);
        }
        if let Some(&known) = self.rewritten.get(&id) {
            return Ok(known);
        }
        let mut term = self.grammar.terms[id].clone();
        for part in term.parts_mut() {
            *part = self.term(*part)?;
        }
        let is_unchanged = term.parts() == self.grammar.terms[id].parts();
        let new = match term {
            Term::Star(step) => self.star(step),
            Term::Sequence(parts) => self.sequence(&parts),
            Term::Union(parts) if parts.iter().filter(|&&part| self.is_matched(part)).nth(1).is_some() => {
                let parts = self.with_insides_joined(parts);
                self.grammar.terms.sum(&parts)
            }
            _ if is_unchanged => id,
            Term::Union(parts) => self.grammar.terms.sum(&parts),
            other => self.grammar.terms.add(other),
        };
        self.rewritten.insert(id, new);
        self.allowance.cover(&self.grammar.terms)?;
        Ok(new)
    }

    /// Several repetitions in a row may be one: `a* (b a*)*` is `(a | b)*`.
    fn sequence(&mut self, parts: &[TermId]) -> TermId {
        let sequence = self.grammar.terms.product(parts);
        let stars = parts.iter().filter(|&&part| matches!(self.grammar.terms[part], Term::Star(_)));
        if stars.count() < 2 { sequence } else { self.as_one_repetition(sequence).unwrap_or(sequence) }
    }

    fn as_one_repetition(&mut self, term: TermId) -> Option<TermId> {
        let automaton = Automaton::new(self.grammar, term)?;
        let terms = &mut self.grammar.terms;
        let step = terms.sum(automaton.as_star().or(automaton.as_plus())?);
        self.grammar.has_flattened_stars = true;
        Some(if automaton.as_star().is_some() { terms.star(step) } else { terms.plus(step) })
    }

    fn star(&mut self, step: TermId) -> TermId {
        let mut steps = Vec::new();
        self.collect_steps(step, true, &mut steps);
        self.grammar.has_flattened_stars |= steps != self.grammar.terms.alternatives(step);
        let steps = self.with_brackets(steps);
        if steps == self.grammar.terms.alternatives(step) {
            return self.grammar.terms.add(Term::Star(step));
        }
        let step = self.grammar.terms.sum(&steps);
        self.grammar.terms.star(step)
    }

    /// Adds terms whose union has the same star as `id`.
    fn collect_steps(&self, id: TermId, may_unfold: bool, steps: &mut Vec<TermId>) {
        let terms = &self.grammar.terms;
        match &terms[id] {
            Term::Union(parts) => parts.iter().for_each(|&part| self.collect_steps(part, may_unfold, steps)),
            _ if let Some(step) = terms.repeated(id) => self.collect_steps(step, may_unfold, steps),
            Term::Sequence(parts) if terms.shows_epsilon(id) => {
                parts.iter().for_each(|&part| self.collect_steps(part, may_unfold, steps));
            }
            &Term::Rule(rule)
                if may_unfold
                    && let Some(step) = terms.repeated(self.grammar.body(rule))
                    && terms.size(step) <= LARGEST_UNFOLDED =>
            {
                self.collect_steps(step, false, steps);
            }
            _ => steps.push(id),
        }
    }

    /// Writes steps such as `open1 S close1 | open2 S close2` as one [`Term::Matched`].
    fn with_brackets(&mut self, mut steps: Vec<TermId>) -> Vec<TermId> {
        let mut brackets: Vec<(TermId, (Step, Step))> = Vec::new();
        steps.retain(|&step| {
            let bracket = self.as_bracket(step);
            brackets.extend(bracket);
            bracket.is_none()
        });
        brackets.sort_unstable();
        brackets.dedup();
        for alike in brackets.chunk_by(|one, other| one.0 == other.0) {
            let matched = Term::Matched(alike.iter().map(|&(_, ends)| ends).collect(), alike[0].0);
            steps.push(self.grammar.terms.add(matched));
        }
        steps
    }

    /// The inside and the ends of `open Rule close` or `open Rule? close`.
    fn as_bracket(&self, id: TermId) -> Option<(TermId, (Step, Step))> {
        let terms = &self.grammar.terms;
        let Term::Sequence(parts) = &terms[id] else { return None };
        let &[open, inside, close] = &parts[..] else { return None };
        let (&Term::Edge(open), &Term::Edge(close)) = (&terms[open], &terms[close]) else { return None };
        let (&[EPSILON, rule] | &[rule]) = &terms.alternatives(inside)[..] else { return None };
        matches!(terms[rule], Term::Rule(_)).then_some((inside, (open, close)))
    }

    fn is_matched(&self, id: TermId) -> bool {
        matches!(self.grammar.terms[id], Term::Matched(..))
    }

    /// `open_i X close_i | open_i Y close_i` is `open_i (X | Y) close_i`.
    fn with_insides_joined(&mut self, mut parts: Vec<TermId>) -> Vec<TermId> {
        let terms = &mut self.grammar.terms;
        let mut insides: Vec<(super::Brackets, Vec<TermId>)> = Vec::new();
        let mut positions = HashMap::default();
        parts.retain(|&part| {
            let Term::Matched(brackets, inside) = &terms[part] else { return true };
            let position = *positions.entry(brackets.clone()).or_insert(insides.len());
            if position == insides.len() {
                insides.push((brackets.clone(), Vec::new()));
            }
            insides[position].1.push(*inside);
            false
        });
        for (brackets, insides) in insides {
            let inside = terms.sum(&insides);
            parts.push(terms.add(Term::Matched(brackets, inside)));
        }
        parts
    }
}
