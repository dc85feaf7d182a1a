//! Rules as predicates inside Oxigraph's SPARQL evaluator.
//!
//! A query's `text` is parsed by Oxigraph and rewritten by `plan`. One that uses no rule then runs on the store itself.
//! Any other runs on a `dataset` that passes ordinary patterns to the store, and the rest to a `matcher` for each rule
//! and graph. A `run` borrows those from a `cache`, or makes one for the few edges that a bound end can reach.

mod cache;
mod counts;
mod dataset;
mod evaluator;
mod matcher;
mod operations;
mod plan;
mod query;
mod results;
mod run;
mod snapshot;
mod stack;
mod text;
mod update;
mod watch;

pub use evaluator::{BoundSparqlQuery, PreparedSparqlQuery};
pub(crate) use plan::{NAMESPACE, rule_iri};
pub(crate) use query::Form;
pub use query::SparqlQuery;
pub(crate) use results::{ResultFormat, write_quads, write_results};
pub use snapshot::Snapshot;
pub(crate) use text::Dialect;
pub use update::{PreparedSparqlUpdate, SparqlUpdate};
