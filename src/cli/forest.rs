//! `grampath forest`.

use std::io::{self, Write};
use std::time::Instant;

use foldhash::HashMap;

use super::args::QuestionArgs;
use super::output::stdout;
use super::paths::wording::{JsonStep, Wording, dot_label};
use super::progress::with_progress;
use super::report::note;
use crate::error::{Error, Result};
use crate::paths::{Forest, ForestChild, ForestNode};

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
    let question = args.question.bind(args.format == Format::Dot)?;
    let (bound, began) = (&question.bound, Instant::now());
    let forest = with_progress("parsing", &bound.task.budget, || bound.forest())?;
    let solve_time = began.elapsed();

    let mut out = stdout();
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

/// A node with several alternatives has a dot for each. Children stand in walking order, and equal leaves are shared.
fn write_dot(out: &mut impl Write, forest: &Forest, wording: &Wording<'_>) -> io::Result<()> {
    writeln!(out, "digraph forest {{\n{STYLE}")?;
    let name = |node| wording.caption(node).map_or_else(|| wording.node(node), str::to_owned);
    let span = |(from, to)| format!("{} … {}", name(from), name(to));
    let mut leaves = HashMap::default();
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
                writeln!(out, "  {parent}_empty [label=\"ε\", {LEAF}]\n  {parent} -> {parent}_empty")?;
            }
            for child in children {
                match child {
                    ForestChild::Node(child) => writeln!(out, "  {parent} -> n{}", child.id())?,
                    ForestChild::Step(step) => {
                        let (hop, fresh) = (step.hop, leaves.len());
                        let leaf = *leaves.entry((hop.from, hop.step, hop.to)).or_insert(fresh);
                        if leaf == fresh {
                            let title = format!(
                                "{}{}",
                                if step.is_inverse() { "^" } else { "" },
                                wording.label(hop.step.label)
                            );
                            let label = dot_label([title.as_str(), &span((hop.from, hop.to))]);
                            writeln!(out, "  e{leaf} [label={label}, {LEAF}]")?;
                        }
                        writeln!(out, "  {parent} -> e{leaf}")?;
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
