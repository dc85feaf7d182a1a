//! The arguments that several commands share, and the query on its data that they describe.

mod data;
mod engine;
mod rules;

pub(super) use data::{DataArgs, InputArgs, sources};
pub(super) use engine::{EngineArgs, engine_parser, parse_seconds};
pub(super) use rules::{GrammarArgs, QueryArgs, SyntaxArgs};

use std::time::{Duration, Instant};

use oxigraph::model::{GraphName, NamedNode};
use serde_json::{Map, Value, json};

use super::report::{keep_stats, print_warning};
use crate::base::Result;
use crate::graph::{Needs, Share};
use crate::query::BoundPathQuery;

const MIB: u64 = 1 << 20;

#[derive(clap::Args)]
#[command(next_help_heading = "Ends")]
pub(super) struct EndArgs {
    /// Only pairs that start here: <iri>, a bare IRI, prefix:name or an edge-list node. May be repeated
    #[arg(long, value_name = "TERM", allow_negative_numbers = true)]
    pub from: Vec<String>,
    /// Only pairs that end here. May be repeated
    #[arg(long, value_name = "TERM", allow_negative_numbers = true)]
    pub to: Vec<String>,
    /// See only this named graph, or `default`, instead of the union of all. May be repeated
    #[arg(long, value_name = "IRI", value_parser = parse_graph_name)]
    pub graph: Vec<GraphName>,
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

/// A query on its data.
pub(super) struct Question {
    pub bound: BoundPathQuery,
    /// Only with `--stats`.
    load_time: Option<Duration>,
}

impl QuestionArgs {
    /// Reads the query and what it needs of the data, and prints the warnings.
    pub fn bind(&self, captions: bool) -> Result<Question> {
        self.bind_share(captions, None)
    }

    /// Like [`Self::bind`], for one process of several.
    pub fn bind_share(&self, captions: bool, share: Option<Share>) -> Result<Question> {
        let (query, evaluator) = (self.query.read(&self.syntax)?, self.engine.evaluator());
        let EndArgs { from, to, graph } = &self.ends;
        let graphs = given(graph).map(Vec::from);
        let needs = Needs { selection: Some(query.selection()), graphs, captions, ends: [&from[..], to].concat() };

        let (budget, began) = (evaluator.budget(), Instant::now());
        let graph = self.data.read_graph(&needs, share, self.engine.threads, &budget)?;
        let load_time = self.stats.then(|| began.elapsed());
        // The system takes the memory back at exit, faster than it could be freed piece by piece.
        std::mem::forget(graph.clone());
        graph.warnings().iter().for_each(print_warning);

        let mut bound = evaluator.bind(&query, &graph, budget)?;
        bound.set_ends(given(from), given(to), |text| query.find_node(text, &graph))?;
        bound.warnings().iter().for_each(print_warning);
        Ok(Question { bound, load_time })
    }
}

fn given<T>(values: &[T]) -> Option<&[T]> {
    (!values.is_empty()).then_some(values)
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
        let milliseconds = |time: Duration| time.as_micros() as f64 / 1000.0;
        let mut stats = json!({
            "engine": engine,
            "pairs": pairs,
            "load_ms": milliseconds(load_time),
            "solve_ms": milliseconds(solve_time),
            "rounds": rounds,
            "nodes": self.bound.task.graph.node_count(),
        });
        details.into_iter().for_each(|(name, value)| stats[name] = value);
        keep_stats(stats);
    }
}
