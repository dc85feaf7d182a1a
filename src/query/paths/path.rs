//! A path in the user's own terms.

use std::fmt;
use std::sync::Arc;

use index_vec::IndexVec;
use oxigraph::model::Term;

use super::walk::{Hop, Walk};
use crate::base::Prefixes;
use crate::graph::{Graph, Label};
use crate::program::RuleId;
use crate::query::BoundPathQuery;
use crate::relation::Node;

/// What the numbers in a path stand for.
pub(crate) struct Names {
    pub graph: Graph,
    pub prefixes: Prefixes,
    rules: IndexVec<RuleId, Arc<str>>,
}

impl Names {
    pub(super) fn new(bound: &BoundPathQuery) -> Self {
        let task = &bound.task;
        Self {
            graph: task.graph.clone(),
            prefixes: bound.query.prefixes(&task.graph),
            rules: task.grammar.rules.iter().map(|rule| rule.name.clone()).collect(),
        }
    }

    pub fn rule(&self, rule: RuleId) -> &str {
        &self.rules[rule]
    }

    pub(super) fn term(&self, node: Node) -> Term {
        self.graph.term(node).to_term()
    }
}

/// A walk through the graph whose labels the grammar derives. An edge-list node is the IRI `urn:grampath:node:NAME`.
#[derive(Clone)]
pub struct Path {
    pub(crate) names: Arc<Names>,
    pub(crate) walk: Walk,
}

impl Path {
    /// The first node.
    pub fn from(&self) -> Term {
        self.names.term(self.walk.from)
    }

    /// The last node.
    pub fn to(&self) -> Term {
        self.names.term(self.walk.to())
    }

    /// The number of edges. Those that a test `[…]` looked at are not part of the path.
    pub fn len(&self) -> usize {
        self.walk.hops.len()
    }

    /// Whether this is the empty path, which joins a node to itself.
    pub fn is_empty(&self) -> bool {
        self.walk.hops.is_empty()
    }

    /// The edges, in walking order. For `X && Y`, those of Y follow those of X, and start again where X did.
    pub fn steps(&self) -> impl DoubleEndedIterator<Item = PathStep<'_>> + ExactSizeIterator {
        self.walk.hops.iter().map(|&hop| PathStep { names: &self.names, hop })
    }
}

impl fmt::Debug for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Path").field("from", &self.from()).field("steps", &self.steps().collect::<Vec<_>>()).finish()
    }
}

/// One edge of a [`Path`] or a [`Forest`](super::Forest).
#[derive(Clone, Copy)]
pub struct PathStep<'a> {
    pub(crate) names: &'a Names,
    pub(crate) hop: Hop,
}

impl<'a> PathStep<'a> {
    /// The node that the step leaves: the triple's object if the step [is inverse](Self::is_inverse).
    pub fn from(&self) -> Term {
        self.names.term(self.hop.from)
    }

    /// The node at which the step arrives.
    pub fn to(&self) -> Term {
        self.names.term(self.hop.to)
    }

    /// The predicate's IRI, or the edge-list label as it was written.
    pub fn label(&self) -> &'a str {
        &self.full_label().name
    }

    /// The index of an indexed label such as `call_i`.
    pub fn index(&self) -> Option<&'a str> {
        self.full_label().index.as_deref()
    }

    /// Whether the step goes against the edge.
    pub fn is_inverse(&self) -> bool {
        self.hop.step.inverse
    }

    /// The innermost rule that matched the edge: its name, after `^` if the rule was walked backwards.
    pub fn rule(&self) -> &'a str {
        self.names.rule(self.hop.rule)
    }

    pub(super) fn full_label(&self) -> &'a Label {
        &self.names.graph.labels()[self.hop.step.label]
    }
}

impl fmt::Debug for PathStep<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let inverse = if self.is_inverse() { "^" } else { "" };
        write!(f, "{} {inverse}{} {} ({})", self.from(), self.label(), self.to(), self.rule())
    }
}
