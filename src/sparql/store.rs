//! Reading a store, directly or inside a transaction.

use oxigraph::model::{GraphName, GraphNameRef, NamedNodeRef, NamedOrBlankNodeRef, TermRef};
use oxigraph::sparql::QueryEvaluationError;
use oxigraph::store::{GraphNameIter, QuadIter, StorageError, Store, Transaction};

use crate::base::rdf::store_failure;
use crate::base::{Budget, Error, ErrorKind, Prefixes, Result};
use crate::graph::{Graph, GraphBuilder, Needs, Sink};

/// Subject, predicate and object. `None` is any.
pub(super) type Pattern<'a> = (Option<NamedOrBlankNodeRef<'a>>, Option<NamedNodeRef<'a>>, Option<TermRef<'a>>);

pub(super) trait Quads<'a> {
    fn matching(&self, pattern: Pattern<'_>, graph: Option<GraphNameRef<'_>>) -> QuadIter<'a>;

    fn graph_names(&self) -> GraphNameIter<'a>;

    fn has_graph(&self, name: NamedOrBlankNodeRef<'_>) -> Result<bool, StorageError>;

    /// Reads only the needed predicates where they are known, and only the needed graphs.
    fn read_graph(&self, needs: &Needs, prefixes: &Prefixes, budget: &Budget) -> Result<Graph> {
        let predicates = needs.selection.as_ref().and_then(|wanted| wanted.predicates(prefixes));
        let mut predicates: Vec<_> =
            predicates.iter().flatten().map(|iri| Some(NamedNodeRef::new_unchecked(iri))).collect();
        let graphs = each_graph(needs.graphs.as_deref());
        let occurs =
            |&predicate: &_| graphs.iter().any(|&graph| self.matching((None, predicate, None), graph).next().is_some());
        // A predicate without edges gets a hint at its spelling, which takes all the others.
        if predicates.is_empty() || !predicates.iter().all(occurs) {
            predicates = vec![None];
        }
        let mut builder = GraphBuilder::new(needs, budget);
        prefixes.iter().for_each(|(name, iri)| builder.prefix(name, iri));
        for (&graph, &predicate) in
            graphs.iter().flat_map(|graph| predicates.iter().map(move |predicate| (graph, predicate)))
        {
            for quad in self.matching((None, predicate, None), graph) {
                builder.quad(quad?.as_ref())?;
            }
        }
        builder.finish(Vec::new())
    }
}

/// What to ask the store for, where `None` is the union of all graphs.
pub(super) fn each_graph(graphs: Option<&[GraphName]>) -> Vec<Option<GraphNameRef<'_>>> {
    graphs.map_or_else(|| vec![None], |graphs| graphs.iter().map(|graph| Some(graph.as_ref())).collect())
}

impl Quads<'static> for Store {
    fn matching(
        &self,
        (subject, predicate, object): Pattern<'_>,
        graph: Option<GraphNameRef<'_>>,
    ) -> QuadIter<'static> {
        self.quads_for_pattern(subject, predicate, object, graph)
    }

    fn graph_names(&self) -> GraphNameIter<'static> {
        self.named_graphs()
    }

    fn has_graph(&self, name: NamedOrBlankNodeRef<'_>) -> Result<bool, StorageError> {
        self.contains_named_graph(name)
    }
}

impl<'a> Quads<'a> for &'a Transaction<'_> {
    fn matching(&self, (subject, predicate, object): Pattern<'_>, graph: Option<GraphNameRef<'_>>) -> QuadIter<'a> {
        self.quads_for_pattern(subject, predicate, object, graph)
    }

    fn graph_names(&self) -> GraphNameIter<'a> {
        self.named_graphs()
    }

    fn has_graph(&self, name: NamedOrBlankNodeRef<'_>) -> Result<bool, StorageError> {
        self.contains_named_graph(name)
    }
}

/// An [`Error`] that travelled through Oxigraph's results comes out unchanged.
impl From<QueryEvaluationError> for Error {
    fn from(error: QueryEvaluationError) -> Self {
        match error {
            QueryEvaluationError::Dataset(error) => error.downcast().map_or_else(store_failure, |error| *error),
            QueryEvaluationError::Cancelled => Self::new(ErrorKind::Cancelled, "the query was cancelled"),
            QueryEvaluationError::UnsupportedCustomFunction(name) => {
                Self::query(format!("there is no function {name}"))
            }
            QueryEvaluationError::UnsupportedCustomFunctionArity { .. } => Self::query(error.to_string()),
            _ => Self::other(error.to_string()),
        }
    }
}

impl From<Error> for QueryEvaluationError {
    fn from(error: Error) -> Self {
        Self::Dataset(Box::new(error))
    }
}
