//! The anonymous classes of an ontology, such as `part of some nucleus`.

use super::vocabulary::Part;
use super::{NodeRef, TermNumber, Terms};
use crate::base::Result;

/// Numbers its terms apart from the graph's nodes, so that no blank node joins the graph for its sake.
#[derive(Default)]
pub(crate) struct Expressions {
    terms: Terms,
    /// An expression, one of its parts, and that part's value. Sorted once all are there.
    parts: Vec<(TermNumber, Part, TermNumber)>,
    /// A named class, and an expression of which it is a subclass.
    parents: Vec<(TermNumber, TermNumber)>,
}

/// A stated `class subClassOf (property some filler)`, in which all three are named.
pub(super) struct Restriction<'a> {
    pub class: NodeRef<'a>,
    pub property: &'a str,
    pub filler: NodeRef<'a>,
}

impl Expressions {
    pub(super) fn add_part(&mut self, expression: NodeRef<'_>, part: Part, value: NodeRef<'_>) -> Result<()> {
        self.parts.push((self.terms.insert(expression)?, part, self.terms.insert(value)?));
        Ok(())
    }

    pub(super) fn add_parent(&mut self, class: NodeRef<'_>, expression: NodeRef<'_>) -> Result<()> {
        self.parents.push((self.terms.insert(class)?, self.terms.insert(expression)?));
        Ok(())
    }

    pub(super) fn finish(&mut self) {
        self.parts.sort_unstable();
        self.parts.dedup();
    }

    /// The memory in use.
    pub(super) fn bytes(&self) -> usize {
        self.terms.bytes() + size_of_val(&self.parts[..]) + size_of_val(&self.parents[..])
    }

    /// The value that the expression has for this part.
    pub fn part(&self, expression: NodeRef<'_>, part: Part) -> Option<NodeRef<'_>> {
        self.values(self.terms.find(expression)?, part).next()
    }

    pub(super) fn restrictions(&self) -> impl Iterator<Item = Restriction<'_>> {
        self.parents.iter().flat_map(move |&(class, parent)| {
            let class = self.terms.get(class);
            self.values(parent, Part::Property).filter_map(NodeRef::iri).flat_map(move |property| {
                let fillers = self.values(parent, Part::Some).filter(|filler| filler.is_named());
                fillers.map(move |filler| Restriction { class, property, filler })
            })
        })
    }

    fn values(&self, expression: TermNumber, part: Part) -> impl Iterator<Item = NodeRef<'_>> {
        let first = self.parts.partition_point(|known| (known.0, known.1) < (expression, part));
        let found = self.parts[first..].iter().take_while(move |known| (known.0, known.1) == (expression, part));
        found.map(|&(.., value)| self.terms.get(value))
    }
}
