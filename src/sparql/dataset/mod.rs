//! What Oxigraph's evaluator sees: the store's quads, and those that [`Call`]s stand for.

mod pairs;

use std::iter;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashSet;
use oxigraph::model::{BlankNode, GraphName, GraphNameRef, Literal, NamedOrBlankNode, Quad, Term};
use oxigraph::sparql::QueryDatasetSpecification;
use spareval::{ExpressionTerm, InternalQuad, QueryableDataset};

use super::matcher::Direction;
use super::plan::{Call, Field};
use super::run::{Borrowed, Run};
use super::store::{Pattern, Quads, each_graph};
use crate::base::{Error, Result};
use crate::graph::{Graph, NodeRef};
use crate::relation::Node;

/// A term has only one value, so that values can be compared in its place.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Value {
    /// A node of [`Shared::graph`]. A rule's pairs become terms only if the query shows them.
    Node(Node),
    /// Any other term.
    Term(Rc<Term>),
    Call(Call),
    /// The paths of a rule from a source.
    Paths(Rc<(usize, Value)>),
    /// By [`Field`].
    Step(Rc<[Value; 5]>),
}

type Items<'a, T> = Box<dyn Iterator<Item = Result<T>> + 'a>;

#[derive(Clone)]
pub(super) struct Dataset<'a>(Rc<Shared<'a>>);

struct Shared<'a> {
    quads: Box<dyn Quads<'a> + 'a>,
    run: Arc<Run>,
    /// The default graph, if a rule looks at it.
    graph: Option<Arc<Graph>>,
}

impl<'a> Dataset<'a> {
    pub fn new(quads: impl Quads<'a> + 'a, run: Arc<Run>) -> Result<Self> {
        let matcher = run.default_graph_rules().next().map(|rule| run.matcher(&quads, rule, None)).transpose()?;
        Ok(Self(Rc::new(Shared { quads: Box::new(quads), graph: matcher.map(|matcher| matcher.graph.clone()), run })))
    }

    /// A rule must see the default graph's parts merged, so they are put together here and not by Oxigraph.
    pub fn specification(mut asked: QueryDatasetSpecification) -> QueryDatasetSpecification {
        asked.set_default_graph(vec![GraphName::DefaultGraph]);
        asked
    }

    fn value(&self, term: impl Into<Term>) -> Value {
        let term = term.into();
        let node = self.0.graph.as_ref().and_then(|graph| graph.exact_node(NodeRef::Rdf(term.as_ref())));
        node.map_or_else(|| Value::Term(Rc::new(term)), Value::Node)
    }

    fn term(&self, value: &Value) -> Term {
        match (value, &self.0.graph) {
            (Value::Node(node), Some(graph)) => graph.term(*node).to_term(),
            (Value::Term(term), _) => Term::clone(term),
            // No variable of the user's is ever bound to one of the others.
            _ => BlankNode::default().into(),
        }
    }

    fn is_own(&self, graph: &Arc<Graph>) -> bool {
        self.0.graph.as_ref().is_some_and(|own| Arc::ptr_eq(own, graph))
    }

    fn node_value(&self, graph: &Arc<Graph>, node: Node) -> Value {
        if self.is_own(graph) { Value::Node(node) } else { self.value(graph.term(node).to_term()) }
    }

    fn node(&self, graph: &Arc<Graph>, value: &Value) -> Option<Node> {
        match value {
            Value::Node(node) if self.is_own(graph) => Some(*node),
            _ => graph.node(NodeRef::Rdf(self.term(value).as_ref())),
        }
    }

    fn stored(
        &self,
        pattern: [Option<&Value>; 3],
        graph: Option<Option<&Value>>,
    ) -> Option<Items<'a, InternalQuad<Value>>> {
        let [subject, predicate, object] = pattern.map(|value| value.map(|value| self.term(value)));
        let subject = subject.map(NamedOrBlankNode::try_from).transpose().ok()?;
        let predicate = predicate.map(oxigraph::model::NamedNode::try_from).transpose().ok()?;
        let name = graph.flatten().map(|name| NamedOrBlankNode::try_from(self.term(name))).transpose().ok()?;
        let graphs = match (graph, &name) {
            (Some(None), _) => each_graph(self.0.run.default.as_deref()),
            (_, name) => vec![name.as_ref().map(GraphNameRef::from)],
        };
        let asked: Pattern<'_> =
            (subject.as_ref().map(Into::into), predicate.as_ref().map(Into::into), object.as_ref().map(Into::into));
        let scans: Vec<_> = graphs.into_iter().map(|graph| self.0.quads.matching(asked, graph)).collect();

        let (this, [subject, predicate, object]) = (self.clone(), pattern.map(Option::<&Value>::cloned));
        let (token, graph) = (self.0.run.watch.token(), graph.map(Option::<&Value>::cloned));
        Some(Box::new(scans.into_iter().flatten().take_while(move |_| !token.is_cancelled()).map(move |quad| {
            let quad: Quad = quad.map_err(|error| this.0.run.watch.fail(error.into()))?;
            Ok(InternalQuad {
                subject: subject.clone().unwrap_or_else(|| this.value(quad.subject)),
                predicate: predicate.clone().unwrap_or_else(|| this.value(quad.predicate)),
                object: object.clone().unwrap_or_else(|| this.value(quad.object)),
                graph_name: graph.clone().unwrap_or_else(|| Some(this.value(graph_name(quad.graph_name)?))),
            })
        })))
    }

    /// The named graphs that can hold a path with this end.
    fn graphs_with(&self, end: Option<&Value>) -> Result<Vec<NamedOrBlankNode>> {
        let quads = &self.0.quads;
        let Some(end) = end.map(|end| self.term(end)) else {
            return Ok(quads.graph_names().collect::<Result<_, _>>()?);
        };
        let subject = NamedOrBlankNode::try_from(end.clone()).ok();
        let from = subject.map(|subject| quads.matching((Some(subject.as_ref()), None, None), None));
        let (mut names, mut seen) = (Vec::new(), HashSet::default());
        for quad in from.into_iter().flatten().chain(quads.matching((None, None, Some(end.as_ref())), None)) {
            names.extend(graph_name(quad?.graph_name).filter(|name| seen.insert(name.clone())));
        }
        Ok(names)
    }

    /// The quads that `pairs` gives in each graph that is asked for.
    fn in_graphs(
        &self,
        (rule, predicate): (usize, Value),
        end: Option<&Value>,
        graph: Option<Option<&Value>>,
        pairs: impl Fn(&Self, Arc<Borrowed>) -> Result<Items<'a, (Value, Value)>> + 'a,
    ) -> Items<'a, InternalQuad<Value>> {
        let this = self.clone();
        let in_graph = move |name: Option<NamedOrBlankNode>| -> Items<'a, _> {
            let (run, predicate) = (&this.0.run, predicate.clone());
            let graph_name = name.clone().map(|name| this.value(name));
            match run.watch.ensure_alive().and_then(|()| pairs(&this, run.matcher(&*this.0.quads, rule, name)?)) {
                Ok(pairs) => Box::new(pairs.map(move |pair| {
                    let (subject, object) = pair?;
                    Ok(InternalQuad { subject, predicate: predicate.clone(), object, graph_name: graph_name.clone() })
                })),
                Err(error) => this.failure(error),
            }
        };
        match graph.map(|name| name.map(|name| NamedOrBlankNode::try_from(self.term(name))).transpose()) {
            Some(Ok(name)) => in_graph(name),
            Some(Err(_)) => Box::new(iter::empty()),
            None => match self.graphs_with(end) {
                Ok(names) => Box::new(names.into_iter().map(Some).flat_map(in_graph)),
                Err(error) => self.failure(error),
            },
        }
    }

    fn failure<T: 'a>(&self, error: Error) -> Items<'a, T> {
        Box::new(iter::once(Err(self.0.run.watch.fail(error))))
    }

    fn pairs(
        &self,
        matcher: Arc<Borrowed>,
        ends: &[Option<Value>; 2],
        loops: bool,
    ) -> Result<Items<'a, (Value, Value)>> {
        let nodes = ends.each_ref().map(|end| end.as_ref().map(|end| self.node(&matcher.graph, end)));
        let (this, graph) = (self.clone(), matcher.graph.clone());
        let values = move |(from, to)| (this.node_value(&graph, from), this.node_value(&graph, to));
        Ok(match nodes {
            [Some(None), _] | [_, Some(None)] => Box::new(iter::empty()),
            [Some(Some(from)), Some(Some(to))] => {
                let found = matcher.ask(|matcher| matcher.contains(from, to))?;
                Box::new(found.then(|| Ok(values((from, to)))).into_iter())
            }
            [Some(Some(from)), None] => {
                Box::new(pairs::row(matcher, Direction::Forwards, from).map(move |to| Ok(values((from, to?)))))
            }
            [None, Some(Some(to))] => {
                Box::new(pairs::row(matcher, Direction::Backwards, to).map(move |from| Ok(values((from?, to)))))
            }
            [None, None] if loops => {
                Box::new(pairs::loops(matcher).map(move |node| node.map(|node| values((node, node)))))
            }
            [None, None] => Box::new(pairs::all(matcher).map(move |pair| pair.map(&values))),
        })
    }

    /// Each step of a shortest path, with the path's target.
    fn steps(&self, matcher: &Borrowed, source: &Value, target: &Value) -> Result<Items<'a, (Value, Value)>> {
        let (this, graph, target) = (self.clone(), matcher.graph.clone(), target.clone());
        let walk = match self.node(&graph, source).zip(self.node(&graph, &target)) {
            Some((from, to)) => matcher.ask(|matcher| matcher.finder()?.path(from, to))?,
            None => None,
        };
        Ok(Box::new(walk.into_iter().flat_map(|walk| walk.hops).zip(1_u64..).map(move |(hop, number)| {
            let field = |field| match field {
                Field::Number => this.value(Literal::from(number)),
                Field::From => this.node_value(&graph, hop.from),
                Field::Label => this.value(graph.labels()[hop.step.label].iri()),
                Field::Inverse => this.value(Literal::from(hop.step.inverse)),
                Field::To => this.node_value(&graph, hop.to),
            };
            Ok((Value::Step(Rc::new(Field::ALL.map(field))), target.clone()))
        })))
    }
}

fn graph_name(graph: GraphName) -> Option<NamedOrBlankNode> {
    match graph {
        GraphName::NamedNode(name) => Some(name.into()),
        GraphName::BlankNode(name) => Some(name.into()),
        GraphName::DefaultGraph => None,
    }
}

impl<'a> QueryableDataset<'a> for Dataset<'a> {
    type InternalTerm = Value;
    type Error = Error;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Value>,
        predicate: Option<&Value>,
        object: Option<&Value>,
        graph: Option<Option<&Value>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Value>>> + use<'a> {
        let one = |subject, call, object| -> Items<'a, _> {
            let graph_name = graph.flatten().cloned();
            Box::new(iter::once(Ok(InternalQuad { subject, predicate: Value::Call(call), object, graph_name })))
        };
        match (subject, predicate, object) {
            (_, Some(&Value::Call(call @ (Call::Pairs(rule) | Call::Loops(rule)))), _) => {
                let (ends, loops) = ([subject.cloned(), object.cloned()], matches!(call, Call::Loops(_)));
                let pairs = move |this: &Self, matcher| this.pairs(matcher, &ends, loops);
                self.in_graphs((rule, Value::Call(call)), subject.or(object), graph, pairs)
            }
            (Some(end), Some(&Value::Call(call @ Call::Select(rule))), _) => {
                let end = end.clone();
                self.in_graphs((rule, Value::Call(call)), None, graph, move |this, matcher| {
                    this.0.run.select(rule, matcher);
                    Ok(Box::new(iter::once(Ok((end.clone(), end.clone())))))
                })
            }
            (_, Some(&Value::Call(call @ Call::Paths(rule))), Some(source)) => {
                one(Value::Paths(Rc::new((rule, source.clone()))), call, source.clone())
            }
            (_, Some(predicate @ Value::Paths(paths)), Some(target)) => {
                let ((rule, source), target) = (<_>::clone(&**paths), target.clone());
                self.in_graphs((rule, predicate.clone()), None, graph, move |this, matcher| {
                    this.steps(&matcher, &source, &target)
                })
            }
            (Some(step @ Value::Step(fields)), Some(&Value::Call(call @ Call::Field(field))), _) => {
                one(step.clone(), call, fields[field as usize].clone())
            }
            _ => self.stored([subject, predicate, object], graph).unwrap_or_else(|| Box::new(iter::empty())),
        }
    }

    fn internal_named_graphs(&self) -> impl Iterator<Item = Result<Value>> + use<'a> {
        let this = self.clone();
        self.0
            .quads
            .graph_names()
            .map(move |name| Ok(this.value(name.map_err(|error| this.0.run.watch.fail(error.into()))?)))
    }

    fn contains_internal_graph_name(&self, name: &Value) -> Result<bool> {
        let Ok(name) = NamedOrBlankNode::try_from(self.term(name)) else { return Ok(false) };
        self.0.quads.has_graph(name.as_ref()).map_err(|error| self.0.run.watch.fail(error.into()))
    }

    fn internalize_term(&self, term: Term) -> Result<Value> {
        Ok(match term {
            Term::NamedNode(iri) => self.0.run.plan.call(iri.as_str()).map_or_else(|| self.value(iri), Value::Call),
            // The store keeps numbers and dates by value: `01` is `1`.
            _ => self.value(ExpressionTerm::from(term)),
        })
    }

    fn internalize_expression_term(&self, term: ExpressionTerm) -> Result<Value> {
        Ok(self.value(term))
    }

    fn externalize_term(&self, value: Value) -> Result<Term> {
        self.0.run.watch.abandon_if_failed();
        Ok(self.term(&value))
    }
}
