//! What a variable is bound to inside the evaluator.

use std::rc::Rc;
use std::sync::Arc;

use oxigraph::model::{BlankNode, Term};

use crate::graph::{Graph, NodeRef};
use crate::relation::Node;
use crate::sparql::plan::Call;

/// A term has only one value, so that values can be compared in its place.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::sparql) enum Value {
    /// A node of the main graph. A rule's pairs become terms only if the query shows them.
    Node(Node),
    /// Any other term.
    Term(Rc<Term>),
    Call(Call),
    /// The paths of a rule from a source.
    PathsFrom(Rc<(usize, Value)>),
    /// A step of a path or a row of a tally, whose parts [`Call::Column`] takes out.
    Record(Rc<Box<[Value]>>),
}

/// Converts between values, terms and the nodes of any graph.
#[derive(Clone)]
pub(super) struct Values {
    /// The whole of the default graph, if a rule had it when the query began.
    main: Option<Arc<Graph>>,
}

impl Values {
    pub fn new(main: Option<Arc<Graph>>) -> Self {
        Self { main }
    }

    pub fn of_term(&self, term: impl Into<Term>) -> Value {
        let term = term.into();
        let node = self.main.as_ref().and_then(|graph| graph.exact_node(NodeRef::Rdf(term.as_ref())));
        node.map_or_else(|| Value::Term(Rc::new(term)), Value::Node)
    }

    pub fn of_node(&self, graph: &Arc<Graph>, node: Node) -> Value {
        if self.is_main(graph) { Value::Node(node) } else { self.of_term(graph.term(node).to_term()) }
    }

    pub fn term(&self, value: &Value) -> Term {
        match (value, &self.main) {
            (Value::Node(node), Some(graph)) => graph.term(*node).to_term(),
            (Value::Term(term), _) => Term::clone(term),
            // No variable of the user's is ever bound to one of the others.
            _ => BlankNode::default().into(),
        }
    }

    pub fn node(&self, graph: &Arc<Graph>, value: &Value) -> Option<Node> {
        match value {
            Value::Node(node) if self.is_main(graph) => Some(*node),
            _ => graph.exact_node(NodeRef::Rdf(self.term(value).as_ref())),
        }
    }

    fn is_main(&self, graph: &Arc<Graph>) -> bool {
        self.main.as_ref().is_some_and(|main| Arc::ptr_eq(main, graph))
    }
}

impl Value {
    pub(super) fn record(columns: impl IntoIterator<Item = Self>) -> Self {
        Self::Record(Rc::new(columns.into_iter().collect()))
    }
}
