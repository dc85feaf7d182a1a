//! Path queries written as grammars, over Oxigraph stores and labelled graphs.

#![warn(missing_docs)]

mod answer;
#[cfg(feature = "cli")]
mod bench;
mod budget;
#[cfg(feature = "cli")]
mod cli;
mod engine;
mod error;
mod evaluator;
mod exact;
mod explain;
mod grammar;
mod graph;
mod input;
mod paths;
mod relation;
#[cfg(feature = "server")]
mod server;
mod sparql;

pub use oxigraph;

pub use answer::Answer;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;
pub use engine::Engine;
pub use error::{Error, ErrorKind, Location, Warning};
pub use evaluator::{BoundPathQuery, PathEvaluator, PreparedPathQuery};
pub use explain::Explanation;
pub use grammar::{Answers, PathQuery, QueryParser};
pub use graph::Graph;
pub use input::{Columns, DataFormat, Input, Loader};
pub use paths::{Forest, ForestChild, ForestNode, Path, PathStep, Paths};
pub use sparql::{BoundSparqlQuery, PreparedSparqlQuery, PreparedSparqlUpdate, Snapshot, SparqlQuery, SparqlUpdate};
