//! Path queries written as grammars, over Oxigraph stores and labelled graphs.
//!
//! A [`PathQuery`] is a set of context-free, conjunctive or Boolean rules. A [`PathEvaluator`] runs it on an Oxigraph
//! store, a sophia graph or a [`Graph`], and gives the pairs of nodes that a matching path joins, or the paths.
//! In a [`SparqlQuery`], a rule is a predicate. A [`Loader`] reads ontologies and edge lists.
//!
//! ```
//! use grampath::{Input, Loader, PathEvaluator, PathQuery};
//!
//! let graph = Loader::new().load_graph([Input::text("calls.g", "0 1 call\n1 2 call\n2 3 return\n3 4 return\n")])?;
//! let query: PathQuery = "Matched -> call Matched? return".parse()?;
//! let answer = PathEvaluator::new().prepare(&query).on_graph(&graph)?.execute()?;
//! assert_eq!(answer.len(), 2);
//! # Ok::<_, grampath::Error>(())
//! ```

#![warn(missing_docs)]
// Some internals serve only the command or the server. The default build has both, and finds code that is truly dead.
#![cfg_attr(not(feature = "server"), allow(dead_code, unused_imports))]

mod base;
#[cfg(feature = "cli")]
mod bench;
#[cfg(feature = "cli")]
mod cli;
mod engine;
mod graph;
mod input;
mod ontology;
mod output;
mod program;
mod query;
mod relation;
#[cfg(feature = "server")]
mod server;
mod sparql;
mod store;
mod syntax;

pub use oxigraph;

pub use base::{Error, ErrorKind, Location, Progress, Warning};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{run_command, run_command_line};
pub use engine::Engine;
pub use graph::Graph;
pub use input::{Columns, DataFormat, Input, Loader};
pub use output::{NumberedRows, TermName};
pub use query::paths::{Forest, ForestChild, ForestNode, Path, PathStep, Paths};
pub use query::{
    Answer, BoundPathQuery, Entailment, Explanation, PathEvaluator, PreparedEntailment, PreparedPathQuery, Statistics,
};
pub use sparql::{BoundSparqlQuery, PreparedSparqlQuery, PreparedSparqlUpdate, Snapshot, SparqlQuery, SparqlUpdate};
pub use store::open_store;
pub use syntax::{Answers, PathQuery, QueryParser};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryManual;
