//! From a query and some data to a task for an engine: options, then ends, then data.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::{Duration, Instant};

use oxigraph::model::{GraphName, Term};
use oxigraph::sparql::CancellationToken;
use oxigraph::store::Store;
use sophia_api::graph::Graph as SophiaGraph;

use crate::base::{Budget, Progress, Result, Warning};
use crate::engine::{Engine, Task};
use crate::graph::{Graph, Needs, sophia};
use crate::program::Grammar;
use crate::query::on_demand::explore;
use crate::query::{Answer, End, exact};
use crate::store::Frozen;
use crate::syntax::{Answers, PathQuery};

/// The options with which queries run.
///
/// ```
/// use grampath::oxigraph::{io::RdfFormat, model::NamedNode, store::Store};
/// use grampath::{PathEvaluator, PathQuery};
///
/// let store = Store::new()?;
/// store.load_from_slice(
///     RdfFormat::Turtle,
///     "@prefix : <http://example.org/> . :cat :kindOf :pet . :dog :kindOf :pet .",
/// )?;
/// let query: PathQuery = "Cousin -> kindOf Cousin? ^kindOf".parse()?;
/// let cat = NamedNode::new("http://example.org/cat")?;
/// let answer = PathEvaluator::new().prepare(&query).from(cat).on_store(&store)?.execute()?;
/// assert_eq!(answer.len(), 2);
/// # Ok::<_, Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct PathEvaluator {
    pub(crate) engine: Engine,
    pub(crate) answers: Option<Answers>,
    pub(crate) threads: Option<NonZeroUsize>,
    pub(crate) max_length: Option<u64>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) memory_limit: Option<usize>,
    pub(crate) cancellation: Option<CancellationToken>,
    pub(crate) progress: Option<Progress>,
    pub(crate) keeps_labels: bool,
    pub(crate) language: Option<String>,
}

impl fmt::Debug for PathEvaluator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PathEvaluator").field("engine", &self.engine).finish_non_exhaustive()
    }
}

impl PathEvaluator {
    /// The automatic engine on all cores, with no time limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs queries on this engine. One that cannot run a query fails, and never hands over to another.
    pub fn with_engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Chooses what `&` and `~` answer, whatever the query's `ANSWERS` line says.
    pub fn with_answers(self, answers: Answers) -> Self {
        Self { answers: Some(answers), ..self }
    }

    /// Uses at most this many threads.
    pub fn with_threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Looks at no path of more edges than this, when listing paths or deciding exact answers.
    pub fn with_max_length(self, edges: u64) -> Self {
        Self { max_length: Some(edges), ..self }
    }

    /// Limits the time of each query, counted from when it is given its data.
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Limits each query's memory for answers. The default is 80% of what the machine or its container has.
    pub fn with_memory_limit(self, bytes: usize) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }

    /// Stops the work soon after the token is cancelled, from any thread.
    pub fn with_cancellation_token(self, token: CancellationToken) -> Self {
        Self { cancellation: Some(token), ..self }
    }

    /// Counts the steps of all work in `progress`.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress: Some(progress), ..self }
    }

    /// Reads the labels of a store's terms too, as a [`Graph`] always has them. Those in this language, such as `de`,
    /// come before English and untagged ones.
    pub fn with_labels(self, language: Option<&str>) -> Self {
        Self { keeps_labels: true, language: language.map(str::to_owned), ..self }
    }

    /// The limit on memory in bytes, whether it was set or is the default.
    pub fn memory_limit(&self) -> usize {
        self.budget().memory_limit()
    }

    /// Pairs these options with a query.
    pub fn prepare(&self, query: &PathQuery) -> PreparedPathQuery {
        PreparedPathQuery {
            options: self.clone(),
            query: query.clone(),
            from: Vec::new(),
            to: Vec::new(),
            graphs: None,
        }
    }

    /// Starts the clock.
    pub(crate) fn budget(&self) -> Budget {
        Budget::default()
            .with_timeout(self.timeout)
            .with_memory_limit(self.memory_limit)
            .with_cancellation(self.cancellation.clone())
            .with_progress(self.progress.clone())
    }

    /// Looks the query's names up in `graph`. Both ends are left free.
    pub(crate) fn bind(&self, query: &PathQuery, graph: &Graph, budget: Budget) -> Result<BoundPathQuery> {
        let began = Instant::now();
        let (graph, mut warnings) = self.with_entailed(query, graph, &budget)?;
        let (grammar, name_warnings) = query.bind_within(&graph, &budget)?;
        warnings.extend(name_warnings);
        let default = if grammar.has_negation() { Answers::Exact } else { Answers::Candidates };
        let asked = self.answers.or(query.answers()).unwrap_or(default);
        let mut task = self.task(grammar, &graph, budget);
        exact::settle_conjunctions(&mut task, self.engine, asked == Answers::Exact)?;
        let answers = if task.grammar.has_conjunction() { asked } else { Answers::Exact };
        Ok(BoundPathQuery {
            query: query.clone(),
            engine: self.engine,
            answers,
            warnings,
            task,
            bind_time: began.elapsed(),
        })
    }

    pub(crate) fn task(&self, grammar: Grammar, graph: &Graph, budget: Budget) -> Task {
        Task {
            grammar,
            graph: graph.clone(),
            from: None,
            to: None,
            threads: self.threads,
            max_length: self.max_length,
            budget,
        }
    }
}

/// A query with its options, which can be given ends and then any number of data sets.
#[derive(Clone)]
#[must_use]
pub struct PreparedPathQuery {
    options: PathEvaluator,
    query: PathQuery,
    from: Vec<End>,
    to: Vec<End>,
    graphs: Option<Vec<GraphName>>,
}

impl PreparedPathQuery {
    /// Adds a source. Once there is one, only the work that the sources need is done.
    pub fn from(mut self, term: impl Into<Term>) -> Self {
        self.from.push(End::Term(term.into()));
        self
    }

    /// Adds a target. Once there is one, only the work that the targets need is done.
    pub fn to(mut self, term: impl Into<Term>) -> Self {
        self.to.push(End::Term(term.into()));
        self
    }

    /// Adds a source as people write it: an IRI, a prefixed name, an edge-list node, an OBO id such as `GO:0005634`,
    /// a label or an exact synonym. A label that several terms have is an error when the data is given.
    ///
    /// ```
    /// use grampath::{Input, Loader, PathEvaluator};
    ///
    /// let terms = "[Term]\nid: GO:0005730\nname: nucleolus\nis_a: GO:0043232\n";
    /// let graph = Loader::new().load_graph([Input::text("go.obo", terms)])?;
    /// let parents = PathEvaluator::new().prepare(&"rdfs:subClassOf".parse()?).from_name("nucleolus");
    /// assert_eq!(parents.to_name("GO:0043232").on_graph(&graph)?.execute()?.len(), 1);
    /// # Ok::<_, grampath::Error>(())
    /// ```
    pub fn from_name(mut self, name: impl Into<String>) -> Self {
        self.from.push(End::Text(name.into()));
        self
    }

    /// Adds a target as people write it: see [`Self::from_name`].
    pub fn to_name(mut self, name: impl Into<String>) -> Self {
        self.to.push(End::Text(name.into()));
        self
    }

    /// Adds a list of sources as people write them. An empty list leaves no pair, and one warning counts those that
    /// are not in the data.
    pub fn from_names(mut self, names: Vec<String>) -> Self {
        self.from.push(End::sources(names));
        self
    }

    /// Adds a list of targets: see [`Self::from_names`].
    pub fn to_names(mut self, names: Vec<String>) -> Self {
        self.to.push(End::targets(names));
        self
    }

    /// Adds a graph of the store to look at. Without any, [`Self::on_store`] sees the union of all.
    pub fn in_graph(mut self, name: impl Into<GraphName>) -> Self {
        self.graphs.get_or_insert_default().push(name.into());
        self
    }

    /// Reads what the query needs from the store as it is now. Nothing is kept between calls.
    ///
    /// With a source or a target, it looks up only the edges that it can reach, unless a scan is cheaper.
    pub fn on_store(&self, store: &Store) -> Result<BoundPathQuery> {
        self.on(|needs, budget| {
            if !self.from.is_empty() || !self.to.is_empty() {
                let quads = Arc::new(Frozen::new(store)?);
                if let Some(graph) = explore(&self.query, quads, needs, [&self.from, &self.to], false, budget)? {
                    return Ok(graph);
                }
            }
            Graph::read_store(store, needs, budget)
        })
    }

    /// Runs on a graph that is already in memory, which is the quickest way to ask it many questions.
    pub fn on_graph(&self, graph: &Graph) -> Result<BoundPathQuery> {
        self.on(|_, _| Ok(graph.clone()))
    }

    /// Reads what the query needs from a sophia graph, which counts as the default graph.
    /// See [`Graph::from_sophia`].
    pub fn on_sophia(&self, graph: &impl SophiaGraph) -> Result<BoundPathQuery> {
        self.on(|needs, budget| sophia::read(graph, needs, budget))
    }

    pub(crate) fn on(&self, read: impl FnOnce(&Needs, &Budget) -> Result<Graph>) -> Result<BoundPathQuery> {
        let budget = self.options.budget();
        let ends = self.from.iter().chain(&self.to);
        let needs = Needs {
            selection: Some(self.query.selection()),
            graphs: self.graphs.clone(),
            captions: self.options.keeps_labels,
            ends: ends.flat_map(End::texts).collect(),
        };
        let graph = read(&needs, &budget)?.in_language(self.options.language.as_deref());
        let mut bound = self.options.bind(&self.query, &graph, budget)?;
        bound.set_ends(&self.from, &self.to)?;
        Ok(bound)
    }
}

/// A query on its data, ready to give pairs, paths or an explanation.
#[derive(Clone)]
#[must_use]
pub struct BoundPathQuery {
    pub(crate) query: PathQuery,
    pub(crate) task: Task,
    pub(crate) engine: Engine,
    /// What the pairs will be: always exact for a context-free grammar.
    pub(crate) answers: Answers,
    pub(crate) warnings: Vec<Warning>,
    /// Binding computes entailed edges and some conjunctions, so it counts as solving.
    pub(crate) bind_time: Duration,
}

impl BoundPathQuery {
    /// Labels with no edges, and ends that are not in the data.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Computes the pairs. It fails with [`ErrorKind::Limit`](crate::ErrorKind::Limit) if a search for
    /// exact answers leaves any undecided.
    pub fn execute(&self) -> Result<Answer> {
        let (confirmed, undecided) = self.execute_partial()?;
        if undecided.is_empty() { Ok(confirmed) } else { Err(undecided.as_undecided_error()) }
    }

    /// Computes the confirmed pairs, and those that a search for exact answers left undecided.
    pub fn execute_partial(&self) -> Result<(Answer, Answer)> {
        Answer::compute(self)
    }
}
