//! Languages as shared terms. Equal terms have equal ids, and an id is a state of the automaton.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use index_vec::IndexVec;

use crate::graph::Step;
use crate::program::RuleId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Id(u32);

pub(super) const NOTHING: Id = Id(0);
pub(super) const EPSILON: Id = Id(1);
pub(super) const MAYBE: Id = Id(2);

index_vec::define_index_type! {
    pub(super) struct TestId = u32;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Epsilon,
    /// The empty path, if a test holds that could not be decided.
    Maybe,
    Edge(Step),
    Test(TestId),
    Rule(RuleId),
    /// The head is never a `Then` itself, so that the next step touches only the top of a long sequence.
    Then(Id, Id),
    Union(Arc<[Id]>),
    And {
        all: Arc<[Id]>,
        none: Id,
    },
    Repeat {
        body: Id,
        min: u32,
        max: Option<u32>,
    },
    Matched {
        brackets: Arc<[(Step, Step)]>,
        inner: Id,
    },
    /// Left-recursive equations, one for each member. They begin as rule bodies, and name each other
    /// by [`Term::Hole`] once a step has been read.
    System(Arc<[Id]>),
    /// One member of a system's least solution.
    Knot {
        system: Id,
        member: usize,
    },
    /// A member of the system in which it stands. It never stands in a tail or under a repetition.
    Hole(usize),
}

struct Entry {
    term: Term,
    may_be_empty: bool,
    has_hole: bool,
}

pub(super) struct Terms {
    entries: Vec<Entry>,
    ids: HashTable<Id>,
    rule_may_be_empty: IndexVec<RuleId, bool>,
    list_items: usize,
}

impl Terms {
    pub fn new(rule_may_be_empty: IndexVec<RuleId, bool>) -> Self {
        let mut terms = Self { entries: Vec::new(), ids: HashTable::new(), rule_may_be_empty, list_items: 0 };
        let first = [Term::Union(Arc::new([])), Term::Epsilon, Term::Maybe].map(|term| terms.add(term));
        debug_assert_eq!(first, [NOTHING, EPSILON, MAYBE]);
        terms
    }

    pub fn get(&self, id: Id) -> &Term {
        &self.entries[id.0 as usize].term
    }

    /// False only if the term matches the empty path on no node.
    pub fn may_be_empty(&self, id: Id) -> bool {
        self.entries[id.0 as usize].may_be_empty
    }

    /// Whether it has a hole that is not inside a knot.
    pub fn has_hole(&self, id: Id) -> bool {
        self.entries[id.0 as usize].has_hole
    }

    pub fn equations(&self, system: Id) -> Arc<[Id]> {
        let Term::System(equations) = self.get(system) else { unreachable!("a knot names a system") };
        equations.clone()
    }

    /// Whether the ids are about to run out.
    pub fn is_full(&self) -> bool {
        self.entries.len() > (u32::MAX / 2) as usize
    }

    pub fn bytes(&self) -> usize {
        self.entries.capacity() * size_of::<Entry>() + self.ids.allocation_size() + self.list_items * size_of::<Id>()
    }

    /// Takes the term as it is. The operators that can be simplified have functions of their own.
    pub fn add(&mut self, term: Term) -> Id {
        let hash = |term: &Term| FixedState::default().hash_one(term);
        if let Some(&id) = self.ids.find(hash(&term), |&id| *self.get(id) == term) {
            return id;
        }
        let (empty, hole) = (|id: &Id| self.may_be_empty(*id), |id: &Id| self.has_hole(*id));
        let (may_be_empty, has_hole) = match &term {
            Term::Epsilon | Term::Maybe | Term::Test(_) => (true, false),
            Term::Edge(_) | Term::Matched { .. } => (false, false),
            Term::Rule(rule) => (self.rule_may_be_empty[*rule], false),
            Term::Then(head, tail) => (empty(head) && empty(tail), hole(head)),
            Term::Union(parts) | Term::System(parts) => (parts.iter().any(empty), parts.iter().any(hole)),
            Term::And { all, none } => (all.iter().all(empty), all.iter().any(hole) || hole(none)),
            Term::Repeat { body, min, .. } => (*min == 0 || empty(body), false),
            Term::Knot { system, member } => (empty(&self.equations(*system)[*member]), false),
            Term::Hole(_) => (true, true),
        };
        if let Term::Union(list) | Term::System(list) | Term::And { all: list, .. } = &term {
            // The list's own counts and the allocator's header take about as much as eight items.
            self.list_items += list.len() + 8;
        }
        let id = Id(self.entries.len() as u32);
        self.ids.insert_unique(hash(&term), id, |id| hash(&self.entries[id.0 as usize].term));
        self.entries.push(Entry { term, may_be_empty, has_hole });
        id
    }

    pub fn then(&mut self, head: Id, tail: Id) -> Id {
        let parts = self.sequence(head);
        parts.into_iter().rfold(tail, |tail, head| match (head, tail) {
            (NOTHING, _) | (_, NOTHING) => NOTHING,
            (EPSILON, only) | (only, EPSILON) => only,
            (MAYBE, MAYBE) => MAYBE,
            _ => self.add(Term::Then(head, tail)),
        })
    }

    /// The parts of a chain of `Then`, or the term alone.
    pub fn sequence(&self, mut id: Id) -> smallvec::SmallVec<[Id; 4]> {
        let mut parts = smallvec::SmallVec::new();
        while let Term::Then(head, tail) = *self.get(id) {
            parts.push(head);
            id = tail;
        }
        parts.push(id);
        parts
    }

    /// Flat, sorted and without repeats, which is what leaves a regular language finitely many states.
    pub fn union(&mut self, parts: &[Id]) -> Id {
        let mut flat = Vec::new();
        for &part in parts {
            match self.get(part) {
                Term::Union(inner) => flat.extend_from_slice(inner),
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        if let [only] = flat[..] { only } else { self.add(Term::Union(flat.into())) }
    }

    pub fn and(&mut self, parts: &[Id], none: Id) -> Id {
        let (mut all, mut excluded) = (Vec::new(), vec![none]);
        for &part in parts {
            match self.get(part) {
                _ if part == NOTHING => return NOTHING,
                Term::And { all: inner, none } => {
                    all.extend_from_slice(inner);
                    excluded.push(*none);
                }
                _ => all.push(part),
            }
        }
        all.sort_unstable();
        all.dedup();
        match (&all[..], self.union(&excluded)) {
            (&[only], NOTHING) => only,
            (_, none) => self.add(Term::And { all: all.into(), none }),
        }
    }

    pub fn repeat(&mut self, body: Id, min: u32, max: Option<u32>) -> Id {
        if max == Some(0) { EPSILON } else { self.add(Term::Repeat { body, min, max }) }
    }

    /// One member of the equations' least solution. Members that can never match are emptied first.
    pub fn knot(&mut self, equations: &[Id], member: usize) -> Id {
        if !self.has_hole(equations[member]) {
            return equations[member];
        }
        let mut alive = vec![false; equations.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (member, &equation) in equations.iter().enumerate() {
                if !alive[member] && self.may_match(equation, &alive) {
                    (alive[member], changed) = (true, true);
                }
            }
        }
        if !alive[member] {
            return NOTHING;
        }
        let kept = equations.iter().zip(alive).map(|(&equation, alive)| if alive { equation } else { NOTHING });
        let system = self.add(Term::System(kept.collect()));
        self.add(Term::Knot { system, member })
    }

    /// It descends only towards holes, which lie no deeper than the grammar nests.
    fn may_match(&self, id: Id, alive: &[bool]) -> bool {
        match self.get(id) {
            Term::Hole(member) => alive[*member],
            Term::Then(head, _) if self.has_hole(id) => self.may_match(*head, alive),
            Term::Union(parts) if self.has_hole(id) => parts.iter().any(|&part| self.may_match(part, alive)),
            Term::And { all, .. } if self.has_hole(id) => all.iter().all(|&part| self.may_match(part, alive)),
            _ => id != NOTHING,
        }
    }
}
