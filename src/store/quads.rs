//! One state of a store.

use oxigraph::model::{
    GraphName, GraphNameRef, NamedNode, NamedNodeRef, NamedOrBlankNode, NamedOrBlankNodeRef, Quad, QuadRef, TermRef,
};
use oxigraph::store::Store;

use crate::base::{Budget, Prefixes, Result};
use crate::graph::{Graph, GraphBuilder, Needs, Sink};

pub(crate) type QuadIter = Box<dyn Iterator<Item = Result<Quad>>>;

/// `None` is any. For the graph, that includes the default graph.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pattern<'a> {
    pub subject: Option<NamedOrBlankNodeRef<'a>>,
    pub predicate: Option<NamedNodeRef<'a>>,
    pub object: Option<TermRef<'a>>,
    pub graph: Option<GraphNameRef<'a>>,
}

impl<'a> Pattern<'a> {
    pub fn of_predicate(predicate: Option<NamedNodeRef<'a>>) -> Self {
        Self { predicate, ..Self::default() }
    }

    /// The edges that leave the node, or with `inverse` those that arrive. `None` if there can be none.
    pub fn at(node: TermRef<'a>, predicate: Option<NamedNodeRef<'a>>, inverse: bool) -> Option<Self> {
        let subject = match node {
            _ if inverse => return Some(Self { predicate, object: Some(node), ..Self::default() }),
            TermRef::NamedNode(iri) => iri.into(),
            TermRef::BlankNode(node) => node.into(),
            _ => return None,
        };
        Some(Self { subject: Some(subject), predicate, ..Self::default() })
    }

    pub fn exactly(quad: QuadRef<'a>) -> Self {
        let QuadRef { subject, predicate, object, graph_name } = quad;
        Self { subject: Some(subject), predicate: Some(predicate), object: Some(object), graph: Some(graph_name) }
    }

    pub fn in_graph(self, graph: Option<GraphNameRef<'a>>) -> Self {
        Self { graph, ..self }
    }

    pub(super) fn look_up(self, store: &Store) -> QuadIter {
        let quads = store.quads_for_pattern(self.subject, self.predicate, self.object, self.graph);
        Box::new(quads.map(|quad| Ok(quad?)))
    }
}

/// Quads that stay the same, whatever is written to their store meanwhile.
pub(crate) trait Quads: Send + Sync {
    /// Reads little more than is taken from it.
    fn matching(&self, pattern: Pattern<'_>) -> QuadIter;

    /// The named graphs, also the empty ones.
    fn graph_names(&self) -> Result<Vec<NamedOrBlankNode>>;

    fn has_graph(&self, name: NamedOrBlankNodeRef<'_>) -> Result<bool>;

    /// The store behind it, in whatever state. It serves only to estimate sizes.
    fn store(&self) -> &Store;

    fn has_named_graphs(&self) -> Result<bool> {
        Ok(!self.graph_names()?.is_empty())
    }

    fn first(&self, pattern: Pattern<'_>) -> Result<Option<Quad>> {
        self.matching(pattern).next().transpose()
    }

    /// The quickest way to read all that matches. `visit` must not read these quads itself.
    fn for_each(&self, pattern: Pattern<'_>, visit: &mut dyn FnMut(Quad) -> Result<()>) -> Result<()> {
        self.matching(pattern).try_for_each(|quad| visit(quad?))
    }
}

/// What to ask for, where `None` is the union of all graphs.
pub(crate) fn each_graph(graphs: Option<&[GraphName]>) -> Vec<Option<GraphNameRef<'_>>> {
    graphs.map_or_else(|| vec![None], |graphs| graphs.iter().map(|graph| Some(graph.as_ref())).collect())
}

/// `None` for the default graph.
pub(crate) fn graph_name(graph: GraphName) -> Option<NamedOrBlankNode> {
    match graph {
        GraphName::NamedNode(name) => Some(name.into()),
        GraphName::BlankNode(name) => Some(name.into()),
        GraphName::DefaultGraph => None,
    }
}

/// The first match in any of these graphs.
pub(crate) fn first_in(quads: &dyn Quads, graphs: Option<&[GraphName]>, pattern: Pattern<'_>) -> Result<Option<Quad>> {
    each_graph(graphs).into_iter().find_map(|graph| quads.first(pattern.in_graph(graph)).transpose()).transpose()
}

/// A quad that has the node as its subject or its object.
pub(crate) fn any_quad_at(quads: &dyn Quads, graphs: Option<&[GraphName]>, node: TermRef<'_>) -> Result<Option<Quad>> {
    let mut patterns = [false, true].into_iter().filter_map(|inverse| Pattern::at(node, None, inverse));
    patterns.find_map(|pattern| first_in(quads, graphs, pattern).transpose()).transpose()
}

/// The only predicates that [`read_graph`] has to scan, if those are known.
pub(crate) fn scanned_predicates(needs: &Needs, prefixes: &Prefixes) -> Option<Vec<NamedNode>> {
    let selection = needs.selection.as_ref().filter(|_| needs.ends.is_empty() && !needs.captions)?;
    let predicates = selection.predicates(prefixes).filter(|predicates| !predicates.is_empty())?;
    Some(predicates.into_iter().map(NamedNode::new_unchecked).collect())
}

/// Scans the needed graphs, and only the needed predicates where they are known. `prefixes` are the data's.
pub(crate) fn read_graph(quads: &dyn Quads, needs: &Needs, prefixes: &Prefixes, budget: &Budget) -> Result<Graph> {
    let graphs = needs.graphs.as_deref();
    let predicates = scanned_predicates(needs, prefixes).unwrap_or_default();
    let mut patterns: Vec<_> = predicates.iter().map(|iri| Pattern::of_predicate(Some(iri.as_ref()))).collect();
    // A predicate without edges gets a hint at its spelling, which takes all the others.
    let lacks_edges = |&pattern: &Pattern<'_>| !matches!(first_in(quads, graphs, pattern), Ok(Some(_)));
    if patterns.is_empty() || patterns.iter().any(lacks_edges) {
        patterns = vec![Pattern::default()];
    }
    let mut builder = GraphBuilder::new(needs, budget);
    prefixes.iter().for_each(|(name, iri)| builder.prefix(name, iri));
    for graph in each_graph(graphs) {
        for pattern in &patterns {
            quads.for_each(pattern.in_graph(graph), &mut |quad| builder.quad(quad.as_ref()))?;
        }
    }
    builder.finish(Vec::new())
}

/// A new store in memory with the same quads and named graphs.
pub(crate) fn copy(quads: &dyn Quads, budget: &Budget) -> Result<Store> {
    let copy = Store::new()?;
    let mut transaction = copy.start_transaction()?;
    let mut ticker = budget.ticker();
    for name in quads.graph_names()? {
        transaction.insert_named_graph(&name);
    }
    quads.for_each(Pattern::default(), &mut |quad| {
        transaction.insert(&quad);
        ticker.tick(64)
    })?;
    transaction.commit()?;
    Ok(copy)
}
