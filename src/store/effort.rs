//! When looking edges up has become dearer than scanning them.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use oxigraph::model::{GraphName, NamedNode, Variable};
use oxigraph::sparql::{QueryResults, SparqlEvaluator};
use oxigraph::store::Store;
use spargebra::Query;
use spargebra::algebra::GraphPattern;
use spargebra::term::{NamedNodePattern, TriplePattern};

use crate::base::Result;

/// So much is done without asking how large the scan would be.
const FREE_WORK: usize = 512;

/// The lookups that have been made in place of one scan. The unit is what it takes to read one quad.
pub(crate) struct Effort {
    /// What the scan would read. `None` is all.
    predicates: Option<Vec<NamedNode>>,
    graphs: Option<Vec<GraphName>>,
    spent: AtomicUsize,
    /// The scan is known to cost at least this.
    allowed: AtomicUsize,
}

impl Effort {
    pub fn new(predicates: Option<Vec<NamedNode>>, graphs: Option<Vec<GraphName>>) -> Self {
        Self { predicates, graphs, spent: 0.into(), allowed: FREE_WORK.into() }
    }

    /// Adds the work, and tells whether lookups should go on, with so many `waiting`.
    ///
    /// They stop when they come to two thirds of the scan. So the whole never costs much over twice the better choice.
    pub(super) fn spend(&self, work: usize, waiting: usize, store: &Store) -> Result<bool> {
        let foreseen = self.spent.fetch_add(work, Relaxed) + work + waiting;
        if foreseen <= self.allowed.load(Relaxed) {
            return Ok(true);
        }
        let allowed = foreseen + foreseen / 2;
        let is_scan_dearer = self.scan_exceeds(allowed, store)?;
        if is_scan_dearer {
            self.allowed.store(allowed, Relaxed);
        }
        Ok(is_scan_dearer)
    }

    /// OFFSET steps through an index without reading any term, which is many times quicker than the scan.
    fn scan_exceeds(&self, quads: usize, store: &Store) -> Result<bool> {
        let variable = Variable::new_unchecked;
        let edges = |predicate: NamedNodePattern| {
            let triple = TriplePattern { subject: variable("s").into(), predicate, object: variable("o").into() };
            GraphPattern::Bgp { patterns: vec![triple] }
        };
        let union = |left, right| GraphPattern::Union { left: Box::new(left), right: Box::new(right) };
        let of_predicates = self.predicates.iter().flatten().map(|iri| edges(iri.clone().into())).reduce(union);
        let inner = Box::new(of_predicates.unwrap_or_else(|| edges(variable("p").into())));
        let pattern = GraphPattern::Slice { inner, start: quads, length: None };

        let query = Query::Ask { dataset: None, pattern, base_iri: None };
        let mut query = SparqlEvaluator::new().without_optimizations().for_query(query);
        match &self.graphs {
            Some(graphs) => query.dataset_mut().set_default_graph(graphs.clone()),
            None => query.dataset_mut().set_default_graph_as_union(),
        }
        Ok(matches!(query.on_store(store).execute()?, QueryResults::Boolean(true)))
    }
}
