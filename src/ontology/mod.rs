//! An ontology's axioms as a grammar.
//!
//! The completion rules of the description logic EL (Baader, Brandt and Lutz, "Pushing the EL envelope", 2005) only ever
//! compose and intersect relations between classes. So [`Axioms`] about classes become `edges`, those about properties
//! become `rules`, and any engine finds what they entail.

mod axioms;
mod classes;
mod edges;
mod left_out;
mod properties;
mod reader;
mod rules;

pub(crate) use axioms::{Axioms, Inclusion, Origin};
pub(crate) use classes::Shape;
use edges::Edge;
pub(crate) use properties::PropertyAxiom;
pub(crate) use rules::{Meaning, Purpose, Relation};

use crate::base::{Budget, Result};
use crate::graph::Graph;
use crate::relation::Node;

/// Axioms, and the graph on which their rules run.
pub(crate) struct Ontology {
    pub axioms: Axioms,
    /// The data, with a node for each class expression and the labels of [`Self::labels`].
    pub graph: Graph,
    labels: edges::Labels,
}

impl Ontology {
    /// With `subjects`, it holds only what their own edges can depend on.
    pub fn read(data: &Graph, subjects: Option<&[Node]>, budget: &Budget) -> Result<Self> {
        let data = data.without_extension();
        let mut axioms = Axioms::read(&data, subjects, budget)?;
        let (graph, labels) = edges::add_to(&data, &mut axioms, budget)?;
        Ok(Self { axioms, graph, labels })
    }

    /// Ascending.
    pub fn named_classes(&self) -> Vec<Node> {
        let mut named = self.axioms.named.clone();
        named.sort_unstable();
        named
    }
}
