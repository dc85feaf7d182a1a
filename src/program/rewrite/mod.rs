//! Finds the repetition in a grammar, however the user spelt it.
//!
//! Helper rules are substituted into their users, and each rule is solved for the recursion at its ends:
//! the least solution of `A = α A | A β | A x A | γ` is `B (x B)*`, with `B = α* γ β*` (Arden's rule).
//! This holds even where the Greek letters mention `A`.

mod term;

use self::term::{End, NOTHING};
pub(crate) use self::term::{STAY, Term, TermId, Terms};
use crate::graph::{Graph, Step};
use crate::program::{Expr, Grammar, RuleId};

/// Larger rules stay rules, which bounds the depth of terms.
const LARGEST_SUBSTITUTED: usize = 64;

/// The term of each rule that the start needs.
pub(crate) fn rewrite(grammar: &Grammar, graph: &Graph) -> (Terms, Vec<TermId>) {
    let (order, uses) = helpers_first(grammar);
    let mut rewriter = Rewriter { graph, terms: Terms::new(), stands_for: vec![None; grammar.rules.len()] };
    let mut bodies = vec![NOTHING; grammar.rules.len()];
    for rule in order {
        let is_mentioned = rewriter.stands_for[rule].is_some();
        let body = rewriter.term(&grammar.rules[rule].body);
        let terms = &mut rewriter.terms;
        let name = terms.add(Term::Rule(rule));
        let body = solve(terms, body, name);
        // Sequences merge into their surroundings, where a second user could no longer share the work.
        let is_shared = uses[rule] > 1 && matches!(terms[body], Term::Sequence(_));
        let is_small = terms.size(body) <= LARGEST_SUBSTITUTED;
        if !is_mentioned && !is_shared && is_small && terms.descendants(body).all(|part| part != name) {
            rewriter.stands_for[rule] = Some(body);
        }
        bodies[rule] = body;
    }
    (rewriter.terms, bodies)
}

/// The rules in depth-first postorder from the start, and how often other rules mention each.
fn helpers_first(grammar: &Grammar) -> (Vec<RuleId>, Vec<usize>) {
    let (mut order, mut uses, mut seen) = (Vec::new(), vec![0; grammar.rules.len()], vec![false; grammar.rules.len()]);
    let mut pending = vec![(grammar.start, false)];
    while let Some((rule, is_finished)) = pending.pop() {
        if is_finished {
            order.push(rule);
        } else if !std::mem::replace(&mut seen[rule], true) {
            pending.push((rule, true));
            let mut exprs = vec![&grammar.rules[rule].body];
            while let Some(expr) = exprs.pop() {
                match expr {
                    &Expr::Rule(other) if other != rule => {
                        uses[other] += 1;
                        pending.push((other, false));
                    }
                    Expr::Rule(_) | Expr::Edge(_) | Expr::At(_) => {}
                    Expr::Sequence(parts) | Expr::Union(parts) | Expr::And { all: parts, .. } => exprs.extend(parts),
                    Expr::Repeat { body, .. } | Expr::Test(body) | Expr::Matched { inner: body, .. } => {
                        exprs.push(body)
                    }
                }
            }
        }
    }
    (order, uses)
}

struct Rewriter<'a> {
    graph: &'a Graph,
    terms: Terms,
    /// What is written for a rule: its body, or its name if it is mentioned before its body is known.
    stands_for: Vec<Option<TermId>>,
}

impl Rewriter<'_> {
    fn term(&mut self, expr: &Expr) -> TermId {
        match expr {
            &Expr::Edge(step) if self.has_edges(step) => self.terms.add(Term::Edge(step)),
            Expr::Edge(_) => NOTHING,
            &Expr::At(node) => self.terms.add(Term::At(node)),
            &Expr::Rule(rule) => *self.stands_for[rule].get_or_insert_with(|| self.terms.add(Term::Rule(rule))),
            Expr::Sequence(parts) => {
                let parts = self.each(parts);
                self.terms.sequence(&parts)
            }
            Expr::Union(parts) => {
                let parts = self.each(parts);
                self.terms.union(&parts)
            }
            Expr::And { all, .. } => match self.each(all) {
                parts if parts.len() == 1 => parts[0],
                parts => self.terms.strict(Term::Both(parts)),
            },
            Expr::Repeat { body, min, max } => {
                let body = self.term(body);
                repeat(&mut self.terms, body, *min, *max)
            }
            Expr::Test(body) => {
                let body = self.term(body);
                self.terms.strict(Term::Test(body))
            }
            Expr::Matched { brackets, inner } => {
                let inner = self.term(inner);
                self.terms.strict(Term::Matched(brackets.clone(), inner))
            }
        }
    }

    fn each(&mut self, exprs: &[Expr]) -> Vec<TermId> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    fn has_edges(&self, step: Step) -> bool {
        self.graph.labels()[step.label].count > 0
    }
}

fn repeat(terms: &mut Terms, body: TermId, min: u32, max: Option<u32>) -> TermId {
    let (exact, rest) = match max {
        None if min == 0 => (0, terms.star(body)),
        None => (min - 1, terms.plus(body)),
        Some(max) => {
            let optional = terms.union(&[STAY, body]);
            (min, terms.power(optional, max.saturating_sub(min)))
        }
    };
    let exact = terms.power(body, exact);
    terms.sequence(&[exact, rest])
}

/// The least solution of `name = body`, without `name` at either end of an alternative.
fn solve(terms: &mut Terms, body: TermId, name: TermId) -> TermId {
    let (before_name, others) = divide(terms, body, name, End::Last);
    let (between, alpha) = divide(terms, before_name, name, End::First);
    let (beta, gamma) = divide(terms, others, name, End::First);
    let after = terms.star(beta);
    let parts = if alpha == gamma { [terms.plus(alpha), STAY, after] } else { [terms.star(alpha), gamma, after] };
    let piece = terms.sequence(&parts);
    if between == STAY {
        return terms.plus(piece);
    }
    let another = terms.sequence(&[between, piece]);
    let more = terms.star(another);
    terms.sequence(&[piece, more])
}

/// Writes `term` as `quotient name | remainder`, or as `name quotient | remainder`.
fn divide(terms: &mut Terms, term: TermId, name: TermId, end: End) -> (TermId, TermId) {
    match terms[term].clone() {
        _ if term == name => (STAY, NOTHING),
        Term::Union(parts) => {
            let (quotients, remainders): (Vec<_>, Vec<_>) =
                parts.iter().map(|&part| divide(terms, part, name, end)).unzip();
            (terms.union(&quotients), terms.union(&remainders))
        }
        Term::Sequence(parts) if term != STAY => {
            let (outer, others) = end.split(&parts, 1);
            let (quotient, remainder) = divide(terms, outer[0], name, end);
            (terms.sequence(&end.join(&[quotient], others)), terms.sequence(&end.join(&[remainder], others)))
        }
        _ => (NOTHING, term),
    }
}
