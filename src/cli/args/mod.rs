//! The arguments that several commands share, and the query on its data that they describe.

mod data;
mod engine;
mod rules;

pub(super) use data::{DataArgs, InputArgs, sources};
pub(super) use engine::{EngineArgs, engine_parser, parse_seconds};
pub(super) use rules::{GrammarArgs, QueryArgs, SyntaxArgs};

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use oxigraph::model::{GraphName, NamedNode};
use serde_json::{Map, Value, json};

use super::report::{keep_stats, print_warning};
use crate::base::{Budget, Error, Result};
use crate::graph::{Graph, Needs, Share};
use crate::input::{Input, read_text};
use crate::query::{BoundPathQuery, End};

const MIB: u64 = 1 << 20;
const LARGEST_TERMS_FILE: usize = 1 << 30;

#[derive(clap::Args)]
#[command(next_help_heading = "Ends")]
pub(super) struct EndArgs {
    /// Only pairs that start here: an IRI, prefix:name, an OBO id, a label or an edge-list node. May be repeated
    #[arg(long, value_name = "TERM", allow_negative_numbers = true)]
    pub from: Vec<String>,
    /// Only pairs that end here. May be repeated
    #[arg(long, value_name = "TERM", allow_negative_numbers = true)]
    pub to: Vec<String>,
    /// Like --from, for a file with one term a line, or - for standard input
    #[arg(long, value_name = "FILE")]
    from_file: Vec<PathBuf>,
    /// Like --to, for a file with one term a line
    #[arg(long, value_name = "FILE")]
    to_file: Vec<PathBuf>,
    /// The language of the labels that are shown, and that win where a label is ambiguous [default: en]
    #[arg(long, value_name = "TAG", value_parser = parse_language)]
    pub lang: Option<String>,
    /// See only this named graph, or `default`, instead of the union of all. May be repeated
    #[arg(long, value_name = "IRI", value_parser = parse_graph_name)]
    pub graph: Vec<GraphName>,
}

impl EndArgs {
    /// `None` is the union of all.
    fn graphs(&self) -> Option<Vec<GraphName>> {
        (!self.graph.is_empty()).then(|| self.graph.clone())
    }

    /// What `needs` asks for of the chosen graphs, with labels in the chosen language.
    pub fn read_graph(&self, data: &DataArgs, engine: &EngineArgs, needs: Needs, budget: &Budget) -> Result<Graph> {
        let graph = data.read_graph(&Needs { graphs: self.graphs(), ..needs }, None, engine.threads, budget)?;
        graph.warnings().iter().for_each(print_warning);
        Ok(graph.in_language(self.lang.as_deref()))
    }

    /// The sources and the targets.
    pub fn read(&self) -> Result<[Vec<End>; 2]> {
        Ok([ends(&self.from, &self.from_file)?, ends(&self.to, &self.to_file)?])
    }
}

fn ends(texts: &[String], files: &[PathBuf]) -> Result<Vec<End>> {
    let texts = texts.iter().map(|text| Ok(End::Text(text.clone())));
    texts.chain(files.iter().map(|file| read_terms(file))).collect()
}

/// Empty lines and comments are passed over.
fn read_terms(file: &Path) -> Result<End> {
    let is_piped = file.as_os_str() == "-";
    let name = if is_piped { "standard input".to_owned() } else { file.display().to_string() };
    let input = if is_piped { Input::reader(&name, std::io::stdin()) } else { Input::file(file) };
    let (text, warnings) = read_text(input, LARGEST_TERMS_FILE)?;
    if text.len() > LARGEST_TERMS_FILE {
        return Err(Error::usage(format!("{name} is too large to be a list of terms")));
    }
    warnings.iter().for_each(print_warning);
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    // OBO tools write a term's label behind its id, as in `GO:0005634 ! nucleus`.
    let terms = lines.map(|line| line.split_once(" ! ").map_or(line, |(id, _)| id.trim_end()));
    Ok(End::List { name, texts: terms.map(str::to_owned).collect() })
}

pub(super) fn parse_language(tag: &str) -> Result<String, oxilangtag::LanguageTagParseError> {
    oxilangtag::LanguageTag::parse(tag.to_owned()).map(oxilangtag::LanguageTag::into_inner)
}

fn parse_graph_name(text: &str) -> Result<GraphName, oxiri::IriParseError> {
    if text.eq_ignore_ascii_case("default") {
        return Ok(GraphName::DefaultGraph);
    }
    let bare = text.strip_prefix('<').and_then(|text| text.strip_suffix('>'));
    Ok(NamedNode::new(bare.unwrap_or(text))?.into())
}

#[derive(clap::Args)]
pub(super) struct QuestionArgs {
    /// End standard error with a line of JSON: engine, pairs, load_ms, solve_ms, rounds and more
    #[arg(long, help_heading = None::<&str>)]
    pub stats: bool,
    #[command(flatten)]
    pub query: QueryArgs,
    #[command(flatten)]
    pub ends: EndArgs,
    #[command(flatten)]
    pub data: DataArgs,
    #[command(flatten)]
    pub engine: EngineArgs,
    #[command(flatten)]
    syntax: SyntaxArgs,
}

/// Which of the edges with the query's labels are read.
enum Part {
    /// At least those that can be reached from its ends, or with `one_path` those of a shortest path for each pair.
    Reachable {
        one_path: bool,
    },
    All(Option<Share>),
}

/// A query on its data.
pub(super) struct Question {
    pub bound: BoundPathQuery,
    /// Only with `--stats`.
    load_time: Option<Duration>,
}

impl QuestionArgs {
    /// Reads the query and what it needs of the data, and prints the warnings.
    pub fn bind(&self, captions: bool) -> Result<Question> {
        self.bind_part(captions, Part::Reachable { one_path: true })
    }

    /// Like [`Self::bind`], for one who wants more than the pairs and a shortest path for each.
    pub fn bind_all_paths(&self, captions: bool) -> Result<Question> {
        self.bind_part(captions, Part::Reachable { one_path: false })
    }

    /// Like [`Self::bind`], with all edges that have the query's labels.
    pub fn bind_whole(&self) -> Result<Question> {
        self.bind_share(false, None)
    }

    /// Like [`Self::bind`], for one process of several.
    pub fn bind_share(&self, captions: bool, share: Option<Share>) -> Result<Question> {
        self.bind_part(captions, Part::All(share))
    }

    fn bind_part(&self, captions: bool, part: Part) -> Result<Question> {
        let (query, evaluator) = (self.query.read(&self.syntax)?, self.engine.evaluator());
        let [from, to] = self.ends.read()?;
        let needs = Needs {
            selection: Some(query.selection()),
            graphs: self.ends.graphs(),
            captions,
            ends: from.iter().chain(&to).flat_map(End::texts).collect(),
        };

        let (budget, began) = (evaluator.budget(), Instant::now());
        let read = |share| self.data.read_graph(&needs, share, self.engine.threads, &budget);
        let graph = match part {
            Part::Reachable { one_path } => {
                self.data.explore(&query, &needs, [&from, &to], one_path, &budget)?.map_or_else(|| read(None), Ok)?
            }
            // Axioms can only be read from the whole of the data.
            Part::All(share) => read(share.filter(|_| !query.uses_axioms()))?,
        };
        let graph = graph.in_language(self.ends.lang.as_deref());
        let load_time = self.stats.then(|| began.elapsed());
        // The system takes the memory back at exit, faster than it could be freed piece by piece.
        std::mem::forget(graph.clone());
        graph.warnings().iter().for_each(print_warning);

        let mut bound = evaluator.bind(&query, &graph, budget)?;
        bound.set_ends(&from, &to)?;
        bound.warnings().iter().for_each(print_warning);
        Ok(Question { bound, load_time })
    }
}

pub(super) fn milliseconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1000.0
}

impl Question {
    /// With `--stats`, these figures will be the last line of standard error, however the command ends.
    pub fn print_stats(
        &self,
        engine: &str,
        pairs: u64,
        solve_time: Duration,
        rounds: u64,
        details: Map<String, Value>,
    ) {
        let Some(load_time) = self.load_time else { return };
        let mut stats = json!({
            "engine": engine,
            "pairs": pairs,
            "load_ms": milliseconds(load_time),
            "solve_ms": milliseconds(self.bound.bind_time + solve_time),
            "rounds": rounds,
            "nodes": self.bound.task.graph.node_count(),
        });
        details.into_iter().for_each(|(name, value)| stats[name] = value);
        keep_stats(stats);
    }
}
