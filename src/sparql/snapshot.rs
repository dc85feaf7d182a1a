//! Data that does not change, with what queries have computed on it.

use std::fmt;
use std::sync::Arc;

use oxigraph::store::Store;

use super::cache::Cache;
use crate::base::{Budget, Prefixes, Result};
use crate::graph::Graph;
use crate::query::PathEvaluator;

/// A store's data as it was at one moment, for many SPARQL queries. Made by [`PathEvaluator::snapshot`].
///
/// It keeps the graphs and the rows that its queries compute, and drops the oldest when memory is short.
/// Clones share all this. Any number of threads can query it, and none waits for another's answers.
#[derive(Clone)]
pub struct Snapshot {
    pub(super) store: Store,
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
        Ok(Snapshot::of_unchanging(copy(store, &budget)?, Prefixes::default(), &budget))
    }
}

/// A new store in memory with the same quads and named graphs.
pub(crate) fn copy(store: &Store, budget: &Budget) -> Result<Store> {
    let copy = Store::new()?;
    let (mut transaction, mut ticker) = (copy.start_transaction()?, budget.ticker());
    for name in store.named_graphs() {
        transaction.insert_named_graph(&name?);
    }
    for quad in store {
        transaction.insert(&quad?);
        ticker.tick(64)?;
    }
    transaction.commit()?;
    Ok(copy)
}

impl Snapshot {
    /// Copies nothing, so nobody may write to the store. `prefixes` are the data's.
    pub(crate) fn of_unchanging(store: Store, prefixes: Prefixes, budget: &Budget) -> Self {
        let memory = budget.clone().with_timeout(None).with_cancellation(None);
        Self { store, cache: Arc::new(Cache::new(None, prefixes)), memory }
    }

    /// The union of all graphs, with every label and the captions.
    pub(crate) fn whole_graph(&self, budget: &Budget) -> Result<Graph> {
        Ok(Graph::clone(&*self.cache.graph(&self.store, None, budget)?))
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
