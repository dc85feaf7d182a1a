//! `grampath entail`.

use std::io::Write;
use std::mem::ManuallyDrop;
use std::time::Instant;

use oxigraph::io::RdfFormat;
use serde_json::json;

use super::args::{DataArgs, EndArgs, EngineArgs, milliseconds};
use super::output::{stdout, stdout_is_terminal};
use super::progress::with_progress;
use super::report::{keep_stats, note, print_warning};
use crate::base::Result;
use crate::graph::Needs;
use crate::output::triples::{TripleStyle, write_triples};
use crate::output::{self, Style};

const GRAMMAR_HEADING: &str = "\
# The edges that the ontology entails. Run it with `grampath query` on the same data.
# The labels are its class axioms: see \"The rules\" in the manual's page on entailed edges.";

#[derive(clap::Args)]
pub(super) struct Args {
    /// Only edges with this property: an IRI, id, local name or label, or is_a. May be repeated
    #[arg(long, value_name = "R")]
    property: Vec<String>,
    /// Also make each class a subclass of itself
    #[arg(long)]
    reflexive: bool,
    /// Print only the number of edges
    #[arg(long)]
    count: bool,
    /// List at most this many edges; 0 for no limit
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// How to print the edges [default: table on a terminal, else tsv]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// In TSV and CSV, print ids such as GO:0005634, and prefixed names, in place of IRIs
    #[arg(long)]
    curies: bool,
    /// In TSV and CSV, add a column with the labels for each column
    #[arg(long)]
    labels: bool,
    /// Print the rules that find the edges, as a query
    #[arg(long, conflicts_with_all = ["count", "format"])]
    print_grammar: bool,
    /// End standard error with a line of JSON: engine, pairs, load_ms and solve_ms
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    ends: EndArgs,
    #[command(flatten)]
    data: DataArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Aligned columns with ids and labels, for reading
    Table,
    /// SPARQL results as tab-separated values
    Tsv,
    /// SPARQL results as comma-separated values
    Csv,
    /// SPARQL results in JSON
    Json,
    /// SPARQL results in XML
    Xml,
    /// CSV in which no cell can be taken for a formula, a number or a date
    Spreadsheet,
    /// A triple for each edge
    Ntriples,
    /// The same, with prefixes
    Turtle,
    /// The TSV of relation-graph: ids, and no heading
    RelationGraph,
}

impl Args {
    fn style(&self) -> Result<TripleStyle> {
        let format = match self.format.unwrap_or(if stdout_is_terminal() { Format::Table } else { Format::Tsv }) {
            Format::Table => output::Format::Table,
            Format::Tsv => output::Format::Tsv,
            Format::Csv => output::Format::Csv,
            Format::Json => output::Format::Json,
            Format::Xml => output::Format::Xml,
            Format::Spreadsheet => output::Format::Spreadsheet,
            Format::Ntriples => return self.without_columns(TripleStyle::Rdf(RdfFormat::NTriples)),
            Format::Turtle => return self.without_columns(TripleStyle::Rdf(RdfFormat::Turtle)),
            Format::RelationGraph => return self.without_columns(TripleStyle::RelationGraph),
        };
        let style = TripleStyle::Rows(Style { format, curies: self.curies, labels: self.labels });
        if matches!(format, output::Format::Json | output::Format::Xml) {
            self.without_columns(style)
        } else {
            Ok(style)
        }
    }

    fn without_columns(&self, style: TripleStyle) -> Result<TripleStyle> {
        super::output::refuse_column_flags(self.curies, self.labels).map(|()| style)
    }
}

pub(super) fn run(args: Args) -> Result<()> {
    let style = args.style()?;
    let evaluator = args.engine.evaluator();
    let mut question = args.property.iter().fold(evaluator.entail(), |question, name| question.property(name));
    if args.reflexive {
        question = question.reflexive();
    }
    [question.from, question.to] = args.ends.read()?;

    let shows_labels = matches!(style, TripleStyle::Rows(style) if style.shows_labels() && !args.count);
    let needs = Needs { captions: shows_labels, ..question.needs() };
    let budget = evaluator.budget();
    let began = Instant::now();
    // The system takes the memory back at exit, faster than it could be freed piece by piece.
    let graph = ManuallyDrop::new(args.ends.read_graph(&args.data, &args.engine, needs, &budget)?);
    let load_time = began.elapsed();

    let mut out = stdout();
    if args.print_grammar {
        write!(out, "{GRAMMAR_HEADING}\n\n{}", question.grammar(&graph, &budget)?)?;
        return Ok(out.flush()?);
    }
    let edges = ManuallyDrop::new(with_progress("solving", &budget, || question.compute(&graph, &budget))?);
    edges.warnings().iter().for_each(print_warning);
    if edges.is_empty() && !args.property.is_empty() {
        note("no edge with that property follows from the axioms that are used");
    }
    if args.stats {
        keep_stats(json!({
            "engine": edges.stats.engine.name(),
            "pairs": edges.len(),
            "load_ms": milliseconds(load_time),
            "solve_ms": milliseconds(edges.stats.solve_time),
            "nodes": graph.node_count(),
        }));
    }
    if args.count {
        writeln!(out, "{}", edges.len())?;
        return Ok(out.flush()?);
    }
    let limit = args.limit.filter(|&limit| limit > 0).unwrap_or(usize::MAX);
    write_triples(&mut out, &edges, &graph, style, limit, &budget)
}
