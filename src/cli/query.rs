//! `grampath query`.

use std::io::Write;
use std::mem::ManuallyDrop;
use std::time::Instant;

use super::args::{Question, QuestionArgs};
use super::output::stdout;
use super::progress::with_progress;
use super::report::note;
use crate::base::{Budget, Error, Result};
use crate::engine::cpu::Stream;
use crate::engine::{Engine, Task};
use crate::output::pairs::{write_pairs, write_rows};
use crate::output::{Format, Style};
use crate::query::Reading;
use crate::syntax::Answers;

pub(super) const CANDIDATES: &str =
    "these pairs are candidates: each conjunct may have used a path of its own (--answers exact checks them)";

#[derive(clap::Args)]
pub(super) struct Args {
    /// Print only the number of pairs
    #[arg(long)]
    pub count: bool,
    /// List at most this many pairs; 0 for no limit
    #[arg(long, value_name = "N")]
    pub limit: Option<u64>,
    /// How to print the pairs [default: table on a terminal, else tsv]
    #[arg(long, ignore_case = true)]
    pub format: Option<Format>,
    /// In TSV and CSV, print ids such as GO:0005634, and prefixed names, in place of IRIs
    #[arg(long)]
    curies: bool,
    /// In TSV and CSV, add the columns from_label and to_label
    #[arg(long)]
    labels: bool,
    /// Print the pairs that a search for exact answers left undecided, instead of the confirmed ones
    #[arg(long)]
    pub undecided: bool,
    #[command(flatten)]
    pub question: QuestionArgs,
    #[command(flatten)]
    pub cluster: super::cluster::Args,
}

impl Args {
    pub fn style(&self, format: Format) -> Result<Style> {
        if (self.curies || self.labels) && matches!(format, Format::Json | Format::Xml) {
            let flag = if self.curies { "--curies" } else { "--labels" };
            return Err(Error::usage(format!("{flag} is only for TSV and CSV")).with_help("add --format tsv"));
        }
        Ok(Style { format, curies: self.curies, labels: self.labels })
    }

    pub fn most_pairs(&self) -> Option<u64> {
        self.limit.filter(|&limit| limit > 0)
    }
}

pub(super) fn run(args: Args) -> Result<()> {
    if args.cluster.is_used() {
        return super::cluster::run(args);
    }
    let style = args.style(Format::or_default(args.format))?;
    let question = args.question.bind(style.shows_labels() && !args.count)?;
    let bound = &question.bound;
    let began = Instant::now();
    let execute = || match args.undecided {
        true => Ok(Reading::Answers(Box::new(bound.execute_partial()?))),
        false => bound.execute_for_one_reading(),
    };
    let reading = ManuallyDrop::new(with_progress("solving", &bound.task.budget, execute)?);
    let (confirmed, undecided) = match &*reading {
        Reading::Stream(stream) => return print_stream(&args, style, &question, stream, began),
        Reading::Answers(answers) => &**answers,
    };
    note_candidates(&question);
    let answer = if args.undecided { undecided } else { confirmed };
    let stats = answer.stats.clone();
    question.print_stats(stats.engine.name(), answer.len(), stats.solve_time, stats.rounds, stats.details);

    if args.count {
        print_count(answer.len())?;
    } else {
        // A search that ran out of time still prints what it found.
        let budget = if undecided.is_empty() { bound.task.budget.clone() } else { Budget::default() };
        let prefixes = bound.query.prefixes(&answer.graph);
        print_listing(&budget, |out| write_pairs(out, answer, style, &prefixes, args.most_pairs(), &budget))?;
    }
    if undecided.is_empty() { Ok(()) } else { Err(undecided.as_undecided_error()) }
}

/// Solving began at `began`.
fn print_stream(args: &Args, style: Style, question: &Question, stream: &Stream, began: Instant) -> Result<()> {
    let Task { graph, budget, .. } = &question.bound.task;
    note_candidates(question);
    if args.count || args.question.stats {
        let pairs = with_progress("solving", budget, || stream.count(None))?;
        question.print_stats(Engine::Cpu.name(), pairs, began.elapsed(), stream.rounds(), Default::default());
        if args.count {
            return print_count(pairs);
        }
    }
    let prefixes = question.bound.query.prefixes(graph);
    print_listing(budget, |out| write_rows(out, graph, stream.rows()?, style, &prefixes, args.most_pairs(), budget))
}

fn note_candidates(question: &Question) {
    if question.bound.answers == Answers::Candidates {
        note(CANDIDATES);
    }
}

fn print_count(pairs: u64) -> Result<()> {
    let mut out = stdout();
    writeln!(out, "{pairs}")?;
    Ok(out.flush()?)
}

fn print_listing(budget: &Budget, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let list = || write(&mut stdout());
    // A bar would disturb a pager, or anything else that shows the pairs as they come.
    let into_file = std::fs::metadata("/dev/stdout").is_ok_and(|target| target.is_file());
    if into_file { with_progress("writing", budget, list) } else { list() }
}
