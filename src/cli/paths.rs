//! `grampath paths`.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::time::Instant;

use foldhash::HashSet;
use unicode_width::UnicodeWidthStr;

use super::args::QuestionArgs;
use super::output::{stdout, stdout_is_terminal};
use super::progress::with_progress;
use super::report::note;
use crate::base::Result;
use crate::engine::Task;
use crate::output::picture::Picture;
use crate::output::reasons::Reasons;
use crate::output::terms::printable;
use crate::output::wording::Wording;
use crate::query::paths::Path;
use crate::query::reasons::{Explainer, Reason};

const DEFAULT_LIMIT_FOR_ALL: u64 = 100;

#[derive(clap::Args)]
pub(super) struct Args {
    /// List every distinct path, shortest first, instead of one for each pair
    #[arg(long)]
    all: bool,
    /// Stop after this many paths; 0 for no limit [default: 100 with --all, else 0]
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// How to print the paths
    #[arg(long, ignore_case = true, default_value = "text")]
    format: Format,
    #[command(flatten)]
    question: QuestionArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// A line for each edge, with its rule, its direction and the node's label
    Text,
    /// One JSON object for each path, on a line of its own
    Json,
    /// One Graphviz picture of all the paths together
    Dot,
}

pub(super) fn run(args: Args) -> Result<()> {
    let captions = args.format != Format::Json;
    let question = if args.all { args.question.bind_all_paths(captions) } else { args.question.bind(captions) }?;
    let (bound, began) = (&question.bound, Instant::now());
    let budget = &bound.task.budget;
    let start = || if args.all { bound.all_paths() } else { bound.shortest_paths() };
    // Leaving the parse to the system is quicker than freeing it.
    let mut paths = ManuallyDrop::new(with_progress("searching", budget, start)?);
    let mut solve_time = began.elapsed();

    let limit = args.limit.or(args.all.then_some(DEFAULT_LIMIT_FOR_ALL)).filter(|&limit| limit > 0);
    let (wording, mut picture) = (Wording::new(bound), Picture::new(budget)?);
    let (mut out, is_watched) = (stdout(), stdout_is_terminal());
    let (mut count, mut pairs, mut outcome) = (0, HashSet::default(), Ok(()));
    let mut explainer = None;
    while Some(count) != limit {
        let began = Instant::now();
        // Once paths have gone into a pipe, a bar would disturb whatever shows them.
        let next =
            if is_watched || count == 0 { with_progress("searching", budget, || paths.next()) } else { paths.next() };
        solve_time += began.elapsed();
        let path = match next {
            Some(Ok(path)) => path,
            Some(Err(error)) => {
                outcome = Err(error);
                break;
            }
            None => break,
        };
        let whys = explain_entailed(&path, &bound.task, &mut explainer)?;
        let words = explainer.as_ref().map(|explainer| Reasons { ontology: &explainer.ontology, wording: &wording });
        let explained = Explained { path: &path, whys: &whys, words: words.as_ref() };
        match args.format {
            Format::Text => write_text(&mut out, explained, &wording, count == 0)?,
            Format::Json => write_json(&mut out, explained, &wording)?,
            Format::Dot => {
                explained.reasons().flatten().for_each(|(reasons, words)| picture.add_reasons(reasons, words));
                picture.add(&path)?;
            }
        }
        if is_watched || count == 0 {
            out.flush()?;
        }
        if args.all && args.question.stats {
            pairs.insert((path.walk.from, path.walk.to()));
        }
        count += 1;
    }
    if args.format == Format::Dot && (count > 0 || outcome.is_ok()) {
        picture.write(&mut out, &wording)?;
    }
    out.flush()?;

    if count == 0 && outcome.is_ok() {
        let within = bound.task.max_length.map(|edges| format!(" of at most {}", counted_edges(edges)));
        note(format!("there is no path{}", within.unwrap_or_default()));
    } else if args.limit.is_none() && Some(count) == limit {
        note(format!("stopped after {count} paths; raise --limit for more, or give 0 for all"));
    }
    let effort = paths.effort().unwrap_or_default();
    let mut details = effort.details();
    details.insert("paths".into(), count.into());
    let pairs = if args.all { pairs.len() as u64 } else { count };
    question.print_stats(bound.engine_for_paths().name(), pairs, solve_time, effort.rounds, details);
    outcome
}

/// A path, with the reasons for its entailed edges.
#[derive(Clone, Copy)]
struct Explained<'a> {
    path: &'a Path,
    /// By the position of the edge.
    whys: &'a BTreeMap<usize, Vec<Reason>>,
    words: Option<&'a Reasons<'a>>,
}

impl<'a> Explained<'a> {
    /// An item for each edge.
    fn reasons(self) -> impl Iterator<Item = Option<(&'a [Reason], &'a Reasons<'a>)>> {
        (0..self.path.len()).map(move |position| self.whys.get(&position).map(Vec::as_slice).zip(self.words))
    }
}

fn explain_entailed(
    path: &Path,
    task: &Task,
    explainer: &mut Option<Explainer>,
) -> Result<BTreeMap<usize, Vec<Reason>>> {
    let mut whys = BTreeMap::new();
    for (position, hop) in path.walk.hops.iter().enumerate().filter(|(_, hop)| task.graph.is_entailed(hop.step.label)) {
        let explainer = match explainer {
            Some(explainer) => explainer,
            None => explainer.insert(Explainer::new(task)?),
        };
        whys.insert(position, explainer.why_hop(hop)?);
    }
    Ok(whys)
}

fn counted_edges(count: u64) -> String {
    format!("{count} {}", if count == 1 { "edge" } else { "edges" })
}

/// ```text
/// :cat to :dog, 2 edges
///                        :cat (cat)
///   Cousin  ──:kindOf─→  :pet (pet)
///   Cousin  ←─:kindOf──  :dog (dog)
/// ```
fn write_text(out: &mut impl Write, explained: Explained<'_>, wording: &Wording<'_>, is_first: bool) -> io::Result<()> {
    let path = explained.path;
    let (from, to) = (path.walk.from, path.walk.to());
    let gap = if is_first { "" } else { "\n" };
    writeln!(out, "{gap}{} to {}, {}", wording.node(from), wording.node(to), counted_edges(path.len() as u64))?;

    let (mut rule_width, mut label_width) = (0, 0);
    for step in path.steps() {
        rule_width = rule_width.max(printable(step.rule()).width());
        label_width = label_width.max(wording.label(step.hop.step.label).width());
    }
    let indent = if path.is_empty() { 2 } else { rule_width + label_width + 10 };
    writeln!(out, "{}{}", " ".repeat(indent), wording.captioned(from))?;
    let mut here = from;
    for (step, reasons) in path.steps().zip(explained.reasons()) {
        // The second path of an `&&` starts again.
        if step.hop.from != here {
            writeln!(out, "{:<indent$}{}", "  and also", wording.captioned(step.hop.from))?;
        }
        here = step.hop.to;
        let (rule, label) = (printable(step.rule()), wording.label(step.hop.step.label));
        let (gap, shaft) = (" ".repeat(rule_width - rule.width()), "─".repeat(label_width - label.width()));
        let (tail, head) = if step.is_inverse() { ('←', '─') } else { ('─', '→') };
        writeln!(out, "  {rule}{gap}  {tail}─{label}{shaft}─{head}  {}", wording.captioned(step.hop.to))?;
        if let Some((reasons, words)) = reasons {
            words.write_text(out, reasons, rule_width + 6)?;
        }
    }
    Ok(())
}

fn write_json(out: &mut impl Write, explained: Explained<'_>, wording: &Wording<'_>) -> io::Result<()> {
    let path = explained.path;
    #[derive(serde::Serialize)]
    struct JsonPath<Term, Step> {
        from: Term,
        to: Term,
        length: usize,
        steps: Vec<Step>,
    }
    let (from, to) = (wording.value(path.walk.from), wording.value(path.walk.to()));
    let steps = path.steps().zip(explained.reasons()).map(|(step, reasons)| {
        let mut step = wording.json_step(step);
        step.why
            .extend(reasons.into_iter().flat_map(|(reasons, words)| reasons.iter().map(|reason| words.json(reason))));
        step
    });
    let steps = steps.collect();
    serde_json::to_writer(&mut *out, &JsonPath { from, to, length: path.len(), steps })?;
    writeln!(out)
}
