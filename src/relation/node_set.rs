//! A set of nodes with a bit for each node of the graph.

use super::{Node, nodes_in};

#[derive(Clone)]
pub(crate) struct NodeSet {
    words: Vec<u64>,
}

impl NodeSet {
    pub fn new(node_count: usize) -> Self {
        Self { words: vec![0; node_count.div_ceil(64)] }
    }

    /// Returns whether the node is new.
    #[inline]
    pub fn insert(&mut self, node: Node) -> bool {
        let is_new = !self.contains(node);
        self.words[node.word() as usize] |= node.bit();
        is_new
    }

    /// Ascending.
    pub fn iter(&self) -> impl Iterator<Item = Node> {
        (0..).zip(&self.words).flat_map(|(at, &word)| nodes_in(at, word))
    }

    #[inline]
    pub fn contains(&self, node: Node) -> bool {
        self.words[node.word() as usize] & node.bit() != 0
    }
}
