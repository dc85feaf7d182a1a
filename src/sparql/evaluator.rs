//! From a SPARQL query and some data to its results: options, then the dataset, then data.

use std::sync::Arc;

use oxigraph::model::NamedNode;
use oxigraph::sparql::{QueryDatasetSpecification, QueryResults, SparqlEvaluator};
use oxigraph::store::Store;
use spargebra::Query;

use super::cache::Cache;
use super::dataset::Dataset;
use super::plan::{ALIVE, Plan};
use super::run::{NoNetwork, Run, alive};
use super::watch::Watch;
use super::{Snapshot, SparqlQuery};
use crate::base::{Budget, Prefixes, Result, Warning};
use crate::query::PathEvaluator;
use crate::store::{Frozen, Quads, Version};
use crate::syntax::Answers;

impl PathEvaluator {
    /// Pairs these options with a SPARQL query.
    ///
    /// ```
    /// use grampath::oxigraph::{io::RdfFormat, sparql::QueryResults, store::Store};
    /// use grampath::{PathEvaluator, SparqlQuery};
    ///
    /// let store = Store::new()?;
    /// store.load_from_slice(RdfFormat::Turtle, "@prefix : <urn:> . :cat :kindOf :pet . :dog :kindOf :pet .")?;
    /// let query: SparqlQuery = "
    ///     PREFIX : <urn:>
    ///     GRAMMAR { Cousin -> :kindOf Cousin? ^:kindOf }
    ///     SELECT ?other { :cat rule:Cousin ?other FILTER(?other != :cat) }"
    ///     .parse()?;
    /// let results = PathEvaluator::new().prepare_sparql(&query).on_store(&store)?.execute()?;
    /// let QueryResults::Solutions(mut rows) = results else { unreachable!() };
    /// assert_eq!(rows.next().unwrap()?["other"].to_string(), "<urn:dog>");
    /// # Ok::<_, Box<dyn std::error::Error>>(())
    /// ```
    pub fn prepare_sparql(&self, query: &SparqlQuery) -> PreparedSparqlQuery {
        let dataset = query.algebra.dataset().cloned().map(Into::into).unwrap_or_default();
        PreparedSparqlQuery { options: self.clone(), query: query.clone(), dataset }
    }

    /// Whether no rule of the plan gives mere candidates.
    pub(super) fn is_exact(&self, plan: &Plan) -> bool {
        plan.rules.iter().map(|rule| &rule.query).all(|query| {
            let asked = self.answers.or(query.answers());
            !query.uses_conjunction() || asked.map_or_else(|| query.uses_negation(), |asked| asked == Answers::Exact)
        })
    }
}

/// A SPARQL query with its options, which can be given any number of data sets.
#[derive(Clone)]
#[must_use]
pub struct PreparedSparqlQuery {
    options: PathEvaluator,
    query: SparqlQuery,
    dataset: QueryDatasetSpecification,
}

impl PreparedSparqlQuery {
    /// The graphs that the query sees, at first as its FROM and FROM NAMED say.
    pub fn dataset_mut(&mut self) -> &mut QueryDatasetSpecification {
        &mut self.dataset
    }

    /// Takes the store as it is now: the query sees nothing that is written later. Nothing is kept between calls.
    pub fn on_store(&self, store: &Store) -> Result<BoundSparqlQuery> {
        let budget = self.options.budget();
        if self.query.plan.rules.is_empty() {
            // Oxigraph runs it alone, and so on one state.
            let bound = self.on_store_within(store, Prefixes::default(), budget)?;
            return Ok(BoundSparqlQuery { plain: Some(Version::first(store.clone())), ..bound });
        }
        let cache = Cache::new(self.query.plan.needs(), Prefixes::default());
        self.bind(Arc::new(Frozen::new(store)?), Arc::new(cache), budget)
    }

    /// Builds on what earlier queries have computed, which is the quickest way to ask many.
    pub fn on_snapshot(&self, snapshot: &Snapshot) -> Result<BoundSparqlQuery> {
        self.on_snapshot_within(snapshot, snapshot.budget(&self.options))
    }

    /// For a store that nobody writes to. `prefixes` are the data's.
    pub(crate) fn on_store_within(
        &self,
        store: &Store,
        prefixes: Prefixes,
        budget: Budget,
    ) -> Result<BoundSparqlQuery> {
        self.bind_version(
            &Version::first(store.clone()),
            Arc::new(Cache::new(self.query.plan.needs(), prefixes)),
            budget,
        )
    }

    /// `budget` must draw on the snapshot's memory account.
    pub(crate) fn on_snapshot_within(&self, snapshot: &Snapshot, budget: Budget) -> Result<BoundSparqlQuery> {
        self.bind_version(&snapshot.version, snapshot.cache.clone(), budget)
    }

    fn bind_version(&self, version: &Arc<Version>, cache: Arc<Cache>, budget: Budget) -> Result<BoundSparqlQuery> {
        // Only on our own dataset can a sort be stopped.
        let is_plain = self.query.plan.rules.is_empty() && !self.query.plan.sorts;
        Ok(BoundSparqlQuery { plain: is_plain.then(|| version.clone()), ..self.bind(version.clone(), cache, budget)? })
    }

    fn bind(&self, quads: Arc<dyn Quads>, cache: Arc<Cache>, budget: Budget) -> Result<BoundSparqlQuery> {
        let plan = self.query.plan.clone();
        let run = Run::new(plan, &self.options, self.dataset.clone(), quads, cache, Watch::start(budget)?)?;
        Ok(BoundSparqlQuery { prepared: self.clone(), run, plain: None })
    }
}

/// A SPARQL query on its data.
#[must_use]
pub struct BoundSparqlQuery {
    prepared: PreparedSparqlQuery,
    run: Arc<Run>,
    /// For a query that Oxigraph can run on the store itself, as long as that is still at this version.
    plain: Option<Arc<Version>>,
}

impl BoundSparqlQuery {
    /// Labels with no edges in the default graph.
    pub fn warnings(&self) -> Vec<Warning> {
        self.run.warnings()
    }

    /// Whether each pair of each rule is known to have a path in its language. If not, some are candidates.
    pub fn is_exact(&self) -> bool {
        self.prepared.options.is_exact(&self.run.plan)
    }

    /// Starts the query. Rows are computed as they are asked for.
    ///
    /// A limit, or a pair that a search for exact answers leaves undecided, ends the rows with an error, which
    /// [`Error::from`](crate::Error) turns back into ours. No row before it depends on what was left open.
    pub fn execute(self) -> Result<QueryResults<'static>> {
        let Self { prepared: PreparedSparqlQuery { query, dataset, .. }, run, plain } = self;
        let (stack, watch) = (query.algebra.stack, run.watch.clone());
        let results = stack.run(|| {
            watch.guard(|| {
                if let Some(version) = plain {
                    let mut prepared = plain_evaluator(&query.plan, &watch).for_query(Query::clone(&query.algebra));
                    *prepared.dataset_mut() = dataset;
                    let bound = prepared.on_store(version.store());
                    if version.is_untouched() {
                        return bound.execute();
                    }
                }
                match (&query.plan.only_tally, &**query.algebra) {
                    (Some(only), Query::Select { .. }) => Ok(Dataset::new(run).only_tally(only)?.into()),
                    _ => Dataset::new(run).query(&query.algebra),
                }
            })
        })?;
        Ok(watch.guard_results(results, stack))
    }

    /// Gives the warnings so far whenever it is called. Those of named graphs come only as the query runs.
    pub(crate) fn later_warnings(&self) -> impl Fn() -> Vec<Warning> + use<> {
        let run = self.run.clone();
        move || run.warnings()
    }
}

/// For a pattern without rules, which runs on the store itself.
pub(super) fn plain_evaluator(plan: &Plan, watch: &Watch) -> SparqlEvaluator {
    let evaluator = SparqlEvaluator::new()
        .with_cancellation_token(watch.token())
        .with_default_service_handler(NoNetwork)
        .with_custom_function(NamedNode::new_unchecked(ALIVE), alive(watch));
    if plan.is_huge { evaluator.without_optimizations() } else { evaluator }
}
