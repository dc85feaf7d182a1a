//! `grampath explain`.

use std::io::{self, Write};
use std::time::Instant;

use super::args::QuestionArgs;
use super::output::stdout;
use super::progress::with_progress;
use crate::base::Result;
use crate::output::terms::printable;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Also run the query, and report ζ: the longest of the pairs' shortest paths
    #[arg(long)]
    measure: bool,
    /// How to print the explanation
    #[arg(long, ignore_case = true, default_value = "text")]
    format: Format,
    #[command(flatten)]
    question: QuestionArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

pub(super) fn run(args: Args) -> Result<()> {
    let question = args.question.bind_whole()?;
    let (bound, began) = (&question.bound, Instant::now());
    let mut explanation = bound.explain()?;
    // A measurement that fails leaves the rest worth printing.
    let zeta =
        args.measure.then(|| with_progress("measuring", &bound.task.budget, || bound.measure_zeta())).transpose();
    explanation.facts.zeta = zeta.clone().ok().flatten();
    question.print_stats(explanation.engine().name(), 0, began.elapsed(), 0, serde_json::Map::new());

    let mut out = stdout();
    match args.format {
        Format::Text => explanation.lines().iter().try_for_each(|line| writeln!(out, "{}", printable(line)))?,
        Format::Json => {
            writeln!(out, "{}", serde_json::to_string_pretty(&explanation.facts).map_err(io::Error::from)?)?
        }
    }
    out.flush()?;
    zeta.map(|_| ())
}
