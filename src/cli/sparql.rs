//! `grampath sparql`.

use crate::error::Result;

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(args: Args) -> Result<()> {
    todo!()
}
