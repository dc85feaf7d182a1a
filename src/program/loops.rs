//! Recursion at either end of a rule, rewritten as repetition (Arden's rule).
//!
//! The least solution of `A = α A | A β | A x A | γ` is `B (x B)*`, with `B = α* γ β*`.
//! This holds even where the Greek letters mention `A`.
//! A call at the end of a rule costs a row for every node on the way, and `A A` a factor of n more.
//! A loop visits each node once.

use super::algebra::End;
use super::{EPSILON, Grammar, NOTHING, RuleId, Term, TermId, Terms};

impl Grammar {
    /// The same rules with loops. Each edge is still matched inside the rule that names it.
    pub fn with_loops(mut self) -> Self {
        for (rule, definition) in self.rules.iter_mut_enumerated() {
            definition.body = self.terms.with_loops(rule, definition.body);
        }
        self
    }
}

impl Terms {
    /// A body for `rule` with the paths of this one, which does not have the rule at either end of an alternative.
    pub fn with_loops(&mut self, rule: RuleId, body: TermId) -> TermId {
        let name = self.add(Term::Rule(rule));
        if !self.descendants(body).any(|part| part == name) {
            return body;
        }
        let (before_name, others) = self.divide(body, name, End::Last);
        let (between, alpha) = self.divide(before_name, name, End::First);
        let (beta, gamma) = self.divide(others, name, End::First);
        if before_name == NOTHING && beta == NOTHING {
            return body;
        }
        let after = self.star(beta);
        let piece = if alpha == gamma { [self.plus(alpha), EPSILON, after] } else { [self.star(alpha), gamma, after] };
        let piece = self.product(&piece);
        if between == EPSILON {
            return self.plus(piece);
        }
        let another = self.product(&[between, piece]);
        let more = self.star(another);
        self.product(&[piece, more])
    }

    /// A body for `rule` with the paths of this one, in which an alternative that repeats the rule is `A A`.
    /// So `A = (A | x)*` becomes `A = ε | A A | x`, and `A = A+ | x` becomes `A = A A | x`.
    pub(super) fn without_own_stars(&mut self, rule: RuleId, body: TermId) -> TermId {
        let name = self.add(Term::Rule(rule));
        if let Some(plain) = self.without_own_star_at_an_end(name, body) {
            return plain;
        }
        let mut alternatives = Vec::new();
        let mut repeats = false;
        for alternative in self.alternatives(body) {
            match self[alternative] {
                Term::Star(step) if self.alternatives(step).contains(&name) => {
                    alternatives.extend(self.alternatives(step).into_iter().filter(|&other| other != name));
                    alternatives.push(EPSILON);
                    repeats = true;
                }
                Term::Sequence(_) if self.repeated(alternative) == Some(name) => repeats = true,
                _ => alternatives.push(alternative),
            }
        }
        if !repeats {
            return body;
        }
        alternatives.push(self.product(&[name, name]));
        self.sum(&alternatives)
    }

    /// `A = x A*` has the paths of `A = x A?`, since two of those in a row are a third. So has its mirror image.
    fn without_own_star_at_an_end(&mut self, name: TermId, body: TermId) -> Option<TermId> {
        let Term::Sequence(parts) = self[body].clone() else { return None };
        let is_own_star = |part: TermId| match self.alternatives(part)[..] {
            [star] => self[star] == Term::Star(name),
            [EPSILON, repetition] => self.repeated(repetition) == Some(name),
            _ => false,
        };
        let end = [End::First, End::Last]
            .into_iter()
            .find(|end| body != EPSILON && is_own_star(end.split(&parts, 1).0[0]))?;
        let optional = self.sum(&[EPSILON, name]);
        Some(self.product(&end.join(&[optional], end.split(&parts, 1).1)))
    }

    /// Writes `term` as `quotient name | remainder`, or as `name quotient | remainder`.
    fn divide(&mut self, term: TermId, name: TermId, end: End) -> (TermId, TermId) {
        match self[term].clone() {
            _ if term == name => (EPSILON, NOTHING),
            Term::Union(parts) => {
                let (quotients, remainders): (Vec<_>, Vec<_>) =
                    parts.iter().map(|&part| self.divide(part, name, end)).unzip();
                (self.sum(&quotients), self.sum(&remainders))
            }
            Term::Sequence(parts) if term != EPSILON => {
                let (outer, others) = end.split(&parts, 1);
                let (quotient, remainder) = self.divide(outer[0], name, end);
                (self.product(&end.join(&[quotient], others)), self.product(&end.join(&[remainder], others)))
            }
            _ => (NOTHING, term),
        }
    }
}
