//! Labels and nodes that a query adds to a graph for its own use.

use std::sync::{Arc, OnceLock};

use index_vec::IndexVec;
use oxigraph::model::BlankNodeRef;

use super::{Graph, Label, LabelId, NodeRef, Step};
use crate::base::{Budget, Reservation, Result, Warning, lock};
use crate::relation::{Adjacency, Node, Relation};

/// The name of an added label that has the exact pairs of a conjunction.
pub(crate) const CONJUNCTION: &str = "&";

/// Edges that were computed, with their share of the memory limit. The way back is built when it is first walked.
pub(crate) struct AddedEdges {
    forwards: Arc<Adjacency>,
    backwards: OnceLock<Arc<Adjacency>>,
    _memory: Reservation,
}

impl AddedEdges {
    pub fn new(
        node_count: usize,
        count: usize,
        pairs: impl Iterator<Item = (Node, Node)> + Clone,
        budget: &Budget,
    ) -> Result<Arc<Self>> {
        let memory = budget.reserve(Adjacency::most_bytes(node_count, count).saturating_mul(2))?;
        let forwards = Arc::new(Adjacency::collect(node_count, count, pairs));
        Ok(Arc::new(Self { forwards, backwards: OnceLock::new(), _memory: memory }))
    }

    pub fn of_relation(node_count: usize, relation: &Relation, budget: &Budget) -> Result<Arc<Self>> {
        let count = usize::try_from(relation.len()).unwrap_or(usize::MAX);
        let _listing = budget.reserve(count.saturating_mul(size_of::<(Node, Node)>()))?;
        let pairs: Vec<_> = relation.pairs().collect();
        Self::new(node_count, count, pairs.iter().copied(), budget)
    }

    fn walked(&self, inverse: bool) -> &Arc<Adjacency> {
        if inverse { self.backwards.get_or_init(|| Arc::new(self.forwards.transposed())) } else { &self.forwards }
    }
}

/// The entailed edges of one property, which a graph keeps for later queries.
#[derive(Clone)]
pub(crate) struct Entailed {
    pub edges: Arc<AddedEdges>,
    pub warnings: Vec<Warning>,
}

pub(super) struct Extension {
    base: Graph,
    /// Those of `base` too.
    labels: IndexVec<LabelId, Label>,
    added: Vec<Arc<AddedEdges>>,
    /// The new nodes are blank, and follow those of `base`.
    node_names: Vec<String>,
    /// The edges of `base`, with room for the new nodes.
    widened: IndexVec<LabelId, [OnceLock<Arc<Adjacency>>; 2]>,
}

impl Graph {
    /// This graph with more nodes, and with derived labels whose edges have room for them.
    /// A label that is an IRI stands for that property's entailed edges.
    pub(crate) fn extended(&self, new_nodes: usize, labels: Vec<(String, bool, Arc<AddedEdges>)>) -> Self {
        let mut extension = Extension {
            base: self.clone(),
            labels: self.labels().clone(),
            added: Vec::new(),
            node_names: (0..new_nodes).map(|number| format!("class{number}")).collect(),
            widened: self.labels().iter().map(|_| Default::default()).collect(),
        };
        for (name, is_iri, edges) in labels {
            let count = edges.forwards.len() as u64;
            extension.labels.push(Label { name, is_iri, is_derived: true, index: None, count });
            extension.added.push(edges);
        }
        Self { extension: Some(Arc::new(extension)), ..self.clone() }
    }

    /// The labels that [`Self::extended`] added.
    pub(crate) fn added_labels(&self) -> impl Iterator<Item = (LabelId, &Label)> {
        self.labels().iter_enumerated().skip(self.contents.labels.len())
    }

    /// The label with the entailed edges of this property.
    pub(crate) fn entailed_label(&self, property: &str) -> Option<LabelId> {
        self.added_labels().find(|(_, label)| label.is_iri && label.name == property).map(|(id, _)| id)
    }

    pub(crate) fn is_entailed(&self, label: LabelId) -> bool {
        label >= self.contents.labels.len() && self.labels()[label].is_iri
    }

    pub(crate) fn kept_entailed(&self, property: &str) -> Option<Entailed> {
        lock(&self.contents.entailed).get(property).cloned()
    }

    pub(crate) fn keep_entailed(&self, property: &str, entailed: Entailed) {
        lock(&self.contents.entailed).insert(property.to_owned(), entailed);
    }

    /// The graph as it was read.
    pub(crate) fn without_extension(&self) -> Self {
        Self { extension: None, ..self.clone() }
    }
}

impl Extension {
    pub fn labels(&self) -> &IndexVec<LabelId, Label> {
        &self.labels
    }

    pub fn node_count(&self) -> usize {
        self.base.node_count() + self.node_names.len()
    }

    pub fn term(&self, node: Node) -> NodeRef<'_> {
        match node.index().checked_sub(self.base.node_count()) {
            Some(number) => NodeRef::Rdf(BlankNodeRef::new_unchecked(&self.node_names[number]).into()),
            None => self.base.term(node),
        }
    }

    pub fn edges(&self, step: Step) -> &Arc<Adjacency> {
        if let Some(number) = step.label.index().checked_sub(self.widened.len()) {
            return self.added[number].walked(step.inverse);
        }
        let edges = self.base.edges(step);
        if self.node_names.is_empty() {
            return edges;
        }
        let widen = || Arc::new(Adjacency::collect(self.node_count(), edges.len(), edges.pairs()));
        self.widened[step.label][usize::from(step.inverse)].get_or_init(widen)
    }
}
