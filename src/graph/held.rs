//! Triples that wait until it is known what their predicate is called.

use super::{LabelId, NodeRef, TermNumber, Terms};
use crate::base::Result;

/// Numbers its terms apart from the graph's nodes, since most are never needed.
#[derive(Default)]
pub(super) struct Held {
    terms: Terms,
    triples: Vec<(TermNumber, LabelId, TermNumber)>,
}

impl Held {
    pub fn push(&mut self, subject: NodeRef<'_>, label: LabelId, object: NodeRef<'_>) -> Result<()> {
        self.triples.push((self.terms.insert(subject)?, label, self.terms.insert(object)?));
        Ok(())
    }

    /// The memory in use.
    pub fn bytes(&self) -> usize {
        self.terms.bytes() + size_of_val(&self.triples[..])
    }

    pub fn iter(&self) -> impl Iterator<Item = (NodeRef<'_>, LabelId, NodeRef<'_>)> {
        self.triples.iter().map(|&(subject, label, object)| (self.terms.get(subject), label, self.terms.get(object)))
    }
}
