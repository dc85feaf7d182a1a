//! The answers to the calls about a rule: its pairs, and the steps of its paths.

use std::iter;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashSet;
use oxigraph::model::{Literal, NamedOrBlankNode};
use spareval::InternalQuad;

use super::{Dataset, InGraph, Items, Pairs, Value, as_quads, one, pairs};
use crate::base::Result;
use crate::relation::Node;
use crate::sparql::matcher::Direction;
use crate::sparql::plan::{Call, Field};
use crate::sparql::run::{ActiveGraph, Borrowed};
use crate::store::{Pattern, graph_name};

type Quads = Result<Items<InternalQuad<Value>>>;

impl Dataset {
    pub(super) fn rule_pairs(&self, rule: usize, [from, to]: [Option<&Value>; 2], graph: InGraph) -> Quads {
        let ends = [from.cloned(), to.cloned()];
        self.in_each_graph(Value::Call(Call::Pairs(rule)), from.or(to), graph, move |this, graph| {
            let ends = ends.each_ref().map(Option::as_ref);
            this.pairs_between(this.matcher(rule, graph, ends)?, ends)
        })
    }

    /// The pairs of a node with itself.
    pub(super) fn rule_loops(&self, rule: usize, node: Option<&Value>, graph: InGraph) -> Quads {
        let given = node.cloned();
        self.in_each_graph(Value::Call(Call::Loops(rule)), node, graph, move |this, graph| {
            let ends = [given.as_ref(); 2];
            let matcher = this.matcher(rule, graph, ends)?;
            if given.is_some() {
                return this.pairs_between(matcher, ends);
            }
            let loops = pairs::loops(matcher.clone()).map(|node| node.map(|node| (node, node)));
            Ok(this.as_values(&matcher, loops))
        })
    }

    /// Tells the function `gp:distance` which graph is the active one. It always matches.
    pub(super) fn select(&self, rule: usize, rule_iri: &Value, graph: InGraph) -> Quads {
        let rule_iri = rule_iri.clone();
        self.in_each_graph(Value::Call(Call::Select(rule)), None, graph, move |this, graph| {
            this.run.select(rule, graph.clone());
            Ok(one(rule_iri.clone(), rule_iri.clone()))
        })
    }

    /// Each step of a shortest path, with the path's target.
    pub(super) fn path_steps(&self, paths: &Rc<(usize, Value)>, target: &Value, graph: InGraph) -> Quads {
        let (rule, source) = <_>::clone(&**paths);
        let target = target.clone();
        self.in_each_graph(Value::PathsFrom(paths.clone()), None, graph, move |this, graph| {
            let matcher = this.matcher(rule, graph, [Some(&source), Some(&target)])?;
            this.steps(&matcher, &source, &target)
        })
    }

    fn matcher(&self, rule: usize, graph: &ActiveGraph, ends: [Option<&Value>; 2]) -> Result<Arc<Borrowed>> {
        self.run.matcher(rule, graph, || ends.map(|end| Some(vec![self.values.term(end?)])))
    }

    /// The quads with this predicate for the pairs that `answer` gives in each graph. `end` is on all of them.
    fn in_each_graph(
        &self,
        predicate: Value,
        end: Option<&Value>,
        graph: InGraph,
        answer: impl Fn(&Self, &ActiveGraph) -> Result<Pairs> + 'static,
    ) -> Quads {
        let this = self.clone();
        let in_graph = move |graph: ActiveGraph| {
            let pairs = this.or_failure(this.run.watch.ensure_alive().and_then(|()| answer(&this, &graph)));
            as_quads(pairs, predicate.clone(), graph.map(|name| this.values.of_term(name)))
        };
        Ok(match graph {
            InGraph::Default => in_graph(None),
            InGraph::Named(name) => match NamedOrBlankNode::try_from(self.values.term(&name)) {
                Ok(name) => in_graph(Some(name)),
                Err(_) => Box::new(iter::empty()),
            },
            InGraph::AnyNamed => Box::new(self.graphs_with(end)?.into_iter().map(Some).flat_map(in_graph)),
        })
    }

    /// The named graphs that can hold a path with this end.
    fn graphs_with(&self, end: Option<&Value>) -> Result<Vec<NamedOrBlankNode>> {
        let Some(end) = end.map(|end| self.values.term(end)) else { return self.run.quads.graph_names() };
        let mut names = Vec::new();
        let mut seen = HashSet::default();
        for pattern in [false, true].into_iter().filter_map(|inverse| Pattern::at(end.as_ref(), None, inverse)) {
            self.run.quads.for_each(pattern, &mut |quad| {
                names.extend(graph_name(quad.graph_name).filter(|name| seen.insert(name.clone())));
                Ok(())
            })?;
        }
        Ok(names)
    }

    fn pairs_between(&self, matcher: Arc<Borrowed>, ends: [Option<&Value>; 2]) -> Result<Pairs> {
        let [from, to] = ends.map(|end| end.map(|end| self.values.node(&matcher.graph, end)));
        if from == Some(None) || to == Some(None) {
            return Ok(Box::new(iter::empty()));
        }
        Ok(match (from.flatten(), to.flatten()) {
            (Some(from), Some(to)) => {
                let is_pair = matcher.ask(|matcher| matcher.contains(from, to))?;
                self.as_values(&matcher, is_pair.then_some(Ok((from, to))).into_iter())
            }
            (Some(from), None) => {
                let targets = pairs::row(matcher.clone(), Direction::Forwards, from);
                self.as_values(&matcher, targets.map(move |to| Ok((from, to?))))
            }
            (None, Some(to)) => {
                let sources = pairs::row(matcher.clone(), Direction::Backwards, to);
                self.as_values(&matcher, sources.map(move |from| Ok((from?, to))))
            }
            (None, None) => self.as_values(&matcher, pairs::all(matcher.clone())),
        })
    }

    fn as_values(&self, matcher: &Borrowed, pairs: impl Iterator<Item = Result<(Node, Node)>> + 'static) -> Pairs {
        let values = self.values.clone();
        let graph = matcher.graph.clone();
        Box::new(
            pairs.map(move |pair| pair.map(|(from, to)| (values.of_node(&graph, from), values.of_node(&graph, to)))),
        )
    }

    fn steps(&self, matcher: &Borrowed, source: &Value, target: &Value) -> Result<Pairs> {
        let values = self.values.clone();
        let graph = matcher.graph.clone();
        let walk = match values.node(&graph, source).zip(values.node(&graph, target)) {
            Some((from, to)) => matcher.ask(|matcher| matcher.finder()?.path(from, to))?,
            None => None,
        };
        let target = target.clone();
        let labelled = matcher.ask(|matcher| Ok(matcher.extended_graph().clone()))?;
        let hops = walk.into_iter().flat_map(|walk| walk.hops);
        Ok(Box::new(hops.zip(1_u64..).map(move |(hop, number)| {
            let field = |field| match field {
                Field::Number => values.of_term(Literal::from(number)),
                Field::From => values.of_node(&graph, hop.from),
                Field::Label => values.of_term(labelled.labels()[hop.step.label].iri()),
                Field::Inverse => values.of_term(Literal::from(hop.step.inverse)),
                Field::To => values.of_node(&graph, hop.to),
            };
            Ok((Value::record(Field::ALL.map(field)), target.clone()))
        })))
    }
}
