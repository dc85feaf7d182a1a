//! Sets of node pairs and their kernels. Knows nothing of RDF or grammars.

mod adjacency;

pub(crate) use adjacency::Adjacency;

use crate::budget::Budget;
use crate::error::Result;

/// Nodes are numbered from 0 without gaps. `Node::MAX` is no node.
pub(crate) type Node = u32;

/// A finished set of pairs, in which equal rows are stored once. `Send + Sync`; holds its share of the memory limit.
#[derive(Debug, PartialEq)]
pub(crate) struct Relation(Adjacency);

/// The targets of one source.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a>(&'a [Node]);

impl<'a> Row<'a> {
    pub fn len(self) -> usize {
        self.0.len()
    }

    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(self, node: Node) -> bool {
        self.0.binary_search(&node).is_ok()
    }

    /// Ascending.
    pub fn iter(self) -> impl Iterator<Item = Node> + 'a {
        self.0.iter().copied()
    }

    /// The least member that is not below `node`: a cursor that borrows nothing between calls.
    pub fn first_from(self, node: Node) -> Option<Node> {
        self.0.get(self.0.partition_point(|&member| member < node)).copied()
    }
}

impl Relation {
    /// The pairs may come in any order, and more than once.
    pub fn from_pairs(node_count: usize, pairs: Vec<(Node, Node)>, budget: &Budget) -> Result<Self> {
        Ok(Self(Adjacency::new(node_count, &pairs)))
    }

    pub fn len(&self) -> u64 {
        self.0.len() as u64
    }

    pub fn row(&self, from: Node) -> Row<'_> {
        Row(self.0.row(from))
    }

    pub fn contains(&self, from: Node, to: Node) -> bool {
        self.row(from).contains(to)
    }

    /// The nodes whose rows are not empty, ascending.
    pub fn sources(&self) -> impl Iterator<Item = Node> + '_ {
        self.0.sources().iter().copied()
    }

    /// Ascending by source, then by target.
    pub fn pairs(&self) -> impl Iterator<Item = (Node, Node)> + '_ {
        self.0.pairs()
    }

    pub fn transposed(&self, budget: &Budget) -> Result<Self> {
        Ok(Self(self.0.transposed()))
    }

    /// Only the pairs with these ends, which are sorted; `None` allows any.
    pub fn restricted(&self, from: Option<&[Node]>, to: Option<&[Node]>, budget: &Budget) -> Result<Self> {
        let allows = |ends: Option<&[Node]>, node| ends.is_none_or(|ends| ends.binary_search(&node).is_ok());
        let pairs = self.pairs().filter(|&(a, b)| allows(from, a) && allows(to, b)).collect();
        Self::from_pairs(self.0.node_count(), pairs, budget)
    }
}

/// Builds a [`Relation`] a row at a time, without ever listing its pairs.
pub(crate) struct RelationBuilder(usize, Vec<(Node, Node)>, Budget);

impl RelationBuilder {
    pub fn new(node_count: usize, budget: &Budget) -> Result<Self> {
        Ok(Self(node_count, Vec::new(), budget.clone()))
    }

    /// Each source at most once, in any order. `targets` is strictly ascending.
    pub fn push_row(&mut self, from: Node, targets: &[Node]) -> Result<()> {
        self.1.extend(targets.iter().map(|&to| (from, to)));
        Ok(())
    }

    pub fn finish(self) -> Result<Relation> {
        Relation::from_pairs(self.0, self.1, &self.2)
    }
}
