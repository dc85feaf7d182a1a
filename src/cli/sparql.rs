//! `grampath sparql`.

use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use oxigraph::io::{JsonLdProfileSet, RdfFormat};
use oxigraph::sparql::results::QueryResultsFormat;
use oxigraph::sparql::{QueryResults, QuerySolutionIter};
use serde_json::json;

use super::args::{DataArgs, EngineArgs, GrammarArgs};
use super::output::{stdout, stdout_is_terminal};
use super::progress::with_progress;
use super::report::{keep_stats, note, print_warning};
use super::store;
use crate::base::{Budget, Error, Prefixes, Result};
use crate::input::{Input, read_query};
use crate::output::solutions::{print_spreadsheet, print_table};
use crate::sparql::{Dialect, Form, ResultFormat, write_quads, write_results};
use crate::store::{Access, open_with};

const CANDIDATES: &str =
    "a rule gives candidates: each conjunct may have used a path of its own (--answers exact checks them)";

#[derive(clap::Args)]
pub(super) struct Args {
    /// A file with a SPARQL query or update, or - for standard input
    #[arg(value_name = "QUERY", required_unless_present = "expression")]
    query: Option<PathBuf>,
    /// The query's text, in place of QUERY
    #[arg(short, long, value_name = "TEXT", conflicts_with = "query")]
    expression: Option<String>,
    /// How to print the results [default: table or turtle on a terminal, else tsv or ntriples]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Make the union of all graphs the default graph, unless the query has a FROM
    #[arg(long)]
    union_default_graph: bool,
    /// End standard error with a line of JSON: engine, rows, load_ms, solve_ms
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    grammar: GrammarArgs,
    #[command(flatten)]
    data: DataArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
#[value(rename_all = "lower")]
enum Format {
    Table,
    Tsv,
    Csv,
    Json,
    Xml,
    Spreadsheet,
    #[value(alias = "ttl")]
    Turtle,
    #[value(alias = "nt", alias = "n-triples")]
    NTriples,
    #[value(alias = "nq", alias = "n-quads")]
    NQuads,
    TriG,
    N3,
    #[value(alias = "rdf", alias = "rdf-xml")]
    RdfXml,
    #[value(alias = "json-ld")]
    JsonLd,
}

enum Output {
    Table,
    Spreadsheet,
    Standard(ResultFormat),
}

impl Format {
    fn for_rows(self) -> Result<Output> {
        Ok(Output::Standard(ResultFormat::Solutions(match self {
            Self::Table => return Ok(Output::Table),
            Self::Spreadsheet => return Ok(Output::Spreadsheet),
            Self::Tsv => QueryResultsFormat::Tsv,
            Self::Csv => QueryResultsFormat::Csv,
            Self::Json => QueryResultsFormat::Json,
            Self::Xml => QueryResultsFormat::Xml,
            _ => {
                return Err(Error::usage("this format is for triples, and SELECT and ASK give none")
                    .with_help("use table, tsv, csv, json, xml or spreadsheet"));
            }
        })))
    }

    fn for_triples(self) -> Result<RdfFormat> {
        Ok(match self {
            Self::Turtle | Self::Table => RdfFormat::Turtle,
            Self::NTriples => RdfFormat::NTriples,
            Self::NQuads => RdfFormat::NQuads,
            Self::TriG => RdfFormat::TriG,
            Self::N3 => RdfFormat::N3,
            Self::RdfXml | Self::Xml => RdfFormat::RdfXml,
            Self::JsonLd | Self::Json => RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() },
            Self::Tsv | Self::Csv | Self::Spreadsheet => {
                return Err(Error::usage("this format is for rows, and the result is triples")
                    .with_help("use turtle, ntriples, nquads, trig, n3, rdfxml or jsonld"));
            }
        })
    }
}

/// A text that is known to parse, once the data has given its prefixes.
struct Request {
    name: String,
    text: String,
    dialect: Dialect,
}

pub(super) fn run(args: Args) -> Result<()> {
    let request = args.request()?;
    let form = request.dialect.check(&request.name, &request.text)?;
    let budget = args.engine.evaluator().budget();
    match form {
        Form::Rows => args.query(request, args.format_or(Format::Table, Format::Tsv).for_rows()?, budget),
        Form::Triples => {
            let format = args.format_or(Format::Turtle, Format::NTriples).for_triples()?;
            args.query(request, Output::Standard(ResultFormat::Graph(format)), budget)
        }
        Form::Update => args.update(request, budget),
    }
}

impl Args {
    fn request(&self) -> Result<Request> {
        let mut dialect =
            Dialect { rules: self.grammar.read()?, limits: self.grammar.syntax.limits(), ..Dialect::default() };
        let (name, input) = match self.query.as_deref() {
            None => {
                return Ok(Request {
                    name: "query".into(),
                    text: self.expression.clone().unwrap_or_default(),
                    dialect,
                });
            }
            Some(path) if path != "-" => {
                dialect.limits = dialect.limits.with_base_iri(file_iri(path))?;
                (path.display().to_string(), Input::file(path))
            }
            Some(path) if self.data.data.iter().chain(&self.grammar.grammar).any(|other| other == path) => {
                return Err(Error::usage("standard input can be read only once"));
            }
            Some(_) => ("standard input".into(), Input::reader("standard input", io::stdin())),
        };
        let (text, warnings) = read_query(input, self.grammar.syntax.max_bytes())?;
        warnings.iter().for_each(print_warning);
        Ok(Request { name, text, dialect })
    }

    fn format_or(&self, on_terminal: Format, elsewhere: Format) -> Format {
        self.format.unwrap_or(if stdout_is_terminal() { on_terminal } else { elsewhere })
    }

    fn query(&self, Request { name, text, mut dialect }: Request, output: Output, budget: Budget) -> Result<()> {
        let began = Instant::now();
        let (store, prefixes) = store::read(&self.data, &budget)?;
        // The system takes the memory back at exit, faster than it could be freed piece by piece.
        let store = ManuallyDrop::new(store);
        dialect.prefixes = prefixes.clone();
        let query = dialect.parse_query(&name, &text)?;
        let mut prepared = self.engine.evaluator().prepare_sparql(&query);
        if self.union_default_graph && prepared.dataset_mut().is_default_dataset() {
            prepared.dataset_mut().set_default_graph_as_union();
        }
        let bound = with_progress("reading", &budget, || prepared.on_store_within(&store, prefixes, budget.clone()))?;
        let (load_time, began) = (began.elapsed(), Instant::now());
        let (known, later_warnings) = (bound.warnings(), ManuallyDrop::new(bound.later_warnings()));
        known.iter().for_each(print_warning);
        if !bound.is_exact() {
            note(CANDIDATES);
        }

        let results = with_progress("solving", &budget, || started(bound.execute()?));
        let rows = results.and_then(|results| print(results, &output, query.prefixes()));
        later_warnings().iter().filter(|warning| !known.contains(warning)).for_each(print_warning);
        self.keep_stats(rows?, load_time, began.elapsed());
        Ok(())
    }

    /// Changes a store on disk. Files are never written to, so their changed data is printed.
    fn update(&self, Request { name, text, mut dialect }: Request, budget: Budget) -> Result<()> {
        if self.union_default_graph {
            return Err(
                Error::usage("--union-default-graph is for queries").with_help("name an update's graphs with USING")
            );
        }
        let format = self.format_or(Format::TriG, Format::NQuads).for_triples()?;
        let (on_disk, began) = (self.data.store.as_deref().filter(|_| self.data.data.is_empty()), Instant::now());
        let (store, prefixes) = match on_disk {
            Some(folder) => (open_with(folder, Access::Write)?, Prefixes::default()),
            None => store::read(&self.data, &budget)?,
        };
        let (load_time, began) = (began.elapsed(), Instant::now());
        dialect.prefixes = prefixes;
        let update = self.engine.evaluator().prepare_sparql_update(&dialect.parse_update(&name, &text)?);
        if !update.is_exact() {
            note(CANDIDATES);
        }
        let execute = || update.execute_within(&store, &dialect.prefixes, budget.clone());
        with_progress("updating", &budget, execute)?.iter().for_each(print_warning);
        self.keep_stats(0, load_time, began.elapsed());
        if on_disk.is_some() {
            return Ok(());
        }
        note("nothing on disk was changed: this is the data after the update");
        if !format.supports_datasets() && store.named_graphs().next().is_some() {
            return Err(
                Error::usage(format!("{format} cannot hold named graphs")).with_help("use trig, nquads or jsonld")
            );
        }
        let mut out = stdout();
        write_quads(store.iter().map(|quad| Ok(quad?)), format, &dialect.prefixes, &mut out)?;
        Ok(out.flush()?)
    }

    fn keep_stats(&self, rows: u64, load_time: Duration, solve_time: Duration) {
        let milliseconds = |time: Duration| time.as_micros() as f64 / 1000.0;
        if self.stats {
            keep_stats(json!({
                "engine": self.engine.engine.unwrap_or_default().choose().0.name(),
                "rows": rows,
                "load_ms": milliseconds(load_time),
                "solve_ms": milliseconds(solve_time),
            }));
        }
    }
}

/// What a query file's relative IRIs resolve against, as a data file's do.
fn file_iri(path: &Path) -> String {
    const KEPT: percent_encoding::AsciiSet = percent_encoding::NON_ALPHANUMERIC
        .remove(b'/')
        .remove(b'.')
        .remove(b'-')
        .remove(b'_')
        .remove(b'~')
        .remove(b':');
    let path = std::path::absolute(path).unwrap_or_default();
    format!("file:///{}", percent_encoding::utf8_percent_encode(path.to_string_lossy().trim_start_matches('/'), &KEPT))
}

/// Computes the first row, which is when sorting and grouping do their work.
fn started(results: QueryResults<'static>) -> Result<QueryResults<'static>> {
    let QueryResults::Solutions(mut rows) = results else { return Ok(results) };
    let first = rows.next().transpose()?;
    Ok(QuerySolutionIter::new(rows.variables().into(), first.map(Ok).into_iter().chain(rows)).into())
}

fn print(results: QueryResults<'_>, output: &Output, prefixes: &Prefixes) -> Result<u64> {
    let (mut out, is_boolean) = (stdout(), matches!(results, QueryResults::Boolean(_)));
    let rows = match (results, output) {
        (QueryResults::Solutions(rows), Output::Table) => print_table(rows, prefixes, &mut out)?,
        (QueryResults::Solutions(rows), Output::Spreadsheet) => print_spreadsheet(rows, &mut out)?,
        (results, output) => {
            let format = match output {
                Output::Standard(format) => *format,
                Output::Table | Output::Spreadsheet => ResultFormat::Solutions(QueryResultsFormat::Tsv),
            };
            let rows = write_results(results, format, prefixes, &mut out)?;
            let is_one_piece = matches!(
                format,
                ResultFormat::Solutions(QueryResultsFormat::Json | QueryResultsFormat::Xml)
                    | ResultFormat::Graph(RdfFormat::RdfXml | RdfFormat::JsonLd { .. })
            );
            if is_boolean || is_one_piece {
                writeln!(out)?;
            }
            rows
        }
    };
    out.flush()?;
    Ok(rows)
}
