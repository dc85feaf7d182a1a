//! Data, and the questions that are put to it.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use grampath::oxigraph::sparql::QueryResults;
use grampath::oxigraph::store::Store;
use grampath::{
    BoundPathQuery, Error, Graph, Input, Loader, PathEvaluator, PathQuery, PreparedPathQuery, QueryParser, Snapshot,
};
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};

use crate::answer::{Answer, Summary};
use crate::failure::{Remark, new_exception, remarks};
use crate::path::{self, Path};
use crate::rows::Rows;
use crate::work::{Settings, apply};

const MIB: u64 = 1 << 20;

/// With no more ends than this, each that is unknown gets its own warning, with a hint at its spelling.
const FEW_ENDS: usize = 5;

/// What `load` reads. Each can be read twice.
#[derive(FromPyObject)]
pub enum Given {
    /// A name, and the sources, labels, targets and indices.
    Columns(String, Vec<Vec<PyBackedStr>>),
    Bytes(String, PyBackedBytes),
    Path(PathBuf),
}

/// `grampath._options.LoadOptions`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading {
    data_format: Option<String>,
    base: Option<String>,
    columns: Option<String>,
    label: Option<String>,
    encoding: Option<String>,
    catalog: Option<PathBuf>,
    strict: Option<bool>,
    max_unpacked: Option<u64>,
    max_entity_expansion: Option<u64>,
    max_data_nesting: Option<usize>,
}

/// A text of rules, and what messages call it. A built-in query has only its name.
#[derive(FromPyObject)]
pub struct Rules(String, Option<String>);

/// `grampath._graph.Question`.
#[derive(FromPyObject)]
pub struct Question {
    rules: Rules,
    start: Option<String>,
    sources: Option<Vec<String>>,
    targets: Option<Vec<String>>,
}

#[pyclass(frozen, module = "grampath._native")]
pub struct Data(Arc<Source>);

enum Source {
    /// SPARQL needs the snapshot, which is made when it is first asked.
    Memory(Graph, OnceLock<Snapshot>),
    Disk(Store),
}

impl Reading {
    fn loader(self) -> Result<Loader, Error> {
        let bytes = |limit: Option<u64>| limit.map(|limit| limit.saturating_mul(MIB));
        let mut loader = if self.strict == Some(true) { Loader::new().strict() } else { Loader::new() };
        loader = apply(loader, self.data_format.map(|name| name.parse()).transpose()?, Loader::with_format);
        loader = apply(loader, self.columns.map(|list| list.parse()).transpose()?, Loader::with_columns);
        loader = apply(loader, self.label, Loader::with_label);
        loader = apply(loader, self.catalog, Loader::with_catalog);
        loader = apply(loader, bytes(self.max_unpacked), Loader::with_unpacked_limit);
        loader = apply(loader, bytes(self.max_entity_expansion), Loader::with_entity_limit);
        loader = apply(loader, self.max_data_nesting, Loader::with_nesting_limit);
        loader = self.encoding.iter().try_fold(loader, |loader, name| loader.with_encoding(name))?;
        self.base.iter().try_fold(loader, |loader, base| loader.with_base_iri(base))
    }
}

impl Given {
    fn cells(&self) -> Vec<Vec<&str>> {
        let Self::Columns(_, columns) = self else { return Vec::new() };
        columns.iter().map(|column| column.iter().map(|cell| &**cell).collect()).collect()
    }

    fn input<'a>(&'a self, cells: &'a [Vec<&'a str>]) -> Result<Input<'a>, Error> {
        Ok(match self {
            Self::Columns(name, _) => {
                Input::columns(name, &cells[0], &cells[1], &cells[2], cells.get(3).map(Vec::as_slice))
            }
            Self::Bytes(name, bytes) => Input::reader(name, &**bytes),
            Self::Path(path) => Input::from_argument(path)?,
        })
    }
}

/// Without any input it is the sample.
#[pyfunction]
pub fn load(py: Python<'_>, given: Vec<Given>, reading: Reading, settings: Settings) -> PyResult<(Data, Vec<Remark>)> {
    settings.run(py, move |evaluator| {
        let cells: Vec<_> = given.iter().map(Given::cells).collect();
        let inputs = || {
            let sample = given.is_empty().then(|| Ok(Input::sample()));
            given
                .iter()
                .zip(&cells)
                .map(|(given, cells)| given.input(cells))
                .chain(sample)
                .collect::<Result<Vec<_>, _>>()
        };
        let loader = reading.loader()?.with_limits_of(evaluator);
        let graph = loader.load_graph(inputs()?)?;
        let snapshot = OnceLock::new();
        // SPARQL keeps named graphs apart, and later the files may be gone.
        if graph.has_named_graphs() {
            let (loaded, _) = loader.load_snapshot(inputs()?)?;
            snapshot.get_or_init(|| loaded);
        }
        let remarks = remarks(graph.warnings());
        Ok((Data(Arc::new(Source::Memory(graph, snapshot))), remarks))
    })
}

#[pyfunction]
pub fn open(py: Python<'_>, folder: PathBuf, settings: Settings) -> PyResult<Data> {
    settings.run(py, move |_| Ok(Data(Arc::new(Source::Disk(grampath::open_store(folder)?)))))
}

impl Rules {
    fn parse(&self, parser: &QueryParser) -> Result<PathQuery, Error> {
        let Self(name, text) = self;
        match text {
            None if let Some(built_in) = PathQuery::built_in(name) => Ok(built_in),
            _ => parser.clone().with_name(name).parse(text.as_ref().unwrap_or(name)),
        }
    }
}

/// Gives a builder its sources or its targets, one by one or as a list.
fn with_ends<B>(builder: B, ends: &Option<Vec<String>>, one: fn(B, String) -> B, all: fn(B, Vec<String>) -> B) -> B {
    match ends.clone() {
        Some(few) if (1..=FEW_ENDS).contains(&few.len()) => few.into_iter().fold(builder, one),
        many => apply(builder, many, all),
    }
}

impl Source {
    fn bind(
        &self,
        question: &Question,
        parser: &QueryParser,
        evaluator: &PathEvaluator,
    ) -> Result<BoundPathQuery, Error> {
        let Rules(name, text) = &question.rules;
        // A label of the data wins over a built-in query of its name, such as `broader`.
        let as_label = text.is_none().then(|| parser.parse(name).ok()).flatten();
        let is_label =
            |query: &PathQuery| self.give_to(&evaluator.prepare(query)).is_ok_and(|it| it.warnings().is_empty());
        let query = as_label.filter(is_label).map_or_else(|| question.rules.parse(parser), Ok)?;
        let query = question.start.iter().try_fold(query, |query, start| query.with_start(start))?;
        let mut prepared = evaluator.prepare(&query);
        prepared = with_ends(prepared, &question.sources, |it, end| it.from_name(end), |it, ends| it.from_names(ends));
        prepared = with_ends(prepared, &question.targets, |it, end| it.to_name(end), |it, ends| it.to_names(ends));
        self.give_to(&prepared)
    }

    fn give_to(&self, prepared: &PreparedPathQuery) -> Result<BoundPathQuery, Error> {
        match self {
            Self::Memory(graph, _) => prepared.on_graph(graph),
            Self::Disk(store) => prepared.on_store(store),
        }
    }

    fn graph(&self) -> Option<&Graph> {
        if let Self::Memory(graph, _) = self { Some(graph) } else { None }
    }
}

#[pymethods]
impl Data {
    /// The numbers of nodes and of edges. `None` for a store, where counting would take a scan.
    fn size(&self) -> Option<(usize, usize)> {
        self.0.graph().map(|graph| (graph.node_count(), graph.edge_count()))
    }

    fn query(
        &self,
        py: Python<'_>,
        question: Question,
        undecided: bool,
        settings: Settings,
    ) -> PyResult<(Answer, Vec<Remark>)> {
        let source = self.0.clone();
        let parser = settings.parser();
        let has_end = question.sources.is_some() || question.targets.is_some();
        let work = move |evaluator: &PathEvaluator| {
            let bound = source.bind(&question, &parser, evaluator)?;
            let answer = if undecided { bound.execute_partial()?.1 } else { bound.execute()? };
            Ok((Answer::new(answer), remarks(bound.warnings())))
        };
        // A short time limit would leave more pairs undecided.
        if has_end && !undecided { settings.run_hopefully(py, work) } else { settings.run(py, work) }
    }

    fn paths(
        &self,
        py: Python<'_>,
        question: Question,
        all: bool,
        limit: Option<usize>,
        settings: Settings,
    ) -> PyResult<(Vec<Path>, Vec<Remark>)> {
        let source = self.0.clone();
        let parser = settings.parser();
        let (paths, remarks) = settings.run(py, move |evaluator| {
            let bound = source.bind(&question, &parser, evaluator)?;
            let paths = if all { bound.all_paths() } else { bound.shortest_paths() }?;
            Ok((path::collect(paths.take(limit.unwrap_or(usize::MAX)), evaluator)?, remarks(bound.warnings())))
        })?;
        let too_many = || {
            let help = "ask for fewer with `limit`, `sources` or `targets`, or raise `memory_limit`".to_owned();
            new_exception(py, "LimitError", "the paths do not fit in the memory limit", Some(help), None)
        };
        Ok((paths.ok_or_else(too_many)?, remarks))
    }

    fn explain(&self, py: Python<'_>, question: Question, settings: Settings) -> PyResult<(String, Vec<Remark>)> {
        let source = self.0.clone();
        let parser = settings.parser();
        settings.run(py, move |evaluator| {
            let bound = source.bind(&question, &parser, evaluator)?;
            Ok((bound.explain()?.to_string(), remarks(bound.warnings())))
        })
    }

    fn entail(
        &self,
        py: Python<'_>,
        properties: Vec<String>,
        ends: [Option<Vec<String>>; 2],
        reflexive: bool,
        settings: Settings,
    ) -> PyResult<(Rows, Summary, Vec<Remark>)> {
        let source = self.0.clone();
        settings.run(py, move |evaluator| {
            let [sources, targets] = &ends;
            let mut question = properties.into_iter().fold(evaluator.entail(), |it, name| it.property(name));
            question = with_ends(question, sources, |it, end| it.from_name(end), |it, ends| it.from_names(ends));
            question = with_ends(question, targets, |it, end| it.to_name(end), |it, ends| it.to_names(ends));
            if reflexive {
                question = question.reflexive();
            }
            let edges = match &*source {
                Source::Memory(graph, _) => question.on_graph(graph),
                Source::Disk(store) => question.on_store(store),
            }?;
            Ok((Rows::of_terms(evaluator.number_edges(&edges)?), edges.statistics().into(), remarks(edges.warnings())))
        })
    }

    /// Gives the rows, whether the query is an ASK, and whether the rules' pairs are exact.
    fn sparql(
        &self,
        py: Python<'_>,
        text: String,
        grammars: Vec<Rules>,
        union_default_graph: bool,
        settings: Settings,
    ) -> PyResult<(Rows, bool, bool, Vec<Remark>)> {
        let source = self.0.clone();
        let parser = settings.parser();
        settings.run(py, move |evaluator| {
            let grammars = grammars.iter().map(|rules| rules.parse(&parser)).collect::<Result<Vec<_>, _>>()?;
            let prepare = |query| {
                let mut prepared = evaluator.prepare_sparql(&query);
                if union_default_graph && prepared.dataset_mut().is_default_dataset() {
                    prepared.dataset_mut().set_default_graph_as_union();
                }
                prepared
            };
            let bound = match &*source {
                Source::Disk(store) => prepare(parser.parse_sparql(&text, &grammars)?).on_store(store)?,
                Source::Memory(graph, kept) => {
                    let made = kept.get().cloned().map_or_else(|| evaluator.snapshot_of_graph(graph), Ok)?;
                    let snapshot = kept.get_or_init(|| made).with_memory_limit(evaluator.memory_limit());
                    prepare(parser.parse_sparql_for(&text, &grammars, &snapshot)?).on_snapshot(&snapshot)?
                }
            };
            let is_exact = bound.is_exact();
            let remarks = remarks(&bound.warnings());
            let results = bound.execute()?;
            let is_ask = matches!(results, QueryResults::Boolean(_));
            Ok((Rows::of_values(evaluator.number_results(results, source.graph())?), is_ask, is_exact, remarks))
        })
    }
}
