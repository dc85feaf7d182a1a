//! Sets of paths, as expressions that are each stored once.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use index_vec::IndexVec;

use super::{NodeSet, RuleId};
use crate::graph::Step;

index_vec::define_index_type! {
    /// Equal terms have equal ids, and a term's parts have lower ids than it has.
    pub(crate) struct TermId = u32;
}

/// The empty path.
pub(crate) const EPSILON: TermId = TermId::from_raw_unchecked(0);

/// No path at all.
pub(crate) const NOTHING: TermId = TermId::from_raw_unchecked(1);

/// The opening and the closing step of each index.
pub(crate) type Brackets = Arc<[(Step, Step)]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Edge(Step),
    /// The empty path, on these nodes only.
    At(NodeSet),
    /// To one fixed node from anywhere: what follows a path whose target does not matter. Only a plan makes it.
    Anywhere,
    Rule(RuleId),
    Sequence(Vec<TermId>),
    Union(Vec<TermId>),
    Star(TermId),
    /// `X X`, which is not written out, so that a count takes logarithmically many terms.
    Twice(TermId),
    /// Any count but `*` and `?`. A simplified grammar has none.
    Repeat {
        body: TermId,
        min: u32,
        max: Option<u32>,
    },
    /// One path that matches the first `positive` conjuncts, and none of the others. A simplified grammar has none.
    And {
        conjuncts: Vec<TermId>,
        positive: usize,
    },
    /// The pairs that all parts have, each by a path of its own.
    Both(Vec<TermId>),
    /// The pairs of the first part that the second does not have. The second never uses this term.
    Minus([TermId; 2]),
    /// The empty path, on a node from which the part leads somewhere. `[X = t]` is the test of `X At(t)`.
    Test(TermId),
    /// The union of `open inner close` over the brackets.
    Matched(Brackets, TermId),
}

impl Term {
    /// The terms directly inside this one.
    pub fn parts(&self) -> &[TermId] {
        match self {
            Self::Edge(_) | Self::At(_) | Self::Anywhere | Self::Rule(_) => &[],
            Self::Sequence(parts) | Self::Union(parts) | Self::Both(parts) => parts,
            Self::And { conjuncts, .. } => conjuncts,
            Self::Minus(parts) => parts,
            Self::Star(part) | Self::Twice(part) | Self::Test(part) => std::slice::from_ref(part),
            Self::Repeat { body, .. } | Self::Matched(_, body) => std::slice::from_ref(body),
        }
    }

    pub fn parts_mut(&mut self) -> &mut [TermId] {
        match self {
            Self::Edge(_) | Self::At(_) | Self::Anywhere | Self::Rule(_) => &mut [],
            Self::Sequence(parts) | Self::Union(parts) | Self::Both(parts) => parts,
            Self::And { conjuncts, .. } => conjuncts,
            Self::Minus(parts) => parts,
            Self::Star(part) | Self::Twice(part) | Self::Test(part) => std::slice::from_mut(part),
            Self::Repeat { body, .. } | Self::Matched(_, body) => std::slice::from_mut(body),
        }
    }

    /// The steps that this term names itself, and not through its parts.
    pub fn steps(&self) -> Vec<Step> {
        match self {
            Self::Edge(step) => vec![*step],
            Self::Matched(brackets, _) => brackets.iter().flat_map(|&(open, close)| [open, close]).collect(),
            _ => Vec::new(),
        }
    }
}

/// The terms of one grammar. The functions here keep the shape that they are given: `algebra` has those that simplify.
#[derive(Clone, Debug)]
pub(crate) struct Terms {
    terms: IndexVec<TermId, Term>,
    sizes: IndexVec<TermId, usize>,
    ids: HashMap<Term, TermId>,
    bytes: usize,
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Self { terms: IndexVec::new(), sizes: IndexVec::new(), ids: HashMap::default(), bytes: 0 };
        let first = [Term::Sequence(Vec::new()), Term::Union(Vec::new())].map(|term| terms.add(term));
        debug_assert_eq!(first, [EPSILON, NOTHING]);
        terms
    }
}

impl PartialEq for Terms {
    fn eq(&self, other: &Self) -> bool {
        self.terms == other.terms
    }
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.terms[id]
    }
}

impl Terms {
    pub fn len(&self) -> usize {
        self.terms.len()
    }

    /// The memory in use, roughly.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The number of operators and labels that the term would have if it were written out.
    pub fn size(&self, id: TermId) -> usize {
        self.sizes[id]
    }

    pub fn add(&mut self, term: Term) -> TermId {
        if let Some(&id) = self.ids.get(&term) {
            return id;
        }
        let copies = if let Term::Twice(_) = term { 2 } else { 1 };
        let part_sizes = term.parts().iter().map(|&part| self.sizes[part].saturating_mul(copies));
        let size = part_sizes.fold(1, usize::saturating_add);
        let brackets = if let Term::Matched(brackets, _) = &term { size_of_val(&brackets[..]) } else { 0 };
        // The table of ids has a copy of each term.
        self.bytes += 2 * (size_of::<Term>() + size_of_val(term.parts())) + brackets;
        self.sizes.push(size);
        self.ids.insert(term.clone(), self.terms.next_idx());
        self.terms.push(term)
    }

    /// The parts of a sequence, or the term alone.
    pub fn factors(&self, id: TermId) -> Vec<TermId> {
        if let Term::Sequence(parts) = &self[id] { parts.clone() } else { vec![id] }
    }

    /// The parts of a union, or the term alone.
    pub fn alternatives(&self, id: TermId) -> Vec<TermId> {
        if let Term::Union(parts) = &self[id] { parts.clone() } else { vec![id] }
    }

    /// No part of the result is a sequence itself.
    pub fn sequence(&mut self, parts: &[TermId]) -> TermId {
        let flat: Vec<_> = parts.iter().flat_map(|&part| self.factors(part)).collect();
        if let [only] = flat[..] { only } else { self.add(Term::Sequence(flat)) }
    }

    /// No part of the result is a union itself.
    pub fn union(&mut self, parts: &[TermId]) -> TermId {
        let flat: Vec<_> = parts.iter().flat_map(|&part| self.alternatives(part)).collect();
        if let [only] = flat[..] { only } else { self.add(Term::Union(flat)) }
    }

    /// One edge, by any of these steps.
    pub fn any_step(&mut self, steps: impl IntoIterator<Item = Step>) -> TermId {
        let edges: Vec<_> = steps.into_iter().map(|step| self.add(Term::Edge(step))).collect();
        self.union(&edges)
    }

    /// Visits `root` and each term below it once, without entering rules.
    pub fn descendants(&self, root: TermId) -> impl Iterator<Item = TermId> {
        visit(vec![root], |id| self[id].parts())
    }
}

/// Each of the terms that `next` leads to from `roots`, once.
pub(super) fn visit<'a>(roots: Vec<TermId>, next: impl Fn(TermId) -> &'a [TermId]) -> impl Iterator<Item = TermId> {
    let mut seen = HashSet::default();
    let mut pending = roots;
    pending.retain(|&root| seen.insert(root));
    std::iter::from_fn(move || {
        let id = pending.pop()?;
        pending.extend(next(id).iter().filter(|&&part| seen.insert(part)));
        Some(id)
    })
}
