//! Recursion at either end of a rule, rewritten as repetition (Arden's rule):
//!
//! `A -> B A | A F | c` is `B* c F*`, and with `A -> A A` as well it is `(B* c F*)+`.
//!
//! A call at the end of a rule costs a row of results for every node on the way, and `A A` a factor of n more.
//! A loop visits each node once.

use crate::program::{Expr, RuleId};

/// A body with the same paths as `body`, the body of `rule`.
pub(super) fn with_loops(rule: RuleId, body: &Expr) -> Expr {
    let itself = Expr::Rule(rule);
    let perhaps_itself = Expr::Repeat { body: Box::new(itself.clone()), min: 0, max: Some(1) };
    let (mut before, mut middle, mut after, mut repeats) = (Vec::new(), Vec::new(), Vec::new(), false);
    let sequence = |parts: &[Expr]| Expr::Sequence(parts.to_vec());
    for alternative in alternatives(body) {
        let parts = if let Expr::Sequence(parts) = alternative { parts.as_slice() } else { &[] };
        match parts {
            [first, second] if *first == itself && *second == itself => repeats = true,
            [first, rest @ ..] if *first == itself => after.push(sequence(rest)),
            [rest @ .., last] if *last == itself => before.push(sequence(rest)),
            [first, rest @ ..] if *first == perhaps_itself => {
                after.push(sequence(rest));
                middle.push(sequence(rest));
            }
            [rest @ .., last] if *last == perhaps_itself => {
                before.push(sequence(rest));
                middle.push(sequence(rest));
            }
            _ => middle.push(alternative.clone()),
        }
    }
    let at_least = |min, body| Expr::Repeat { body: Box::new(body), min, max: None };
    let any_of = |parts: Vec<Expr>| (!parts.is_empty()).then(|| at_least(0, Expr::Union(parts)));
    let once =
        Expr::Sequence([any_of(before), Some(Expr::Union(middle)), any_of(after)].into_iter().flatten().collect());
    if repeats { at_least(1, once) } else { once }
}

fn alternatives(expr: &Expr) -> Vec<&Expr> {
    match expr {
        Expr::Union(parts) => parts.iter().flat_map(alternatives).collect(),
        single => vec![single],
    }
}
