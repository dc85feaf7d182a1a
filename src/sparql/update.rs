//! SPARQL updates, whose WHERE can use rules.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use oxigraph::sparql::{QueryDatasetSpecification, UpdateEvaluationError};
use oxigraph::store::{Store, Transaction};
use oxiri::Iri;
use spareval::DeleteInsertQuad;
use spargebra::{GraphUpdateOperation, SparqlParser, Update};

use super::cache::Cache;
use super::dataset::Dataset;
use super::evaluator::plain_evaluator;
use super::plan::Plan;
use super::run::Run;
use super::stack::Deep;
use super::text::{Dialect, Text};
use super::watch::Watch;
use crate::base::{Budget, Error, Prefixes, Result, Warning};
use crate::query::PathEvaluator;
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
        PreparedSparqlUpdate { options: self.clone(), update: update.clone() }
    }
}

/// A SPARQL update with its options.
#[derive(Clone)]
#[must_use]
pub struct PreparedSparqlUpdate {
    options: PathEvaluator,
    update: SparqlUpdate,
}

impl PreparedSparqlUpdate {
    /// Whether each pair of each rule is known to have a path in its language. If not, some are candidates.
    pub fn is_exact(&self) -> bool {
        self.update.operations.iter().all(|(_, plan)| self.options.is_exact(plan))
    }

    /// Runs all operations in one transaction, and gives the warnings. Each sees what those before it did.
    /// After an error, such as an undecided pair, the store is as it was.
    pub fn execute(&self, store: &Store) -> Result<Vec<Warning>> {
        self.execute_within(store, &Prefixes::default(), self.options.budget())
    }

    /// `prefixes` are the data's.
    pub(crate) fn execute_within(&self, store: &Store, prefixes: &Prefixes, budget: Budget) -> Result<Vec<Warning>> {
        let (mut transaction, watch) = (store.start_transaction()?, Watch::start(budget)?);
        let mut warnings = Vec::new();
        for (operation, plan) in self.update.operations.iter() {
            let apply = || Ok(self.apply(operation, plan, &mut transaction, prefixes, &watch)?);
            warnings.extend(self.update.operations.stack.run(|| watch.guard(apply))?);
        }
        transaction.commit()?;
        Ok(warnings)
    }

    fn apply(
        &self,
        operation: &GraphUpdateOperation,
        plan: &Arc<Plan>,
        transaction: &mut Transaction<'_>,
        prefixes: &Prefixes,
        watch: &Arc<Watch>,
    ) -> Result<Vec<Warning>> {
        let base_iri = self.update.base.clone();
        let (GraphUpdateOperation::DeleteInsert { delete, insert, using, pattern }, false) =
            (operation, plan.rules.is_empty())
        else {
            let update = Update { base_iri, operations: vec![operation.clone()] };
            return match plain_evaluator(plan, watch).for_update(update).on_transaction(transaction).execute() {
                Ok(()) => Ok(Vec::new()),
                Err(UpdateEvaluationError::Storage(error)) => Err(error.into()),
                Err(error) => Err(Error::query(error.to_string())),
            };
        };

        let dataset: QueryDatasetSpecification = using.clone().map(Into::into).unwrap_or_default();
        let (default, quads) = (dataset.default_graph_graphs().map(Vec::from), &*transaction);
        let cache = Arc::new(Cache::new(plan.needs(), prefixes.clone()));
        let run = Run::new(plan.clone(), &self.options, default, &quads, cache, watch.clone())?;
        let evaluator = run.evaluator();
        let mut prepared = evaluator.prepare_delete_insert(delete.clone(), insert.clone(), base_iri, None, pattern);
        *prepared.dataset_mut() = Dataset::specification(dataset);
        let changes = prepared.execute(Dataset::new(quads, run.clone())?)?.collect::<Result<Vec<_>, _>>()?;

        let (deleted, inserted): (Vec<_>, _) =
            changes.into_iter().partition(|change| matches!(change, DeleteInsertQuad::Delete(_)));
        for change in deleted.into_iter().chain(inserted) {
            watch.ensure_alive()?;
            match change {
                DeleteInsertQuad::Delete(quad) => transaction.remove(&quad),
                DeleteInsertQuad::Insert(quad) => transaction.insert(&quad),
            }
        }
        Ok(run.warnings())
    }
}
