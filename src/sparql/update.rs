//! SPARQL updates, whose WHERE can use rules.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use oxigraph::sparql::{QueryDatasetSpecification, UpdateEvaluationError};
use oxigraph::store::{Store, Transaction};
use oxiri::Iri;
use spargebra::{GraphUpdateOperation, SparqlParser, Update};

use super::Snapshot;
use super::cache::Cache;
use super::dataset::Dataset;
use super::evaluator::plain_evaluator;
use super::operations;
use super::plan::Plan;
use super::run::Run;
use super::stack::Deep;
use super::text::{Dialect, Text};
use super::watch::Watch;
use crate::base::{Budget, Error, Prefixes, Result, Warning};
use crate::query::PathEvaluator;
use crate::store::{Draft, Frozen, Quads, Version};
use crate::syntax::{PathQuery, QueryParser};

type Planned = (GraphUpdateOperation, Arc<Plan>);

/// A SPARQL update in whose WHERE the rule `Name` is the predicate `rule:Name`. Cheap to clone.
///
/// ```
/// use grampath::oxigraph::{io::RdfFormat, store::Store};
/// use grampath::{PathEvaluator, SparqlUpdate};
///
/// let store = Store::new()?;
/// store.load_from_slice(RdfFormat::Turtle, "@prefix : <urn:> . :cat :kindOf :pet . :pet :kindOf :animal .")?;
/// let update: SparqlUpdate = "
///     PREFIX : <urn:>
///     GRAMMAR { Up -> :kindOf+ }
///     INSERT { ?x :below ?y } WHERE { ?x rule:Up ?y }"
///     .parse()?;
/// PathEvaluator::new().prepare_sparql_update(&update).execute(&store)?;
/// assert_eq!(store.len()?, 2 + 3);
/// # Ok::<_, Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct SparqlUpdate {
    operations: Arc<Deep<Vec<Planned>>>,
    base: Option<Iri<String>>,
    text: Arc<Text>,
}

impl FromStr for SparqlUpdate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        QueryParser::new().parse_sparql_update(text, &[])
    }
}

impl fmt::Debug for SparqlUpdate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SparqlUpdate").field(&self.text.source.text).finish()
    }
}

impl QueryParser {
    /// Reads a SPARQL update that can also use the rules of these grammars.
    pub fn parse_sparql_update(&self, text: &str, grammars: &[PathQuery]) -> Result<SparqlUpdate> {
        self.dialect(grammars).parse_update(&self.name, text)
    }
}

impl Dialect {
    /// `name` is what messages call the text.
    pub fn parse_update(&self, name: &str, text: &str) -> Result<SparqlUpdate> {
        let text = Text::read(name, text, self)?;
        let grammar = text.grammar(self)?;
        let (operations, base) = text.stack.run(|| {
            let Update { operations, base_iri } = text.parse(self, SparqlParser::parse_update)?;
            let mut planned = Vec::new();
            for mut operation in operations {
                let plan = match &mut operation {
                    GraphUpdateOperation::Load { silent: true, .. } => continue,
                    GraphUpdateOperation::Load { .. } => {
                        let error = Error::query("LOAD is not supported: grampath never uses the network");
                        return Err(
                            text.at_keyword("LOAD", error.with_help("`grampath load` reads files into a store"))
                        );
                    }
                    GraphUpdateOperation::DeleteInsert { pattern, .. } => Plan::new(pattern, &text, grammar.as_ref())?,
                    _ => Plan::default(),
                };
                planned.push((operation, Arc::new(plan)));
            }
            Ok((text.stack.hold(planned), base_iri))
        })?;
        Ok(SparqlUpdate { operations: Arc::new(operations), base, text: Arc::new(text) })
    }
}

impl PathEvaluator {
    /// Pairs these options with a SPARQL update.
    pub fn prepare_sparql_update(&self, update: &SparqlUpdate) -> PreparedSparqlUpdate {
        PreparedSparqlUpdate {
            options: self.clone(),
            update: update.clone(),
            dataset: QueryDatasetSpecification::default(),
        }
    }
}

/// A SPARQL update with its options.
#[derive(Clone)]
#[must_use]
pub struct PreparedSparqlUpdate {
    options: PathEvaluator,
    update: SparqlUpdate,
    /// The graphs that a WHERE sees if it has neither USING nor WITH.
    pub(crate) dataset: QueryDatasetSpecification,
}

impl PreparedSparqlUpdate {
    /// Whether each pair of each rule is known to have a path in its language. If not, some are candidates.
    pub fn is_exact(&self) -> bool {
        self.update.operations.iter().all(|(_, plan)| self.options.is_exact(plan))
    }

    /// Runs all operations in one transaction, and gives the warnings. Each sees what those before it did.
    /// After an error, such as an undecided pair, the store is as it was.
    pub fn execute(&self, store: &Store) -> Result<Vec<Warning>> {
        let read = || Ok(Arc::new(Frozen::new(store)?) as _);
        self.execute_in_transaction(store, read, &Prefixes::default(), self.options.budget())
    }

    /// Gives the snapshot after the update, and the warnings. `snapshot` stays as it is, and can still be queried.
    ///
    /// The new snapshot keeps the rows of the rules that the update cannot affect. The cost is that of the change,
    /// unless `snapshot` has been updated before: then its data is copied.
    ///
    /// ```
    /// use grampath::oxigraph::{sparql::QueryResults, store::Store};
    /// use grampath::PathEvaluator;
    ///
    /// let evaluator = PathEvaluator::new();
    /// let before = evaluator.snapshot(&Store::new()?)?;
    /// let update = evaluator.prepare_sparql_update(&"INSERT DATA { <urn:cat> <urn:kindOf> <urn:pet> }".parse()?);
    /// let (after, _warnings) = update.execute_on_snapshot(&before)?;
    ///
    /// let query = evaluator.prepare_sparql(&"GRAMMAR { Up -> <urn:kindOf>+ } ASK { <urn:cat> rule:Up ?x }".parse()?);
    /// assert!(matches!(query.on_snapshot(&after)?.execute()?, QueryResults::Boolean(true)));
    /// assert!(matches!(query.on_snapshot(&before)?.execute()?, QueryResults::Boolean(false)));
    /// # Ok::<_, Box<dyn std::error::Error>>(())
    /// ```
    pub fn execute_on_snapshot(&self, snapshot: &Snapshot) -> Result<(Snapshot, Vec<Warning>)> {
        self.execute_on_snapshot_within(snapshot, snapshot.budget(&self.options))
    }

    /// `budget` must draw on the snapshot's memory account.
    pub(crate) fn execute_on_snapshot_within(
        &self,
        snapshot: &Snapshot,
        budget: Budget,
    ) -> Result<(Snapshot, Vec<Warning>)> {
        let (draft, warnings) =
            self.draft(snapshot.quads(), Some(&snapshot.cache), &snapshot.cache.prefixes, &budget)?;
        Ok((snapshot.commit(draft.change(), &budget)?, warnings))
    }

    /// For a store that nobody else writes to. `prefixes` are the data's.
    pub(crate) fn execute_within(&self, store: &Store, prefixes: &Prefixes, budget: Budget) -> Result<Vec<Warning>> {
        self.execute_in_transaction(store, || Ok(Version::first(store.clone())), prefixes, budget)
    }

    /// Whether some operation has USING or WITH.
    pub(crate) fn names_its_dataset(&self) -> bool {
        let mut operations = self.update.operations.iter();
        operations.any(|(operation, _)| matches!(operation, GraphUpdateOperation::DeleteInsert { using: Some(_), .. }))
    }

    fn execute_in_transaction(
        &self,
        store: &Store,
        read: impl FnOnce() -> Result<Arc<dyn Quads>>,
        prefixes: &Prefixes,
        budget: Budget,
    ) -> Result<Vec<Warning>> {
        // In memory, the transaction keeps other writers out from before the store is read.
        let mut transaction = store.start_transaction()?;
        let mut warnings = Vec::new();
        if self.update.operations.iter().all(|(_, plan)| plan.rules.is_empty()) {
            self.leave_to_oxigraph(&mut transaction, budget)?;
        } else {
            let draft;
            (draft, warnings) = self.draft(read()?, None, prefixes, &budget)?;
            draft.change().write(&mut transaction, &budget)?;
        }
        transaction.commit()?;
        Ok(warnings)
    }

    fn leave_to_oxigraph(&self, transaction: &mut Transaction<'_>, budget: Budget) -> Result<()> {
        let watch = Watch::start(budget)?;
        for (operation, plan) in self.update.operations.iter() {
            let apply = || {
                let update = Update { base_iri: self.update.base.clone(), operations: vec![operation.clone()] };
                let outcome = plain_evaluator(plan, &watch).for_update(update).on_transaction(transaction).execute();
                outcome.map_err(|error| match error {
                    UpdateEvaluationError::Storage(error) => Error::from(error).into(),
                    error => Error::query(error.to_string()).into(),
                })
            };
            self.update.operations.stack.run(|| watch.guard(apply))?;
        }
        Ok(())
    }

    /// Works out all operations. `cache` is that of the state `before`, if it has one.
    fn draft(
        &self,
        before: Arc<dyn Quads>,
        cache: Option<&Arc<Cache>>,
        prefixes: &Prefixes,
        budget: &Budget,
    ) -> Result<(Draft, Vec<Warning>)> {
        let mut draft = Draft::new(before, budget)?;
        let mut warnings = Vec::new();
        let watch = Watch::start(budget.clone())?;
        for (operation, plan) in self.update.operations.iter() {
            let GraphUpdateOperation::DeleteInsert { delete, insert, using, pattern } = operation else {
                operations::apply(operation, &mut draft)?;
                continue;
            };
            let cache = cache.filter(|_| draft.change().is_empty()).cloned();
            let cache = cache.unwrap_or_else(|| Arc::new(Cache::new(plan.needs(), prefixes.clone())));
            let dataset = using.clone().map_or_else(|| self.dataset.clone(), Into::into);
            let run = Run::new(plan.clone(), &self.options, dataset, draft.quads()?, cache, watch.clone())?;
            let solve = || Dataset::new(run.clone()).delete_insert(delete, insert, self.update.base.clone(), pattern);
            let changes = self.update.operations.stack.run(|| watch.guard(solve))?;
            operations::delete_then_insert(changes, &mut draft)?;
            warnings.extend(run.warnings());
        }
        Ok((draft, warnings))
    }
}
