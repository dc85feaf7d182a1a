//! `grampath forest`.

use std::io::{self, BufWriter, Write};
use std::time::Instant;

use super::args::QuestionArgs;
use super::output::stdout;
use super::progress::with_progress;
use super::report::note;
use crate::base::{Budget, Error, Result};
use crate::output::wording::{JsonStep, Wording, dot_label};
use crate::query::paths::{Forest, ForestChild, ForestNode, PathStep};

const STYLE: &str = r##"  ordering=out
  node [shape=box, style="rounded,filled", fillcolor=white, fontname=Helvetica, fontsize=11]
  edge [color="#555555", arrowsize=0.7]"##;

const LEAF: &str = r##"style=filled, color="#eeeeee", fillcolor="#eeeeee""##;

#[derive(clap::Args)]
pub(super) struct Args {
    /// How to print the forest
    #[arg(long, ignore_case = true, default_value = "dot")]
    format: Format,
    #[command(flatten)]
    question: QuestionArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// A Graphviz picture
    Dot,
    /// The roots, and each node with its alternatives
    Json,
    /// A query that matches exactly the same paths in the same data
    Grammar,
}

pub(super) fn run(args: Args) -> Result<()> {
    if args.question.engine.max_length.is_some() {
        return Err(Error::usage("a forest holds paths of every length, so --max-length does not apply")
            .with_help("list the short ones with `paths --all --max-length N`"));
    }
    let question = args.question.bind_all_paths(args.format == Format::Dot)?;
    let (bound, began) = (&question.bound, Instant::now());
    let forest = with_progress("parsing", &bound.task.budget, || bound.forest())?;
    let solve_time = began.elapsed();

    let mut out = BufWriter::new(Timed(stdout(), &bound.task.budget));
    match args.format {
        Format::Dot => write_dot(&mut out, &forest, &Wording::new(bound))?,
        Format::Json => write_json(&mut out, &forest, &Wording::new(bound))?,
        Format::Grammar => forest.write_grammar(&mut out)?,
    }
    out.flush()?;

    let pairs = forest.roots().len() as u64;
    if pairs == 0 {
        note("there is no path, so the forest is empty");
    }
    let mut details = forest.effort.details();
    details.insert("forest_nodes".into(), forest.nodes().len().into());
    question.print_stats(bound.engine_for_paths().name(), pairs, solve_time, forest.effort.rounds, details);
    Ok(())
}

/// A writer that fails when the time is up.
struct Timed<'a, W>(W, &'a Budget);

impl<W: Write> Write for Timed<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.check()?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// A node with several alternatives has a dot for each. Children stand in walking order.
/// An edge is drawn again for each use, since lines to shared leaves would cross the whole picture.
fn write_dot(out: &mut impl Write, forest: &Forest, wording: &Wording<'_>) -> io::Result<()> {
    writeln!(out, "digraph forest {{\n{STYLE}")?;
    let name = |node| wording.caption(node).map_or_else(|| wording.node(node), str::to_owned);
    let span = |(from, to)| format!("{} … {}", name(from), name(to));
    let mut leaves = 0;
    let mut write_leaf = |out: &mut dyn Write, parent: &str, lines: &[&str]| {
        leaves += 1;
        writeln!(out, "  e{leaves} [label={}, {LEAF}]\n  {parent} -> e{leaves}", dot_label(lines.iter().copied()))
    };
    for node in forest.nodes() {
        let id = node.id();
        let (title, style) = match (node.is_partial(), id < forest.roots().len()) {
            (true, _) => (format!("part of {}", node.rule()), r#", style="rounded,dashed""#),
            (false, true) => (node.rule().to_owned(), r##", fillcolor="#dbeafe""##),
            (false, false) => (node.rule().to_owned(), ""),
        };
        writeln!(out, "  n{id} [label={}{style}]", dot_label([title.as_str(), &span(node.ends())]))?;
        for (number, children) in node.alternatives().enumerate() {
            let mut parent = format!("n{id}");
            if node.alternatives().len() > 1 {
                parent += &format!("_{number}");
                writeln!(out, "  {parent} [shape=point, width=0.08, fillcolor=black]\n  n{id} -> {parent} [dir=none]")?;
            }
            if children.len() == 0 {
                write_leaf(out, &parent, &["ε"])?;
            }
            for child in children {
                match child {
                    ForestChild::Node(child) => writeln!(out, "  {parent} -> n{}", child.id())?,
                    ForestChild::Step(PathStep { hop, .. }) => {
                        let inverse = if hop.step.inverse { "^" } else { "" };
                        let title = format!("{inverse}{}", wording.label(hop.step.label));
                        write_leaf(out, &parent, &[&title, &span((hop.from, hop.to))])?;
                    }
                }
            }
        }
    }
    writeln!(out, "}}")
}

#[derive(serde::Serialize)]
struct JsonNode<'a> {
    id: usize,
    rule: &'a str,
    partial: bool,
    from: &'a str,
    to: &'a str,
    alternatives: Vec<Vec<JsonChild<'a>>>,
}

#[derive(serde::Serialize)]
#[serde(untagged)]
enum JsonChild<'a> {
    Node { node: usize },
    Step(JsonStep<'a>),
}

/// One document, with a line for each node.
fn write_json<'a>(out: &mut impl Write, forest: &'a Forest, wording: &Wording<'a>) -> io::Result<()> {
    let roots: Vec<_> = forest.roots().map(ForestNode::id).collect();
    write!(out, "{{\"roots\":{},\"nodes\":[", serde_json::to_string(&roots)?)?;
    let child = |child| match child {
        ForestChild::Node(node) => JsonChild::Node { node: node.id() },
        ForestChild::Step(step) => JsonChild::Step(wording.json_step(step)),
    };
    for node in forest.nodes() {
        writeln!(out, "{}", if node.id() == 0 { "" } else { "," })?;
        let (from, to) = (&wording.value(node.ends().0), &wording.value(node.ends().1));
        let alternatives = node.alternatives().map(|children| children.map(child).collect()).collect();
        let json = JsonNode { id: node.id(), rule: node.rule(), partial: node.is_partial(), from, to, alternatives };
        serde_json::to_writer(&mut *out, &json)?;
    }
    writeln!(out, "\n]}}")
}
