//! Gives free variables their predicates.

use super::{Binder, Scope};
use crate::base::Result;
use crate::graph::{LabelId, Step};
use crate::program::{Term, TermId};
use crate::syntax::tree::{PartId, Slot};

index_vec::define_index_type! {
    /// A list with the predicate of each slot.
    pub(super) struct ChoiceId = u32;
}

/// The empty list.
pub(super) const NO_CHOICE: ChoiceId = ChoiceId::from_raw_unchecked(0);

impl Binder<'_> {
    pub(super) fn predicate(&self, slot: Slot, scope: Scope) -> LabelId {
        let predicate = self.choices[scope.choice].get(slot.index()).copied().flatten();
        predicate.expect("a slot is read only where it has been chosen or passed")
    }

    fn with_choice(&mut self, predicates: Vec<Option<LabelId>>, scope: Scope) -> Scope {
        let known = self.choice_ids.entry(predicates);
        Scope { choice: *known.or_insert_with_key(|predicates| self.choices.push(predicates.clone())), ..scope }
    }

    /// The scope of a call that passes these slots on.
    pub(super) fn passing(&mut self, slots: &[Slot], scope: Scope) -> Scope {
        self.with_choice(slots.iter().map(|&slot| Some(self.predicate(slot, scope))).collect(), scope)
    }

    /// `body`, written out once for each predicate.
    pub(super) fn for_any_predicate(&mut self, slot: Slot, body: PartId, scope: Scope) -> Result<TermId> {
        let mut alternatives = Vec::new();
        for label in self.every_label() {
            let mut predicates = self.choices[scope.choice].clone();
            predicates.resize(predicates.len().max(slot.index() + 1), None);
            predicates[slot.index()] = Some(label);
            self.choice_memory.grow(2 * (size_of_val(&predicates) + size_of_val(&predicates[..])))?;
            let scope = self.with_choice(predicates, scope);
            alternatives.push(self.term(body, scope.deeper(1))?);
        }
        Ok(self.grammar.terms.union(&alternatives))
    }

    /// `$p inner $p`, as one operation for all predicates.
    pub(super) fn predicate_brackets(
        &mut self,
        opens_backwards: bool,
        inner: TermId,
        closes_backwards: bool,
    ) -> TermId {
        let pair = |label| (Step { label, inverse: opens_backwards }, Step { label, inverse: closes_backwards });
        let brackets = self.every_label().into_iter().map(pair).collect();
        self.grammar.terms.add(Term::Matched(brackets, inner))
    }
}
