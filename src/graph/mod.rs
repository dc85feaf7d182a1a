//! Terms numbered, and edges by label.

use oxigraph::model::{GraphName, Term, TermRef};
use oxigraph::store::Store;

use crate::budget::Budget;
use crate::error::{Result, Warning};
use crate::grammar::{PathQuery, Step};
use crate::relation::{Adjacency, Node};

/// A labelled graph in memory, ready for path queries. It never changes, and is cheap to clone.
#[derive(Clone)]
pub struct Graph {}

/// What a node stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum NodeRef<'a> {
    Rdf(TermRef<'a>),
    /// An edge-list node, as it was written.
    Plain(&'a str),
}

impl NodeRef<'_> {
    /// An edge-list node is the IRI `urn:grampath:node:NAME`, percent-encoded.
    pub fn to_term(self) -> Term {
        todo!()
    }
}

/// A predicate, an edge-list label, or one index of an indexed label.
#[derive(Clone, Debug)]
pub(crate) struct Label {
    /// The predicate's IRI, or the edge-list label as written (`call_i` for each of its indices).
    pub name: String,
    pub is_iri: bool,
    pub index: Option<String>,
    /// How many edges the data has with this label, whether or not they were kept.
    pub count: u64,
}

/// Prefix names and their IRIs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Prefixes {}

impl Prefixes {
    /// rdf, rdfs, owl, xsd, skos and obo.
    pub fn predeclared() -> Self {
        todo!()
    }

    /// Replaces any earlier IRI of that name.
    pub fn insert(&mut self, name: &str, iri: &str) {
        todo!()
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        todo!()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        std::iter::empty()
    }

    /// `prefix:name` where a prefix fits, else `<iri>`.
    pub fn shorten(&self, iri: &str) -> String {
        todo!()
    }
}

/// Which part of the data to keep.
#[derive(Clone, Default)]
pub(crate) struct Needs {
    /// Only the edges and nodes that this query can use; `None` keeps everything.
    pub query: Option<PathQuery>,
    /// Only these graphs; `None` is the union of all.
    pub graphs: Option<Vec<GraphName>>,
    /// Also keep what [`Graph::caption`] gives.
    pub captions: bool,
    /// TERMs of the command line, kept as nodes if the data has them, even without a usable edge.
    pub ends: Vec<String>,
}

impl Graph {
    pub(crate) fn read_store(store: &Store, needs: &Needs, budget: &Budget) -> Result<Self> {
        todo!()
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        todo!()
    }

    /// What was noticed while the data was read.
    pub fn warnings(&self) -> &[Warning] {
        todo!()
    }

    /// Every label in the data, by `LabelId`. Those that were not needed have no edges.
    pub(crate) fn labels(&self) -> &[Label] {
        todo!()
    }

    /// Both directions are built while loading.
    pub(crate) fn edges(&self, step: Step) -> &std::sync::Arc<Adjacency> {
        todo!()
    }

    pub(crate) fn term(&self, node: Node) -> NodeRef<'_> {
        todo!()
    }

    /// An IRI `urn:grampath:node:NAME` also finds the edge-list node NAME.
    pub(crate) fn node(&self, term: NodeRef<'_>) -> Option<Node> {
        todo!()
    }

    /// The node's rdfs:label or skos:prefLabel, English or untagged first.
    pub(crate) fn caption(&self, node: Node) -> Option<&str> {
        todo!()
    }

    /// The prefixes that the data files declared.
    pub(crate) fn prefixes(&self) -> &Prefixes {
        todo!()
    }
}
