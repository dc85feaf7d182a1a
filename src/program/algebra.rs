//! The laws of Kleene algebra, as functions that build the simplest term that they can see.

use super::{EPSILON, NOTHING, Term, TermId, Terms};

/// One end of a sequence.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    First,
    Last,
}

impl End {
    /// The part that has `count` others between it and this end.
    fn nth(self, parts: &[TermId], count: usize) -> Option<TermId> {
        match self {
            Self::First => parts.get(count).copied(),
            Self::Last => parts.iter().nth_back(count).copied(),
        }
    }

    /// The `count` parts at this end, and the others.
    pub fn split(self, parts: &[TermId], count: usize) -> (&[TermId], &[TermId]) {
        match self {
            Self::First => parts.split_at(count),
            Self::Last => (&parts[parts.len() - count..], &parts[..parts.len() - count]),
        }
    }

    /// The reverse of [`Self::split`].
    pub fn join(self, at_end: &[TermId], others: &[TermId]) -> Vec<TermId> {
        match self {
            Self::First => [at_end, others].concat(),
            Self::Last => [others, at_end].concat(),
        }
    }
}

impl Terms {
    /// Adds a term that has no path if one of its parts has none.
    pub fn strict(&mut self, term: Term) -> TermId {
        if term.parts().contains(&NOTHING) { NOTHING } else { self.add(term) }
    }

    /// A simplified sequence.
    pub fn product(&mut self, parts: &[TermId]) -> TermId {
        if parts.contains(&NOTHING) { NOTHING } else { self.sequence(parts) }
    }

    /// A simplified union. Alternatives that begin or end alike share that part: `a S b | a b` is `a S? b`.
    pub fn sum(&mut self, parts: &[TermId]) -> TermId {
        let mut flat: Vec<_> = parts.iter().flat_map(|&part| self.alternatives(part)).collect();
        flat.sort_unstable();
        flat.dedup();
        for end in [End::First, End::Last] {
            flat = self.factor_out(&flat, end);
        }
        flat.sort_unstable();
        self.union(&flat)
    }

    fn factor_out(&mut self, alternatives: &[TermId], end: End) -> Vec<TermId> {
        let mut sequences: Vec<_> = alternatives.iter().map(|&part| self.factors(part)).collect();
        sequences.sort_by_key(|parts| end.nth(parts, 0));
        let groups = sequences.chunk_by(|one, other| end.nth(one, 0) == end.nth(other, 0));
        groups.map(|group| self.factor_group(group, end)).collect()
    }

    /// The union of distinct sequences that are alike at one end.
    fn factor_group(&mut self, group: &[Vec<TermId>], end: End) -> TermId {
        let first = &group[0];
        if group.len() == 1 {
            return self.product(first);
        }
        let is_common = |&count: &usize| group.iter().all(|other| end.nth(other, count) == end.nth(first, count));
        let common = (0..first.len()).take_while(is_common).count();
        let rests: Vec<_> = group.iter().map(|parts| self.product(end.split(parts, common).1)).collect();
        let rest = self.sum(&rests);
        self.product(&end.join(end.split(first, common).0, &[rest]))
    }

    pub fn star(&mut self, body: TermId) -> TermId {
        // Under a star, inner stars and the empty path add nothing.
        let unstarred = |part| if let Term::Star(inner) = self[part] { inner } else { part };
        let steps = self.alternatives(body).into_iter().filter(|&part| part != EPSILON);
        let steps: Vec<_> = steps.map(unstarred).collect();
        match self.sum(&steps) {
            NOTHING => EPSILON,
            step => self.add(Term::Star(step)),
        }
    }

    /// `X X*` rather than `X* X`: nodes with the same successors then share a row without any work.
    pub fn plus(&mut self, body: TermId) -> TermId {
        let star = self.star(body);
        if self.shows_epsilon(body) { star } else { self.product(&[body, star]) }
    }

    /// The `X` of `X*`, `X X*` or `X* X`.
    pub fn repeated(&self, id: TermId) -> Option<TermId> {
        let step_of = |star: TermId| if let Term::Star(step) = self[star] { Some(step) } else { None };
        let Term::Sequence(parts) = &self[id] else { return step_of(id) };
        let ends = [parts.split_first(), parts.split_last()].into_iter().flatten();
        ends.filter_map(|(&end, rest)| step_of(end).filter(|&step| self.factors(step) == rest)).next()
    }

    /// Whether the form of a small term shows that it has the empty path on every node.
    pub fn shows_epsilon(&self, id: TermId) -> bool {
        const LARGEST_SEARCHED: usize = 1 << 10;
        let mut parts = self[id].parts().iter();
        match self[id] {
            Term::Star(_) => true,
            _ if self.size(id) > LARGEST_SEARCHED => false,
            Term::Sequence(_) | Term::Twice(_) => parts.all(|&part| self.shows_epsilon(part)),
            Term::Union(_) => parts.any(|&part| self.shows_epsilon(part)),
            _ => false,
        }
    }
}
