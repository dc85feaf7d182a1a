//! Path expressions in a simplified form, each stored once.

use std::sync::Arc;

use foldhash::HashMap;

use crate::graph::Step;
use crate::program::RuleId;
use crate::relation::Node;

/// Equal terms have equal ids.
pub(crate) type TermId = usize;

pub(crate) const STAY: TermId = 0;
pub(super) const NOTHING: TermId = 1;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Edge(Step),
    At(Node),
    /// To one fixed node from anywhere: what follows a path whose target does not matter.
    Any,
    Rule(RuleId),
    Sequence(Vec<TermId>),
    Union(Vec<TermId>),
    Star(TermId),
    /// `X X`, which is not written out, so that a count takes logarithmically many terms.
    Twice(TermId),
    Both(Vec<TermId>),
    Test(TermId),
    Matched(Arc<[(Step, Step)]>, TermId),
}

impl Term {
    pub fn parts(&self) -> &[TermId] {
        match self {
            Self::Edge(_) | Self::At(_) | Self::Any | Self::Rule(_) => &[],
            Self::Sequence(parts) | Self::Union(parts) | Self::Both(parts) => parts,
            Self::Star(part) | Self::Twice(part) | Self::Test(part) | Self::Matched(_, part) => {
                std::slice::from_ref(part)
            }
        }
    }
}

/// One end of a sequence.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    First,
    Last,
}

impl End {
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

struct Entry {
    term: Term,
    /// The number of operators and labels, if it were written out.
    size: usize,
    /// Whether its form alone shows that it holds the empty path.
    stays: bool,
}

pub(crate) struct Terms {
    entries: Vec<Entry>,
    ids: HashMap<Term, TermId>,
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.entries[id].term
    }
}

impl Terms {
    pub fn new() -> Self {
        let mut terms = Self { entries: Vec::new(), ids: HashMap::default() };
        terms.add(Term::Sequence(Vec::new()));
        terms.add(Term::Union(Vec::new()));
        terms
    }

    pub fn size(&self, id: TermId) -> usize {
        self.entries[id].size
    }

    pub fn add(&mut self, term: Term) -> TermId {
        if let Some(&id) = self.ids.get(&term) {
            return id;
        }
        let mut parts = term.parts().iter().map(|&part| &self.entries[part]);
        let size = parts.clone().fold(1, |size: usize, part| size.saturating_add(part.size));
        let stays = match term {
            Term::Star(_) => true,
            Term::Sequence(_) | Term::Twice(_) => parts.all(|part| part.stays),
            Term::Union(_) => parts.any(|part| part.stays),
            _ => false,
        };
        self.ids.insert(term.clone(), self.entries.len());
        self.entries.push(Entry { term, size, stays });
        self.entries.len() - 1
    }

    /// Like [`Self::add`], for a term that has no path if one of its parts has none.
    pub fn strict(&mut self, term: Term) -> TermId {
        if term.parts().contains(&NOTHING) { NOTHING } else { self.add(term) }
    }

    fn factors(&self, id: TermId) -> Vec<TermId> {
        if let Term::Sequence(parts) = &self[id] { parts.clone() } else { vec![id] }
    }

    fn alternatives(&self, id: TermId) -> Vec<TermId> {
        if let Term::Union(parts) = &self[id] { parts.clone() } else { vec![id] }
    }

    pub fn sequence(&mut self, parts: &[TermId]) -> TermId {
        let flat: Vec<_> = parts.iter().flat_map(|&part| self.factors(part)).collect();
        if let [only] = flat[..] { only } else { self.strict(Term::Sequence(flat)) }
    }

    /// Alternatives that begin or end alike share that part: `a S b | a b` is `a S? b`.
    pub fn union(&mut self, parts: &[TermId]) -> TermId {
        let mut flat: Vec<_> = parts.iter().flat_map(|&part| self.alternatives(part)).collect();
        flat.sort_unstable();
        flat.dedup();
        for end in [End::First, End::Last] {
            flat = self.factor_out(&flat, end);
        }
        flat.sort_unstable();
        if let [only] = flat[..] { only } else { self.add(Term::Union(flat)) }
    }

    fn factor_out(&mut self, alternatives: &[TermId], end: End) -> Vec<TermId> {
        fn at(end: End, parts: &[TermId], count: usize) -> Option<TermId> {
            let position = if end == End::First { count } else { parts.len().checked_sub(count + 1)? };
            parts.get(position).copied()
        }
        let mut sequences: Vec<_> = alternatives.iter().map(|&part| self.factors(part)).collect();
        sequences.sort_by_key(|parts| at(end, parts, 0));
        let groups = sequences.chunk_by(|a, b| at(end, a, 0) == at(end, b, 0));
        let factored = groups.map(|group| {
            if let [only] = group {
                return self.sequence(only);
            }
            let is_common = |&count: &usize| {
                at(end, &group[0], count)
                    .is_some_and(|part| group.iter().all(|other| at(end, other, count) == Some(part)))
            };
            let common = (0..).take_while(is_common).count();
            let rests: Vec<_> = group.iter().map(|parts| self.sequence(end.split(parts, common).1)).collect();
            let rest = self.union(&rests);
            self.sequence(&end.join(end.split(&group[0], common).0, &[rest]))
        });
        factored.collect()
    }

    pub fn star(&mut self, body: TermId) -> TermId {
        // Under a star, inner stars and the empty path add nothing.
        let unstarred = |part| if let Term::Star(inner) = self[part] { inner } else { part };
        let steps: Vec<_> = self.alternatives(body).into_iter().filter(|&part| part != STAY).map(unstarred).collect();
        match self.union(&steps) {
            NOTHING => STAY,
            step => self.add(Term::Star(step)),
        }
    }

    /// `X X*` rather than `X* X`: nodes with the same successors then share a row without any work.
    pub fn plus(&mut self, body: TermId) -> TermId {
        let star = self.star(body);
        if self.entries[body].stays { star } else { self.sequence(&[body, star]) }
    }

    pub fn power(&mut self, mut body: TermId, mut count: u32) -> TermId {
        let mut parts = Vec::new();
        while count > 0 {
            if count % 2 == 1 {
                parts.push(body);
            }
            body = self.strict(Term::Twice(body));
            count /= 2;
        }
        self.sequence(&parts)
    }

    /// Visits each term below `root` once, without entering rules.
    pub fn descendants(&self, root: TermId) -> impl Iterator<Item = TermId> {
        let (mut pending, mut seen) = (vec![root], foldhash::HashSet::default());
        std::iter::from_fn(move || {
            let id = pending.pop()?;
            pending.extend(self[id].parts().iter().filter(|&&part| seen.insert(part)));
            Some(id)
        })
    }
}
