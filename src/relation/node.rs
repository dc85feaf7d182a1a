//! The number of a node.

use std::ops::{Index, IndexMut};

index_vec::define_index_type! {
    /// Nodes are numbered from 0 without gaps. Any slice with an entry for each node can be indexed by one.
    #[derive(serde::Serialize, serde::Deserialize)]
    pub(crate) struct Node = u32;
    // A graph checks its number of nodes once, so the kernels need not.
    DISABLE_MAX_INDEX_CHECK = !cfg!(debug_assertions);
    DEFAULT = Node::FIRST;
    DISPLAY_FORMAT = "{}";
}

impl Node {
    pub const FIRST: Self = Self::from_raw_unchecked(0);

    /// No graph has this node.
    pub const NONE: Self = Self::from_raw_unchecked(u32::MAX);

    /// The nodes of a graph that has `count`, ascending.
    pub fn all(count: usize) -> impl ExactSizeIterator<Item = Self> + DoubleEndedIterator + Clone {
        (0..count as u32).map(Self::from_raw)
    }

    /// Which word of a bitmap has the node.
    #[inline(always)]
    pub fn word(self) -> u32 {
        self.raw() / u64::BITS
    }

    /// The node's bit in that word.
    #[inline(always)]
    pub fn bit(self) -> u64 {
        1 << (self.raw() % u64::BITS)
    }
}

impl<T> Index<Node> for [T] {
    type Output = T;

    #[inline(always)]
    fn index(&self, node: Node) -> &T {
        &self[node.index()]
    }
}

impl<T> IndexMut<Node> for [T] {
    #[inline(always)]
    fn index_mut(&mut self, node: Node) -> &mut T {
        &mut self[node.index()]
    }
}

impl<T> Index<Node> for Vec<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, node: Node) -> &T {
        &self[node.index()]
    }
}

impl<T> IndexMut<Node> for Vec<T> {
    #[inline(always)]
    fn index_mut(&mut self, node: Node) -> &mut T {
        &mut self[node.index()]
    }
}
