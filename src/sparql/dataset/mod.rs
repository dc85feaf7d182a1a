//! What Oxigraph's evaluator sees in place of a store.
//!
//! The evaluator asks for one triple pattern at a time. One with an ordinary predicate is answered from the `stored`
//! quads. One whose predicate is a [`Call`] of the plan is answered with made-up quads: the pairs and paths of `rules`,
//! or the rows of a `tally`. Terms pass through the evaluator as a [`Value`].
//!
//! The evaluator drops errors in places, so each is also handed to the query's watch, which ends the query.

mod pairs;
mod rules;
mod stored;
mod tally;
mod value;

use std::cell::RefCell;
use std::iter;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use oxigraph::model::{GraphName, NamedOrBlankNode, Term};
use oxigraph::sparql::{QueryDatasetSpecification, QueryEvaluationError, QueryResults};
use oxiri::Iri;
use spareval::{DeleteInsertQuad, ExpressionTerm, InternalQuad, QueryableDataset};
use spargebra::Query;
use spargebra::algebra::GraphPattern;
use spargebra::term::{GroundQuadPattern, QuadPattern};

use super::plan::Call;
use super::run::Run;
use crate::base::{Error, Result};
use tally::Tallied;
use value::{Value, Values};

type Items<T> = Box<dyn Iterator<Item = Result<T>>>;

/// The subjects and objects of the quads that answer a call.
type Pairs = Items<(Value, Value)>;

/// The graph in which a pattern is asked for.
#[derive(Clone)]
enum InGraph {
    Default,
    Named(Value),
    AnyNamed,
}

/// Cheap to clone, since each lazy answer holds on to it.
#[derive(Clone)]
pub(super) struct Dataset {
    run: Arc<Run>,
    values: Values,
    /// By position in the plan's tallies.
    tallies: Rc<RefCell<HashMap<usize, Tallied>>>,
}

impl Dataset {
    pub fn new(run: Arc<Run>) -> Self {
        Self { values: Values::new(run.default_graph()), run, tallies: Rc::default() }
    }

    pub fn query(self, query: &Query) -> Result<QueryResults<'static>, QueryEvaluationError> {
        let evaluator = self.run.evaluator();
        let mut prepared = evaluator.prepare(query);
        *prepared.dataset_mut() = self.specification();
        prepared.execute(self)
    }

    /// The quads that the templates give for all solutions of the pattern.
    pub fn delete_insert(
        self,
        delete: &[GroundQuadPattern],
        insert: &[QuadPattern],
        base: Option<Iri<String>>,
        pattern: &GraphPattern,
    ) -> Result<Vec<DeleteInsertQuad>, QueryEvaluationError> {
        let evaluator = self.run.evaluator();
        let mut prepared = evaluator.prepare_delete_insert(delete.to_vec(), insert.to_vec(), base, None, pattern);
        *prepared.dataset_mut() = self.specification();
        prepared.execute(self)?.collect()
    }

    /// A rule must see the default graph's parts merged, so they are put together here and not by Oxigraph.
    fn specification(&self) -> QueryDatasetSpecification {
        let mut specification = self.run.dataset.clone();
        specification.set_default_graph(vec![GraphName::DefaultGraph]);
        specification
    }

    fn quads(
        &self,
        [subject, predicate, object]: [Option<&Value>; 3],
        graph: InGraph,
    ) -> Result<Items<InternalQuad<Value>>> {
        let Some(predicate @ (Value::Call(_) | Value::PathsFrom(_))) = predicate else {
            return Ok(self.stored([subject, predicate, object], graph));
        };
        let pairs = match (subject, predicate, object) {
            (_, &Value::Call(Call::Pairs(rule)), _) => return self.rule_pairs(rule, [subject, object], graph),
            (_, &Value::Call(Call::Loops(rule)), _) => return self.rule_loops(rule, subject, graph),
            (Some(rule_iri), &Value::Call(Call::Select(rule)), _) => return self.select(rule, rule_iri, graph),
            (_, Value::PathsFrom(paths), Some(target)) => return self.path_steps(paths, target, graph),
            (_, &Value::Call(Call::Paths(rule)), Some(source)) => {
                one(Value::PathsFrom(Rc::new((rule, source.clone()))), source.clone())
            }
            (Some(record @ Value::Record(columns)), &Value::Call(Call::Column(column)), _) => {
                one(record.clone(), columns[column].clone())
            }
            (_, &Value::Call(Call::Tally(tally)), _) => self.tally_rows(tally)?,
            (Some(end), Value::Call(Call::Ends(..)), _) => one(end.clone(), end.clone()),
            (None, &Value::Call(Call::Ends(tally, side)), _) => self.tally_ends(tally, side)?,
            _ => Box::new(iter::empty()),
        };
        let name = if let InGraph::Named(name) = graph { Some(name) } else { None };
        Ok(as_quads(pairs, predicate.clone(), name))
    }

    /// Ends the query.
    fn fail(&self, error: Error) -> Error {
        self.run.watch.fail(error)
    }

    fn or_failure<T: 'static>(&self, items: Result<Items<T>>) -> Items<T> {
        items.unwrap_or_else(|error| Box::new(iter::once(Err(self.fail(error)))))
    }
}

fn one(subject: Value, object: Value) -> Pairs {
    Box::new(iter::once(Ok((subject, object))))
}

fn as_quads(pairs: Pairs, predicate: Value, graph_name: Option<Value>) -> Items<InternalQuad<Value>> {
    Box::new(pairs.map(move |pair| {
        let (subject, object) = pair?;
        Ok(InternalQuad { subject, predicate: predicate.clone(), object, graph_name: graph_name.clone() })
    }))
}

impl QueryableDataset<'static> for Dataset {
    type InternalTerm = Value;
    type Error = Error;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Value>,
        predicate: Option<&Value>,
        object: Option<&Value>,
        graph: Option<Option<&Value>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Value>>> + use<> {
        let graph = match graph {
            Some(None) => InGraph::Default,
            Some(Some(name)) => InGraph::Named(name.clone()),
            None => InGraph::AnyNamed,
        };
        self.or_failure(self.quads([subject, predicate, object], graph))
    }

    fn internal_named_graphs(&self) -> impl Iterator<Item = Result<Value>> + use<> {
        let values = self.values.clone();
        let as_values = |names: Vec<_>| Box::new(names.into_iter().map(move |name| Ok(values.of_term(name)))) as _;
        self.or_failure(self.run.quads.graph_names().map(as_values))
    }

    fn contains_internal_graph_name(&self, name: &Value) -> Result<bool> {
        let Ok(name) = NamedOrBlankNode::try_from(self.values.term(name)) else { return Ok(false) };
        self.run.quads.has_graph(name.as_ref()).map_err(|error| self.fail(error))
    }

    fn internalize_term(&self, term: Term) -> Result<Value> {
        Ok(match term {
            Term::NamedNode(iri) => {
                self.run.plan.call(iri.as_str()).map_or_else(|| self.values.of_term(iri), Value::Call)
            }
            // The store keeps numbers and dates by value: `01` is `1`.
            _ => self.values.of_term(ExpressionTerm::from(term)),
        })
    }

    fn internalize_expression_term(&self, term: ExpressionTerm) -> Result<Value> {
        Ok(self.values.of_term(term))
    }

    fn externalize_term(&self, value: Value) -> Result<Term> {
        self.run.watch.abandon_if_failed();
        Ok(self.values.term(&value))
    }
}
