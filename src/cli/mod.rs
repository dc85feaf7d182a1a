//! The terminal: arguments in, text and an exit status out.

mod args;
mod bench;
mod cluster;
mod entail;
mod explain;
mod forest;
mod help;
mod load;
mod manual;
mod output;
mod paths;
mod progress;
mod query;
mod report;
#[cfg(feature = "server")]
mod serve;
mod sparql;
mod store;

use std::ffi::OsString;
use std::io;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::base::{ErrorKind, Result};

/// Path queries written as grammars, over ontologies and labelled graphs
#[derive(Parser)]
#[command(name = "grampath", version, max_term_width = 120)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// List the pairs of nodes that a matching path joins
    Query(query::Args),
    /// Show a shortest path for each pair, or all paths
    Paths(paths::Args),
    /// Print the parse forest that holds every matching path
    Forest(forest::Args),
    /// Tell a query's class, what its labels match, and how it would run
    Explain(explain::Args),
    /// List the edges that follow from an ontology's axioms
    Entail(entail::Args),
    /// Run SPARQL, with rules as predicates
    Sparql(sparql::Args),
    /// Read files into a store on disk
    Load(load::Args),
    /// Serve a SPARQL endpoint and a workbench for the browser
    #[cfg(feature = "server")]
    Serve(serve::Args),
    /// Run the benchmark suite of the literature
    Bench(bench::Args),
    /// Print the script that completes this command in a shell
    Completions(manual::CompletionArgs),
    /// Print a manual page, or write them all
    Man(manual::PageArgs),
}

impl Command {
    fn run(self) -> Result<()> {
        match self {
            Self::Query(args) => query::run(args),
            Self::Paths(args) => paths::run(args),
            Self::Forest(args) => forest::run(args),
            Self::Explain(args) => explain::run(args),
            Self::Entail(args) => entail::run(args),
            Self::Sparql(args) => sparql::run(args),
            Self::Load(args) => load::run(args),
            #[cfg(feature = "server")]
            Self::Serve(args) => serve::run(args),
            Self::Bench(args) => bench::run(args),
            Self::Completions(args) => manual::completions(&args),
            Self::Man(args) => manual::pages(&args),
        }
    }
}

/// The whole `grampath` command. Not part of the library's interface.
pub fn run_command_line() -> ExitCode {
    run_command(&Vec::from_iter(std::env::args_os())).into()
}

/// The same with these arguments, of which the first is the program's name. It gives the exit status.
pub fn run_command(arguments: &[OsString]) -> u8 {
    let line = help::parse(arguments).unwrap_or_else(|error| report::exit_with_usage(&error));
    let status = match line.command.run() {
        Ok(()) => 0,
        Err(error) if error.io_kind() == Some(io::ErrorKind::BrokenPipe) => 0,
        Err(error) => {
            report::print_error(&error);
            match error.kind() {
                ErrorKind::Query | ErrorKind::Data | ErrorKind::Usage => 2,
                ErrorKind::Limit | ErrorKind::Timeout => 3,
                ErrorKind::Cancelled | ErrorKind::Other => 1,
            }
        }
    };
    report::print_stats();
    status
}
