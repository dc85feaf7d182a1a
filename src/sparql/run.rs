//! One evaluation of a planned pattern: its matchers, its warnings, and Oxigraph's evaluator set up for it.

use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use oxigraph::model::{GraphName, Literal, NamedNode, NamedOrBlankNode, Term};
use oxigraph::sparql::{DefaultServiceHandler, QueryDatasetSpecification, QuerySolutionIter};
use oxiri::Iri;
use spareval::QueryEvaluator;
use spargebra::algebra::GraphPattern;

use super::cache::{Cache, Slot};
use super::matcher::Matcher;
use super::plan::{ALIVE, DISTANCE, Plan};
use super::watch::Watch;
use crate::base::{Error, Result, Warning, lock};
use crate::graph::{Graph, Needs, NodeRef};
use crate::query::PathEvaluator;
use crate::store::{Ends, Explorer, Quads};

pub(super) struct Run {
    pub plan: Arc<Plan>,
    pub watch: Arc<Watch>,
    pub quads: Arc<dyn Quads>,
    /// The graphs that the query sees.
    pub dataset: QueryDatasetSpecification,
    options: PathEvaluator,
    cache: Arc<Cache>,
    /// By position in [`Plan::rules`].
    rules: Vec<Mutex<RuleState>>,
}

/// A named graph, or with `None` the default graph.
pub(super) type ActiveGraph = Option<NamedOrBlankNode>;

/// The sources and the targets that a matcher will be asked about. `None` is any.
pub(super) type Asked = [Option<Vec<Term>>; 2];

#[derive(Default)]
struct RuleState {
    readings: HashMap<ActiveGraph, Reading>,
    /// Where [`DISTANCE`] measures.
    selected: Option<ActiveGraph>,
    /// Those that every graph so far has given.
    warnings: Vec<Warning>,
}

/// How a rule gets its edges in one graph.
enum Reading {
    Whole(Arc<Borrowed>),
    OnDemand(Box<OnDemand>),
}

struct OnDemand {
    explorer: Explorer,
    slot: Arc<Slot>,
    /// A pair is often asked about twice in a row: whether it is one, and then for its path.
    last: Option<(Asked, Arc<Borrowed>)>,
}

/// A matcher that goes back to its cache when the query is done, unless its graph is only a part.
pub(super) struct Borrowed {
    /// Has all the matcher's nodes, but perhaps not all its labels.
    pub graph: Arc<Graph>,
    matcher: Mutex<Option<Matcher>>,
    is_whole: bool,
    cache: Arc<Cache>,
    watch: Arc<Watch>,
}

impl Run {
    /// Looks the names of the default graph's rules up at once, and reads the edges of those that are sure to need all.
    pub fn new(
        plan: Arc<Plan>,
        options: &PathEvaluator,
        dataset: QueryDatasetSpecification,
        quads: Arc<dyn Quads>,
        cache: Arc<Cache>,
        watch: Arc<Watch>,
    ) -> Result<Arc<Self>> {
        let rules = plan.rules.iter().map(|_| Mutex::default()).collect();
        let run = Self { plan, watch, quads, dataset, options: options.clone(), cache, rules };
        let mut rules: Vec<_> = (0..run.rules.len()).filter(|&rule| run.plan.rules[rule].in_default_graph).collect();
        // Once one has read the graph, the others can use it too.
        rules.sort_by_key(|&rule| !run.plan.rules[rule].has_free_ends());
        for rule in rules {
            run.begin_reading(&mut lock(&run.rules[rule]), rule, &None)?;
        }
        Ok(Arc::new(run))
    }

    /// The whole of the default graph, if some rule has it.
    pub fn default_graph(&self) -> Option<Arc<Graph>> {
        self.rules.iter().find_map(|state| match lock(state).readings.get(&None)? {
            Reading::Whole(matcher) => Some(matcher.graph.clone()),
            Reading::OnDemand(_) => None,
        })
    }

    /// A matcher that is right about the pairs that are `asked` for, though perhaps about no others.
    pub fn matcher(&self, rule: usize, graph: &ActiveGraph, asked: impl FnOnce() -> Asked) -> Result<Arc<Borrowed>> {
        let mut state = lock(&self.rules[rule]);
        if !state.readings.contains_key(graph) {
            self.begin_reading(&mut state, rule, graph)?;
        }
        let reading = state.readings.get_mut(graph).expect("it has begun");
        let on_demand = match reading {
            Reading::Whole(matcher) => return Ok(matcher.clone()),
            Reading::OnDemand(on_demand) => on_demand,
        };
        if let Some(matcher) = self.explore(on_demand, rule, asked())? {
            return Ok(matcher);
        }
        let whole = self.cache.graph(&on_demand.slot, &*self.quads, &self.watch.budget)?;
        let (matcher, _) = self.borrow(rule, whole, true)?;
        *reading = Reading::Whole(matcher.clone());
        Ok(matcher)
    }

    fn begin_reading(&self, state: &mut RuleState, rule: usize, graph: &ActiveGraph) -> Result<()> {
        let (reading, warnings) = self.reading(rule, graph)?;
        if state.readings.is_empty() {
            state.warnings = warnings;
        } else {
            state.warnings.retain(|warning| warnings.contains(warning));
        }
        state.readings.insert(graph.clone(), reading);
        Ok(())
    }

    fn reading(&self, rule: usize, graph: &ActiveGraph) -> Result<(Reading, Vec<Warning>)> {
        let budget = &self.watch.budget;
        let query = &self.plan.rules[rule].query;
        let scope = match graph {
            Some(name) => Some(vec![GraphName::from(name.clone())]),
            None => self.dataset.default_graph_graphs().map(Vec::from),
        };
        let slot = self.cache.slot(&*self.quads, scope)?;
        let known = self.cache.known_graph(&slot, query);
        if known.is_none() && !self.cache.is_eager && !self.plan.rules[rule].has_free_ends() {
            let needs = Needs { selection: Some(query.selection()), graphs: slot.scope.clone(), ..Needs::default() };
            if let Some(explorer) = Explorer::new(query, self.quads.clone(), needs, &self.cache.prefixes, &[], budget)?
            {
                let warnings = explorer.warnings.clone();
                return Ok((Reading::OnDemand(Box::new(OnDemand { explorer, slot, last: None })), warnings));
            }
        }
        let whole = known.map_or_else(|| self.cache.graph(&slot, &*self.quads, budget), Ok)?;
        let (matcher, warnings) = self.borrow(rule, whole, true)?;
        Ok((Reading::Whole(matcher), warnings))
    }

    /// `None` if the whole graph is needed, or has become the cheaper way.
    fn explore(&self, on_demand: &mut OnDemand, rule: usize, asked: Asked) -> Result<Option<Arc<Borrowed>>> {
        if let Some((_, matcher)) = on_demand.last.as_ref().filter(|(last, _)| *last == asked) {
            return Ok(Some(matcher.clone()));
        }
        let ends = match &asked {
            [None, None] => return Ok(None),
            [from, to] => Ends { from: from.as_deref(), to: to.as_deref(), one_path: true },
        };
        let explore = || on_demand.explorer.graph(ends, &on_demand.slot.effort, &self.watch.budget);
        let Some(graph) = self.cache.with_room(explore)? else { return Ok(None) };
        let (matcher, _) = self.borrow(rule, Arc::new(graph), false)?;
        on_demand.last = Some((asked, matcher.clone()));
        Ok(Some(matcher))
    }

    fn borrow(&self, rule: usize, graph: Arc<Graph>, is_whole: bool) -> Result<(Arc<Borrowed>, Vec<Warning>)> {
        let cache = self.cache.clone();
        let budget = &self.watch.budget;
        let mut bound = cache.with_room(|| self.options.bind(&self.plan.rules[rule].query, &graph, budget.clone()))?;
        let warnings = std::mem::take(&mut bound.warnings);
        let mut matcher = cache.take(Matcher::new(graph.clone(), bound));
        matcher.set_budget(budget);
        let extended = matcher.extended_graph();
        let graph = if extended.node_count() == graph.node_count() { graph } else { Arc::new(extended.clone()) };
        let matcher = Mutex::new(Some(matcher));
        Ok((Arc::new(Borrowed { graph, matcher, is_whole, cache, watch: self.watch.clone() }), warnings))
    }

    pub fn select(&self, rule: usize, graph: ActiveGraph) {
        lock(&self.rules[rule]).selected = Some(graph);
    }

    /// So far, each once.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut all = Vec::new();
        for warning in self.rules.iter().flat_map(|state| lock(state).warnings.clone()) {
            if !all.contains(&warning) {
                all.push(warning);
            }
        }
        all
    }

    pub fn evaluator(self: &Arc<Self>) -> QueryEvaluator {
        let run = self.clone();
        let evaluator = QueryEvaluator::new()
            .with_cancellation_token(self.watch.token())
            .with_default_service_handler(NoNetwork)
            .with_custom_function(NamedNode::new_unchecked(ALIVE), alive(&self.watch))
            .with_custom_function(NamedNode::new_unchecked(DISTANCE), move |arguments| run.distance(arguments));
        if self.plan.is_huge { evaluator.without_optimizations() } else { evaluator }
    }

    fn distance(&self, arguments: &[Term]) -> Option<Term> {
        let [from, to, Term::Literal(rule)] = arguments else { return None };
        let rule = rule.value().parse::<usize>().ok()?;
        let graph = lock(&self.rules[rule]).selected.clone()?;
        let matcher = self.matcher(rule, &graph, || [from, to].map(|end| Some(vec![end.clone()])));
        let matcher = matcher.map_err(|error| self.watch.fail(error)).ok()?;
        let [from, to] = [from, to].map(|end| matcher.graph.node(NodeRef::Rdf(end.as_ref())));
        let (from, to) = from.zip(to)?;
        let edges = matcher.ask(|matcher| matcher.finder()?.distance(from, to)).ok()??;
        Some(Literal::from(edges).into())
    }
}

impl Borrowed {
    /// An error also ends the query, whatever the caller does with it.
    pub fn ask<T>(&self, mut question: impl FnMut(&mut Matcher) -> Result<T>) -> Result<T> {
        self.watch.ensure_alive()?;
        let mut matcher = lock(&self.matcher);
        let matcher = matcher.as_mut().expect("only `drop` takes the matcher");
        self.cache.with_room(|| question(matcher)).map_err(|error| self.watch.fail(error))
    }
}

impl Drop for Borrowed {
    fn drop(&mut self) {
        // A panic leaves the lock poisoned, and the matcher in no known state.
        if let Some(matcher) = self.matcher.get_mut().ok().and_then(Option::take).filter(|_| self.is_whole) {
            self.cache.put_back(matcher, &self.watch.budget);
        }
    }
}

/// The function [`ALIVE`].
pub(super) fn alive(watch: &Watch) -> impl Fn(&[Term]) -> Option<Term> + use<> {
    let token = watch.token();
    move |_| Some(Literal::from(!token.is_cancelled()).into())
}

/// Answers SERVICE SILENT, also where another crate has turned on Oxigraph's HTTP client.
pub(super) struct NoNetwork;

impl DefaultServiceHandler for NoNetwork {
    type Error = Error;

    fn handle(
        &self,
        name: &NamedNode,
        _: &GraphPattern,
        _: Option<&Iri<String>>,
    ) -> Result<QuerySolutionIter<'static>> {
        Err(Error::query(format!("the service {name} is not called: grampath never uses the network")))
    }
}
