//! Inclusions as edges between classes.
//!
//! A class with edges of its own is a *context*: a named class, a filler, or a left side. A left side and its parts are
//! *conditions*, which have edges from their operands.

use std::collections::{BTreeMap, BTreeSet};

use super::axioms::Axioms;
use super::classes::{Classes, Shape};
use crate::base::{Budget, Result};
use crate::graph::owl::AXIOM_NAMESPACE;
use crate::graph::{AddedEdges, Graph};
use crate::relation::{Node, NodeSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Edge {
    /// From a named class to itself.
    Named,
    /// From C to D, where C is stated to be a D, or is one by its shape.
    Told,
    /// From one operand of a condition `A and B` to that condition. It is the one that is likelier to be rare.
    Left,
    /// From the other operand.
    Right,
    /// From C to D, where C is stated to be `property some D`.
    Some(Node),
    /// From D to the condition `property some D`.
    Condition(Node),
}

impl Edge {
    /// What rules call the label.
    pub(super) fn iri(self, graph: &Graph) -> String {
        let of = |property| graph.term(property).iri().unwrap_or_default();
        match self {
            Self::Named => format!("{AXIOM_NAMESPACE}named"),
            Self::Told => format!("{AXIOM_NAMESPACE}told"),
            Self::Left => format!("{AXIOM_NAMESPACE}left"),
            Self::Right => format!("{AXIOM_NAMESPACE}right"),
            Self::Some(property) => format!("{AXIOM_NAMESPACE}some:{}", of(property)),
            Self::Condition(property) => format!("{AXIOM_NAMESPACE}condition:{}", of(property)),
        }
    }
}

/// The labels that have edges.
pub(super) type Labels = BTreeSet<Edge>;

pub(super) fn add_to(data: &Graph, axioms: &mut Axioms, budget: &Budget) -> Result<(Graph, Labels)> {
    let conditions = conditions(axioms);
    let mut edges = Edges::default();
    for &condition in &conditions {
        edges.add_condition(&mut axioms.classes, condition);
    }
    let classes = &axioms.classes;
    let node_count = data.node_count() + classes.len();
    for inclusion in &axioms.inclusions {
        edges.add_consequences(classes, inclusion.sub, inclusion.sup);
    }
    let fillers = edges.add_fillers(classes, node_count);
    if conditions.contains(&classes.thing()) {
        let contexts = axioms.named.iter().chain(&fillers).chain(&conditions);
        contexts.for_each(|&context| edges.add(Edge::Told, context, classes.thing()));
    }
    axioms.named.iter().for_each(|&class| edges.add(Edge::Named, class, class));

    let mut added = Vec::new();
    let mut labels = Labels::new();
    for (edge, pairs) in edges.pairs {
        budget.check()?;
        labels.insert(edge);
        added.push((edge.iri(data), false, AddedEdges::new(node_count, pairs.len(), pairs.iter().copied(), budget)?));
    }
    Ok((data.extended(classes.len(), added), labels))
}

/// The left sides that have no name, and their parts.
fn conditions(axioms: &Axioms) -> Vec<Node> {
    let classes = &axioms.classes;
    let mut seen = NodeSet::new(classes.thing().index() + classes.len());
    let mut pending: Vec<_> =
        axioms.inclusions.iter().map(|inclusion| inclusion.sub).filter(|&sub| sub >= classes.thing()).collect();
    let mut conditions = Vec::new();
    while let Some(class) = pending.pop() {
        let Some(shape) = classes.shape(class).filter(|_| seen.insert(class)) else { continue };
        conditions.push(class);
        match shape {
            Shape::Thing => {}
            Shape::Some { filler, .. } => pending.push(*filler),
            Shape::And(operands) | Shape::Or(operands) => pending.extend(operands),
        }
    }
    conditions
}

#[derive(Default)]
struct Edges {
    pairs: BTreeMap<Edge, Vec<(Node, Node)>>,
    /// The fillers without a name that have been met, some more than once.
    fillers: Vec<Node>,
}

impl Edges {
    fn add(&mut self, edge: Edge, from: Node, to: Node) {
        self.pairs.entry(edge).or_default().push((from, to));
    }

    fn add_condition(&mut self, classes: &mut Classes, condition: Node) {
        match classes.shape(condition).cloned() {
            Some(Shape::Some { property, filler }) => self.add(Edge::Condition(property), filler, condition),
            Some(Shape::Or(operands)) => {
                operands.into_iter().for_each(|operand| self.add(Edge::Told, operand, condition))
            }
            // A longer intersection is met an operand at a time. Those without a name come first, and are the rarer.
            Some(Shape::And(operands)) => {
                let mut so_far = operands[0];
                for (position, &operand) in operands.iter().enumerate().skip(1) {
                    let is_last = position + 1 == operands.len();
                    let both = if is_last { condition } else { classes.fresh(Shape::And(vec![so_far, operand])) };
                    self.add(Edge::Left, so_far, both);
                    self.add(Edge::Right, operand, both);
                    so_far = both;
                }
            }
            _ => {}
        }
    }

    fn add_consequences(&mut self, classes: &Classes, context: Node, sup: Node) {
        for &conjunct in classes.conjuncts(&sup) {
            match classes.shape(conjunct) {
                Some(&Shape::Some { property, filler }) => {
                    self.add(Edge::Some(property), context, filler);
                    self.fillers.extend(classes.shape(filler).map(|_| filler));
                }
                _ => self.add(Edge::Told, context, conjunct),
            }
        }
    }

    /// Gives each filler without a name the edges of its shape, and lists them.
    fn add_fillers(&mut self, classes: &Classes, node_count: usize) -> Vec<Node> {
        let mut seen = NodeSet::new(node_count);
        let mut done = Vec::new();
        while let Some(filler) = self.fillers.pop() {
            if seen.insert(filler) {
                self.add_consequences(classes, filler, filler);
                done.push(filler);
            }
        }
        done
    }
}
