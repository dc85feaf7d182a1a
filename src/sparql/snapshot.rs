//! Data that does not change, with what queries have computed on it.

use std::fmt;
use std::sync::Arc;

use oxigraph::model::{GraphNameRef, NamedOrBlankNode, QuadRef};
use oxigraph::store::Store;

use super::cache::Cache;
use crate::base::{Budget, Error, Prefixes, Result, Warning};
use crate::graph::{Graph, Sink, Step};
use crate::input::{Input, Loader, StoreSink};
use crate::query::PathEvaluator;
use crate::store::{Change, Frozen, Quads, Version, copy};

/// A store's data as it was at one moment, for many SPARQL queries. Made by [`PathEvaluator::snapshot`].
///
/// It keeps the graphs and the rows that its queries compute, and drops the oldest when memory is short.
/// Clones share all this. Any number of threads can query it, and none waits for another's answers.
/// It never changes: [an update](crate::PreparedSparqlUpdate::execute_on_snapshot) gives another snapshot.
#[derive(Clone)]
pub struct Snapshot {
    pub(super) version: Arc<Version>,
    pub(super) cache: Arc<Cache>,
    /// The account on which all its queries draw.
    pub(super) memory: Budget,
}

impl PathEvaluator {
    /// Copies the store into memory. The copy's queries all share these options' memory limit.
    ///
    /// ```
    /// use grampath::oxigraph::{io::RdfFormat, sparql::QueryResults, store::Store};
    /// use grampath::{PathEvaluator, SparqlQuery};
    ///
    /// let store = Store::new()?;
    /// store.load_from_slice(RdfFormat::Turtle, "<urn:cat> <urn:kindOf> <urn:pet> .")?;
    /// let evaluator = PathEvaluator::new();
    /// let snapshot = evaluator.snapshot(&store)?;
    /// store.clear()?;
    ///
    /// let query: SparqlQuery = "GRAMMAR { Up -> <urn:kindOf>+ } ASK { <urn:cat> rule:Up ?x }".parse()?;
    /// let prepared = evaluator.prepare_sparql(&query);
    /// assert!(matches!(prepared.on_snapshot(&snapshot)?.execute()?, QueryResults::Boolean(true)));
    /// assert!(matches!(prepared.on_store(&store)?.execute()?, QueryResults::Boolean(false)));
    /// # Ok::<_, Box<dyn std::error::Error>>(())
    /// ```
    pub fn snapshot(&self, store: &Store) -> Result<Snapshot> {
        let budget = self.budget();
        Ok(Snapshot::of_copy(copy(&Frozen::new(store)?, &budget)?, Prefixes::default(), &budget))
    }

    /// Copies a graph's edges into the default graph of a snapshot, which also has its prefixes.
    pub fn snapshot_of_graph(&self, graph: &Graph) -> Result<Snapshot> {
        let budget = self.budget();
        let store = Store::new()?;
        let mut sink = StoreSink::new(&store, None, &budget)?;
        for (label, stated) in graph.stated_labels() {
            let predicate = stated.iri();
            for (from, targets) in graph.edges(Step { label, inverse: false }).rows() {
                let subject = NamedOrBlankNode::try_from(graph.term(from).to_term())
                    .map_err(|_| Error::data(format!("{} cannot be the subject of a triple", graph.term(from))))?;
                for &to in targets {
                    sink.quad(QuadRef::new(
                        &subject,
                        &predicate,
                        &graph.term(to).to_term(),
                        GraphNameRef::DefaultGraph,
                    ))?;
                }
            }
        }
        sink.commit()?;
        Ok(Snapshot::of_copy(store, graph.prefixes().clone(), &budget))
    }
}

impl Loader {
    /// Reads the inputs into a snapshot, which keeps their named graphs and their prefixes.
    pub fn load_snapshot<'a>(&self, inputs: impl IntoIterator<Item = Input<'a>>) -> Result<(Snapshot, Vec<Warning>)> {
        let budget = self.budget();
        let store = Store::new()?;
        let (prefixes, warnings) = self.read_store(inputs, &store, &budget)?;
        Ok((Snapshot::of_copy(store, prefixes, &budget), warnings))
    }
}

impl Snapshot {
    /// The same data and kept rows, for queries that share a memory limit of their own.
    #[must_use]
    pub fn with_memory_limit(&self, bytes: usize) -> Self {
        Self { memory: self.memory.clone().with_memory_limit(Some(bytes)), ..self.clone() }
    }

    /// Its first query reads the whole graph, which costs less than the copy did.
    fn of_copy(store: Store, prefixes: Prefixes, budget: &Budget) -> Self {
        let mut cache = Cache::new(None, prefixes.clone());
        cache.is_eager = true;
        Self { cache: Arc::new(cache), ..Self::owning(store, prefixes, budget) }
    }

    /// Copies nothing, so the store may be written to only through this snapshot. `prefixes` are the data's.
    pub(crate) fn owning(store: Store, prefixes: Prefixes, budget: &Budget) -> Self {
        let memory = budget.clone().with_timeout(None).with_cancellation(None);
        Self { version: Version::first(store), cache: Arc::new(Cache::new(None, prefixes)), memory }
    }

    pub(crate) fn quads(&self) -> Arc<dyn Quads> {
        self.version.clone()
    }

    /// The snapshot after the change, which was drafted on this one. After an error, the store is as it was.
    pub(crate) fn commit(&self, change: &Change, budget: &Budget) -> Result<Self> {
        let (version, difference) = self.version.commit(change, budget)?;
        if difference.is_empty() {
            return Ok(self.clone());
        }
        Ok(Self { version, cache: Arc::new(self.cache.after(&difference)), memory: self.memory.clone() })
    }

    /// The union of all graphs, with every label and the captions.
    pub(crate) fn whole_graph(&self, budget: &Budget) -> Result<Graph> {
        let slot = self.cache.slot(&*self.version, None)?;
        Ok(Graph::clone(&*self.cache.graph(&slot, &*self.version, budget)?))
    }

    /// The budget of one query or update with these options.
    pub(super) fn budget(&self, options: &PathEvaluator) -> Budget {
        let budget = self.memory.clone().with_progress(options.progress.clone());
        budget.with_timeout(options.timeout).with_cancellation(options.cancellation.clone())
    }

    /// Drops the kept answers that no query is using, and tells whether there were any.
    pub(crate) fn forget(&self) -> bool {
        self.cache.forget()
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").finish_non_exhaustive()
    }
}
