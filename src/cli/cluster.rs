//! `grampath query --engine cluster` across several processes.

use std::path::PathBuf;
use std::time::Duration;

use super::args::parse_seconds;
use super::query;
use crate::base::{Error, Result};
use crate::engine::Engine;

#[cfg(feature = "cluster")]
mod member;

#[derive(clap::Args)]
#[group(id = "cluster")]
#[command(next_help_heading = "Cluster")]
pub(super) struct Args {
    /// The processes of --engine cluster, one address:port a line. Start the same command once for each
    #[arg(long, value_name = "FILE", requires = "process")]
    hosts: Option<PathBuf>,
    /// Which line of --hosts this process is, counted from 0. Process 0 prints the answer
    #[arg(long, value_name = "K", requires = "hosts")]
    process: Option<usize>,
    /// Have each process of --engine cluster write its part of the answer into this folder
    #[arg(long, value_name = "DIR", conflicts_with_all = ["count", "limit"])]
    output: Option<PathBuf>,
    /// Have each process keep only its share of the edges, even if it could hold all
    #[arg(long, requires = "hosts")]
    dataflow: bool,
    /// How long to wait for a process that has not started or has gone silent
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = parse_seconds)]
    peer_timeout: Duration,
}

impl Args {
    pub fn is_used(&self) -> bool {
        self.hosts.is_some() || self.output.is_some()
    }
}

pub(super) fn run(args: query::Args) -> Result<()> {
    if args.question.engine.engine != Some(Engine::Cluster) {
        let flag = if args.cluster.hosts.is_some() { "--hosts" } else { "--output" };
        return Err(Error::usage(format!("{flag} is only for the cluster engine")).with_help("add --engine cluster"));
    }
    #[cfg(feature = "cluster")]
    return member::run(args);
    #[cfg(not(feature = "cluster"))]
    Err(Error::usage("this build has no cluster engine").with_help("build grampath with `--features cluster`"))
}
