//! The predicates in which OWL's axioms are written.

use super::{Graph, Step};
use crate::relation::{Adjacency, Node};

/// The labels that `entail --print-grammar` uses begin like this.
pub(crate) const AXIOM_NAMESPACE: &str = "urn:grampath:axiom:";

macro_rules! predicates {
    ($($namespace:literal { $($variant:ident $name:literal),* $(,)? })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Predicate {
            $($($variant,)*)*
        }

        impl Predicate {
            pub const ALL: &[Self] = &[$($(Self::$variant,)*)*];

            pub fn iri(self) -> &'static str {
                match self {
                    $($(Self::$variant => concat!($namespace, $name),)*)*
                }
            }
        }
    };
}

predicates! {
    "http://www.w3.org/1999/02/22-rdf-syntax-ns#" { Type "type", First "first", Rest "rest" }
    "http://www.w3.org/2000/01/rdf-schema#" {
        SubClassOf "subClassOf", SubPropertyOf "subPropertyOf", Domain "domain", Range "range",
    }
    "http://www.w3.org/2002/07/owl#" {
        EquivalentClass "equivalentClass", DisjointWith "disjointWith", DisjointUnionOf "disjointUnionOf", Members "members",
        IntersectionOf "intersectionOf", UnionOf "unionOf", ComplementOf "complementOf", OneOf "oneOf",
        OnProperty "onProperty", SomeValuesFrom "someValuesFrom", AllValuesFrom "allValuesFrom",
        HasValue "hasValue", HasSelf "hasSelf", OnClass "onClass",
        Cardinality "cardinality", MinCardinality "minCardinality", MaxCardinality "maxCardinality",
        QualifiedCardinality "qualifiedCardinality",
        MinQualifiedCardinality "minQualifiedCardinality", MaxQualifiedCardinality "maxQualifiedCardinality",
        EquivalentProperty "equivalentProperty", PropertyChain "propertyChainAxiom", InverseOf "inverseOf",
    }
}

impl Predicate {
    pub const CARDINALITIES: [Self; 6] = [
        Self::Cardinality,
        Self::MinCardinality,
        Self::MaxCardinality,
        Self::QualifiedCardinality,
        Self::MinQualifiedCardinality,
        Self::MaxQualifiedCardinality,
    ];

    pub fn with_iri(iri: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|predicate| predicate.iri() == iri)
    }
}

/// A graph's triples with these predicates.
pub(crate) struct Triples<'g> {
    /// By predicate, forwards and backwards.
    edges: Vec<Option<[&'g Adjacency; 2]>>,
}

impl<'g> Triples<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let mut edges = vec![None; Predicate::ALL.len()];
        for (label, stated) in graph.stated_labels().filter(|(_, label)| label.is_iri) {
            if let Some(predicate) = Predicate::with_iri(&stated.name) {
                edges[predicate as usize] = Some([false, true].map(|inverse| &**graph.edges(Step { label, inverse })));
            }
        }
        Self { edges }
    }

    pub fn objects(&self, subject: Node, predicate: Predicate) -> &'g [Node] {
        self.edges[predicate as usize].map_or(&[], |[forwards, _]| forwards.row(subject))
    }

    pub fn subjects(&self, predicate: Predicate, object: Node) -> &'g [Node] {
        self.edges[predicate as usize].map_or(&[], |[_, backwards]| backwards.row(object))
    }

    pub fn all_subjects(&self, predicate: Predicate) -> &'g [Node] {
        self.edges[predicate as usize].map_or(&[], |[forwards, _]| forwards.sources())
    }

    pub fn all_objects(&self, predicate: Predicate) -> &'g [Node] {
        self.edges[predicate as usize].map_or(&[], |[_, backwards]| backwards.sources())
    }

    pub fn pairs(&self, predicate: Predicate) -> impl Iterator<Item = (Node, Node)> + use<'g> {
        self.edges[predicate as usize].into_iter().flat_map(|[forwards, _]| forwards.pairs())
    }

    pub fn count(&self, predicate: Predicate) -> usize {
        self.edges[predicate as usize].map_or(0, |[forwards, _]| forwards.len())
    }
}
