//! `grampath bench`.

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use serde_json::json;

use super::args::{engine_parser, parse_seconds};
use super::output::stdout;
use super::progress::with_count_progress;
use super::report::{note, warn};
use crate::base::{Error, ErrorKind, Result};
use crate::bench::{Case, Measurement, ONTOLOGIES, Outcome, cache, ontology_cases, plot, synthetic_cases};
use crate::engine::Engine;
use crate::output::table::Table;
use crate::query::PathEvaluator;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A folder with the eleven ontologies [default: the downloaded ones, if any]
    #[arg(short, long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Fetch the ontologies into the user's cache first; after that `-d pizza` works by name
    #[arg(long, conflicts_with = "data")]
    download: bool,
    /// Download from this folder on the web instead of the pinned addresses
    #[arg(long, value_name = "URL", requires = "download")]
    mirror: Option<String>,
    /// An engine to measure. May be repeated
    #[arg(long, value_name = "NAME", value_parser = engine_parser(), default_value = "cpu")]
    engine: Vec<Engine>,
    /// Run only the cases whose graph or query has this in its name. May be repeated
    #[arg(long, value_name = "WORD")]
    only: Vec<String>,
    /// Timed runs of each case after a warm-up; fewer once they have taken 5 seconds
    #[arg(long, value_name = "N", default_value = "5")]
    repeats: NonZeroUsize,
    /// Use at most this many threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// The time for one run, and for one download
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, default_value = "60")]
    timeout: Duration,
    /// How to print the results
    #[arg(long, ignore_case = true, default_value = "table")]
    format: Format,
    /// Also draw the times into this file
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Json,
}

pub(super) fn run(args: Args) -> Result<()> {
    if args.download {
        args.download()?;
    }
    let measurements = with_count_progress("measuring", args.cases()?, |case| args.measure(case))?;
    // The verdict must not depend on whether anyone reads the results.
    let printed = match args.format {
        Format::Table => print_table(&args.engine, &measurements),
        Format::Json => print_json(&args.engine, &measurements),
    };
    if let Some(path) = &args.plot {
        std::fs::write(path, plot(&args.engine, &measurements))
            .map_err(|error| Error::other(format!("cannot write {}: {error}", path.display())))?;
    }
    judge(&args.engine, &measurements).and(printed)
}

impl Args {
    fn download(&self) -> Result<()> {
        let folder = cache()?;
        let missing = ONTOLOGIES.iter().filter(|ontology| !ontology.is_intact_in(&folder)).collect();
        let fetched = with_count_progress("downloading", missing, |ontology| {
            ontology.download(&folder, self.mirror.as_deref(), self.timeout)
        })?;
        note(format!("downloaded {} of the {} ontologies in {}", fetched.len(), ONTOLOGIES.len(), folder.display()));
        Ok(())
    }

    fn cases(&self) -> Result<Vec<Case>> {
        let wanted = |case: &Case| {
            let matches = |word: &String| case.graph.contains(word) || case.query.name.contains(word);
            self.only.is_empty() || self.only.iter().any(matches)
        };
        let folder = self.data.clone().map_or_else(cache, Ok)?;
        let (mut cases, mut missing) = (Vec::new(), 0);
        for ontology in ONTOLOGIES.iter() {
            let own: Vec<_> = ontology_cases(ontology, &folder).into_iter().filter(wanted).collect();
            let file = folder.join(ontology.file_name());
            if own.is_empty() {
                continue;
            } else if file.exists() {
                if !ontology.is_intact_in(&folder) {
                    warn(format!("{} is not the published file: its checksum differs", file.display()));
                }
                cases.extend(own);
            } else if self.data.is_some() {
                return Err(Error::data(format!("there is no file {}", file.display()))
                    .with_help("--data needs all the ontologies of the suite, unless --only picks some"));
            } else {
                missing += 1;
            }
        }
        if missing > 0 {
            note(format!("ontologies left out: {missing}; fetch them with --download, or name a folder with --data"));
        }
        cases.extend(synthetic_cases().into_iter().filter(wanted));
        if cases.is_empty() { Err(Error::usage("--only leaves no case to run")) } else { Ok(cases) }
    }

    fn measure(&self, case: Case) -> Result<Measurement> {
        let graph = case.load()?;
        let options = PathEvaluator { threads: self.threads, ..PathEvaluator::new().with_timeout(self.timeout) };
        let measure = |&engine| Outcome::measure(&case, &graph, &options.clone().with_engine(engine), self.repeats);
        Ok(Measurement { outcomes: self.engine.iter().map(measure).collect::<Result<_>>()?, case })
    }
}

fn print_table(engines: &[Engine], measurements: &[Measurement]) -> Result<()> {
    let times: Vec<_> = engines.iter().map(|engine| format!("{engine} ms")).collect();
    let headings: Vec<_> = ["graph", "query", "pairs"].into_iter().chain(times.iter().map(String::as_str)).collect();
    let mut table = (2..headings.len()).fold(Table::new(stdout(), &headings), Table::align_right);
    for Measurement { case, outcomes } in measurements {
        let cell = |outcome: &Outcome| match (outcome.wrong_count(case), outcome.milliseconds()) {
            (Some(pairs), _) => format!("WRONG: {pairs}"),
            (None, Some(milliseconds)) => format!("{milliseconds:.3}"),
            (None, None) => status(outcome, case).to_owned(),
        };
        let names = [case.graph.clone(), case.query.name.to_owned(), case.pairs.to_string()];
        table.row(names.into_iter().chain(outcomes.iter().map(cell)).collect())?;
    }
    Ok(table.finish()?)
}

fn print_json(engines: &[Engine], measurements: &[Measurement]) -> Result<()> {
    let mut rows = Vec::new();
    for Measurement { case, outcomes } in measurements {
        for (engine, outcome) in engines.iter().zip(outcomes) {
            let mut row = json!({
                "graph": case.graph,
                "query": case.query.name,
                "engine": engine.name(),
                "expected": case.pairs,
                "status": status(outcome, case),
            });
            match outcome {
                Outcome::Timed { pairs, runs, .. } => {
                    row["pairs"] = json!(pairs);
                    row["median_ms"] = json!(outcome.milliseconds());
                    row["runs"] = json!(runs);
                }
                Outcome::Refused(error) => row["reason"] = json!(error.message()),
                Outcome::OutOfTime => {}
            }
            rows.push(row.to_string());
        }
    }
    let mut out = stdout();
    writeln!(out, "[\n{}\n]", rows.join(",\n"))?;
    Ok(out.flush()?)
}

fn status(outcome: &Outcome, case: &Case) -> &'static str {
    match outcome {
        Outcome::Timed { pairs, .. } if *pairs == case.pairs => "ok",
        Outcome::Timed { .. } => "wrong",
        Outcome::Refused(_) => "refused",
        Outcome::OutOfTime => "timeout",
    }
}

/// Fails for any wrong count, else for an engine that refused everything, else for a case that ran out of time.
fn judge(engines: &[Engine], measurements: &[Measurement]) -> Result<()> {
    let (mut wrong, mut useless, mut late) = (Vec::new(), Vec::new(), Vec::new());
    for (position, engine) in engines.iter().enumerate() {
        let mut refusals = Vec::new();
        for Measurement { case, outcomes } in measurements {
            let place = format!("{} on {}", case.query.name, case.graph);
            match &outcomes[position] {
                Outcome::Refused(error) => refusals.push((place, error)),
                Outcome::OutOfTime => {
                    let error = Error::new(ErrorKind::Timeout, format!("{engine} ran out of time for {place}"));
                    late.push(error.with_help("raise --timeout"));
                }
                timed => wrong.extend(timed.wrong_count(case).map(|pairs| {
                    Error::other(format!("{engine} found {pairs} pairs for {place}, not {}", case.pairs))
                })),
            }
        }
        match refusals.first() {
            Some(&(_, error)) if refusals.len() == measurements.len() => useless.push(error.clone()),
            Some((place, error)) => {
                note(format!("{engine} refused {} of the cases, first {place}: {}", refusals.len(), error.message()));
            }
            None => {}
        }
    }
    let mut errors = wrong.into_iter().chain(useless).chain(late);
    errors.next().map_or(Ok(()), |first| Err(first.with_others(errors)))
}
