//! Path queries written as grammars, over Oxigraph stores and labelled graphs.

#![warn(missing_docs)]
#![allow(dead_code, unused_imports, unused_variables)]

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

pub use answer::*;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;
pub use engine::Engine;
pub use error::{Error, ErrorKind, Location, Warning};
pub use evaluator::*;
pub use explain::*;
pub use grammar::*;
pub use graph::*;
pub use input::*;
pub use paths::*;
pub use sparql::*;
