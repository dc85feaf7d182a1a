//! One evaluation of a planned pattern: its matchers, its warnings, and Oxigraph's evaluator set up for it.

use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use oxigraph::model::{GraphName, Literal, NamedNode, NamedOrBlankNode, Term};
use oxigraph::sparql::{DefaultServiceHandler, QuerySolutionIter};
use oxiri::Iri;
use spareval::QueryEvaluator;
use spargebra::algebra::GraphPattern;

use super::cache::{Cache, Scope};
use super::matcher::Matcher;
use super::plan::{ALIVE, DISTANCE, Plan};
use super::store::Quads;
use super::watch::Watch;
use crate::base::{Error, Result, Warning, lock};
use crate::graph::{Graph, NodeRef};
use crate::query::PathEvaluator;

pub(super) struct Run {
    pub plan: Arc<Plan>,
    pub watch: Arc<Watch>,
    /// What makes up the default graph.
    pub default: Scope,
    options: PathEvaluator,
    cache: Arc<Cache>,
    /// By position in [`Plan::rules`].
    rules: Vec<Mutex<RuleState>>,
}

#[derive(Default)]
struct RuleState {
    /// By named graph. `None` is the default graph.
    matchers: HashMap<Option<NamedOrBlankNode>, Arc<Borrowed>>,
    selected: Option<Arc<Borrowed>>,
    /// Those that every graph so far has given.
    warnings: Vec<Warning>,
}

/// A matcher that goes back to its cache when the query is done.
pub(super) struct Borrowed {
    pub graph: Arc<Graph>,
    matcher: Mutex<Option<Matcher>>,
    cache: Arc<Cache>,
    watch: Arc<Watch>,
}

impl Run {
    /// Reads the default graph at once, if a rule looks at it.
    pub fn new<'a>(
        plan: Arc<Plan>,
        options: &PathEvaluator,
        default: Scope,
        quads: &dyn Quads<'a>,
        cache: Arc<Cache>,
        watch: Arc<Watch>,
    ) -> Result<Arc<Self>> {
        let rules = plan.rules.iter().map(|_| Mutex::default()).collect();
        let run = Self { plan, watch, default, options: options.clone(), cache, rules };
        for rule in run.default_graph_rules() {
            run.matcher(quads, rule, None)?;
        }
        Ok(Arc::new(run))
    }

    pub fn default_graph_rules(&self) -> impl Iterator<Item = usize> {
        (0..self.rules.len()).filter(|&rule| self.plan.rules[rule].in_default_graph)
    }

    pub fn matcher<'a>(
        &self,
        quads: &dyn Quads<'a>,
        rule: usize,
        name: Option<NamedOrBlankNode>,
    ) -> Result<Arc<Borrowed>> {
        let mut state = lock(&self.rules[rule]);
        if let Some(known) = state.matchers.get(&name) {
            return Ok(known.clone());
        }
        let (cache, budget) = (self.cache.clone(), &self.watch.budget);
        let scope = name.clone().map_or_else(|| self.default.clone(), |name| Some(vec![GraphName::from(name)]));
        let graph = cache.graph(quads, scope, budget)?;
        let mut bound = cache.with_room(|| self.options.bind(&self.plan.rules[rule].query, &graph, budget.clone()))?;
        if state.matchers.is_empty() {
            state.warnings = std::mem::take(&mut bound.warnings);
        } else {
            state.warnings.retain(|warning| bound.warnings.contains(warning));
        }
        let mut matcher = cache.take(Matcher::new(graph.clone(), bound));
        matcher.set_budget(budget);
        let borrowed = Borrowed { graph, matcher: Mutex::new(Some(matcher)), cache, watch: self.watch.clone() };
        Ok(state.matchers.entry(name).or_insert(Arc::new(borrowed)).clone())
    }

    pub fn select(&self, rule: usize, matcher: Arc<Borrowed>) {
        lock(&self.rules[rule]).selected = Some(matcher);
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
        let matcher = lock(&self.rules[rule.value().parse::<usize>().ok()?]).selected.clone()?;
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
        if let Some(matcher) = self.matcher.get_mut().ok().and_then(Option::take) {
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
