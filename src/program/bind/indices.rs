//! Removes the `_i` symbols.
//!
//! In a rule with an indexed head, the head sets the index. Elsewhere it is chosen at the smallest expression that holds
//! all the `_i` symbols of an alternative, so `(open_i S close_i)*` may choose anew for each repetition.

use std::collections::BTreeSet;

use foldhash::HashSet;
use index_vec::IndexVec;

use super::{Binder, MAX_DEPTH, Scope};
use crate::base::Result;
use crate::graph::{Family, IndexId, Step, with_index, with_same_index};
use crate::program::names::{Meaning, Meanings};
use crate::program::{Term, TermId};
use crate::syntax::tree::{Form, PartId, Syntax};

/// How far the search for brackets follows indexed rules, and into how many pieces it may multiply them out.
const MAX_UNFOLDING_DEPTH: usize = 24;
const MAX_UNFOLDING_WORK: usize = 4096;

/// A step of a sequence in which indexed rules have been replaced by their bodies.
#[derive(Clone, Copy)]
enum Piece<'b> {
    Plain { part: PartId, inverse: bool },
    Indexed { labels: &'b Family, inverse: bool },
}

/// A union of sequences, each in walking order.
type Unfolded<'b> = Vec<Vec<Piece<'b>>>;

/// Which expressions hold an `_i` symbol.
pub(super) fn indexed_parts(syntax: &Syntax, meanings: &Meanings) -> IndexVec<PartId, bool> {
    let mut indexed: IndexVec<PartId, bool> = IndexVec::with_capacity(meanings.len());
    for (meaning, part) in meanings.iter().zip(&syntax.parts) {
        indexed.push(match (meaning, &part.form) {
            (Some(Meaning::Edges { indexed, .. }), _) => *indexed,
            (Some(Meaning::Rule { rule, .. }), _) => syntax.rules[*rule].is_indexed(),
            (_, Form::Except(_)) => false,
            (_, form) => form.children().iter().any(|&child| indexed[child]),
        });
    }
    indexed
}

impl<'b> Binder<'b> {
    /// Whether the expression needs one index throughout.
    pub(super) fn chooses_index(&self, part: PartId) -> bool {
        match (&self.meanings[part], &self.syntax.parts[part].form) {
            (Some(Meaning::Rule { .. }), _) => self.indexed[part],
            (_, Form::Union(_) | Form::Except(_)) => false,
            (_, form) => form.children().iter().filter(|&&child| self.indexed[child]).count() > 1,
        }
    }

    /// The union of `part` over all indices: as matched brackets if it has that shape, else written out.
    pub(super) fn for_any_index(&mut self, part: PartId, scope: Scope) -> Result<TermId> {
        let mut work = 0;
        let unfolded = self.unfold(part, false, 0, &mut work);
        self.allowance.ticker.tick(work)?;
        let scope = scope.deeper(3);
        let is_indexed = |piece: &&Piece<'_>| matches!(piece, Piece::Indexed { .. });
        let is_brackets = |pieces: &Vec<Piece<'_>>| pieces.iter().filter(is_indexed).count() <= 2;
        let alternatives = match unfolded {
            Some(sequences) if sequences.iter().all(is_brackets) => {
                sequences.iter().map(|pieces| self.brackets(pieces, scope)).collect::<Result<_>>()?
            }
            _ => self.for_each_index(part, scope)?,
        };
        Ok(self.grammar.terms.union(&alternatives))
    }

    /// The distinct terms that `part` is under some index.
    fn for_each_index(&mut self, part: PartId, scope: Scope) -> Result<Vec<TermId>> {
        let mut terms = Vec::new();
        let mut seen = HashSet::default();
        for index in self.indices() {
            self.allowance.ticker.tick(1)?;
            if !self.lacks(part, index) {
                let term =
                    self.term(part, Scope { index: Some(index), depth: scope.depth.min(MAX_DEPTH - 1), ..scope })?;
                terms.extend(seen.insert(term).then_some(term));
            }
        }
        Ok(terms)
    }

    fn indices(&mut self) -> Vec<IndexId> {
        let all = || {
            let mut families_seen = HashSet::default();
            // A rule such as `X_i -> a` also holds for the indices that no label has.
            let mut indices = BTreeSet::from([self.graph.families().other_index()]);
            for meaning in self.meanings.iter().flatten() {
                if let Meaning::Edges { labels, indexed: true, .. } = meaning
                    && families_seen.insert(labels.as_ptr())
                {
                    indices.extend(labels.iter().map(|label| label.0));
                }
            }
            indices.into_iter().collect()
        };
        self.indices.get_or_insert_with(all).clone()
    }

    /// Whether `part` is a sequence with a step that has no edges for this index.
    fn lacks(&self, part: PartId, index: IndexId) -> bool {
        let Form::Sequence(steps) = &self.syntax.parts[part].form else { return false };
        steps.iter().any(|&step| match &self.meanings[step] {
            Some(Meaning::Edges { labels, indexed: true, .. }) => with_index(labels, index).is_empty(),
            _ => false,
        })
    }

    /// `None` if an index is under recursion, repetition, `&` or a test.
    fn unfold(&self, part: PartId, inverse: bool, depth: usize, work: &mut usize) -> Option<Unfolded<'b>> {
        *work += 1;
        if depth > MAX_UNFOLDING_DEPTH || *work > MAX_UNFOLDING_WORK {
            return None;
        }
        let inner = |part, flip: bool, work: &mut usize| self.unfold(part, inverse ^ flip, depth + 1, work);
        match (&self.meanings[part], &self.syntax.parts[part].form) {
            (Some(Meaning::Absent), _) => Some(Vec::new()),
            _ if !self.indexed[part] => Some(vec![vec![Piece::Plain { part, inverse }]]),
            (Some(Meaning::Edges { labels, inverse: flip, .. }), _) => {
                Some(vec![vec![Piece::Indexed { labels, inverse: inverse ^ flip }]])
            }
            (Some(Meaning::Rule { rule, inverse: flip }), _) => inner(self.syntax.rules[*rule].body, *flip, work),
            (_, Form::Inverse(body)) => inner(*body, true, work),
            (_, Form::Repeat { body, min: 0, max: Some(1) }) => {
                Some([inner(*body, false, work)?, vec![Vec::new()]].concat())
            }
            (_, Form::Union(alternatives)) => {
                let unfolded = alternatives.iter().map(|&part| inner(part, false, work));
                Some(unfolded.collect::<Option<Vec<_>>>()?.concat())
            }
            (_, Form::Sequence(steps)) => steps.iter().try_fold(vec![Vec::new()], |so_far, &step| {
                let next = inner(step, false, work)?;
                if inverse { multiply(&next, &so_far, work) } else { multiply(&so_far, &next, work) }
            }),
            _ => None,
        }
    }

    /// A sequence with at most two indexed steps.
    fn brackets(&mut self, pieces: &[Piece<'b>], scope: Scope) -> Result<TermId> {
        let mut steps = Vec::new();
        let mut opened = None;
        for &piece in pieces {
            match (piece, opened) {
                (Piece::Plain { part, inverse }, _) => {
                    let term = self.term(part, scope)?;
                    steps.push(self.walked(term, inverse));
                }
                (Piece::Indexed { labels, inverse }, None) => opened = Some((labels, inverse, steps.len())),
                (Piece::Indexed { labels: closers, inverse }, Some((openers, open_inverse, position))) => {
                    let brackets = with_same_index(openers, closers).map(|(open, close)| {
                        (Step { label: open, inverse: open_inverse }, Step { label: close, inverse })
                    });
                    let inner = self.grammar.terms.sequence(&steps.split_off(position));
                    steps.push(self.grammar.terms.add(Term::Matched(brackets.collect(), inner)));
                    self.allowance.ticker.tick(8 * openers.len())?;
                    opened = None;
                }
            }
        }
        if let Some((labels, inverse, position)) = opened {
            steps.insert(position, self.any_of(labels, inverse));
        }
        Ok(self.grammar.terms.sequence(&steps))
    }
}

/// Each sequence of `firsts`, followed by each of `seconds`. `None` if that is too much work.
fn multiply<'b>(firsts: &Unfolded<'b>, seconds: &Unfolded<'b>, work: &mut usize) -> Option<Unfolded<'b>> {
    let mut products = Vec::new();
    for first in firsts {
        for second in seconds {
            *work += 1 + first.len() + second.len();
            if *work > MAX_UNFOLDING_WORK {
                return None;
            }
            products.push([&first[..], second].concat());
        }
    }
    Some(products)
}

#[cfg(test)]
mod tests {
    use crate::base::Budget;
    use crate::program::Term;
    use crate::{Input, Loader, PathQuery};

    /// Engines are fast on brackets only if they arrive as one operation, which no answer shows.
    #[test]
    fn brackets_are_one_operation_however_they_are_spelt() {
        let edges = "0 1 call_i 1\n1 2 ret_i 1\n0 1 call_i 2\n1 2 ret_i 2\n1 2 ret_i 3\n";
        let graph = Loader::new().load_graph([Input::text("calls.g", edges)]).unwrap();
        for text in [
            "A -> epsilon | call_i A ret_i",
            "A\nOpen_i call_i A\nA Open_i ret_i\nCount:\nA",
            "A\nClose_i A ret_i\nA call_i Close_i\nCount:\nA",
            "A -> epsilon | ^(ret_r_i ^A call_i_r)",
        ] {
            let (grammar, _) = text.parse::<PathQuery>().unwrap().bind_within(&graph, &Budget::default()).unwrap();
            assert!(grammar.has(|term| matches!(term, Term::Matched(brackets, _) if brackets.len() == 2)), "{text}");
            assert!(!grammar.has(|term| matches!(term, Term::Edge(_))), "{text}");
        }
    }
}
