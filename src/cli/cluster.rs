//! `grampath query --engine cluster` across several processes.

#[derive(clap::Args)]
pub(super) struct Args {}
