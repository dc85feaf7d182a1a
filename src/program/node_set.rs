//! The nodes on which a path may stay.

use std::sync::Arc;

use crate::relation::Node;

/// Ascending, each once. Cheap to clone.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NodeSet(Arc<[Node]>);

impl NodeSet {
    pub fn nodes(&self) -> &[Node] {
        &self.0
    }

    pub fn contains(&self, node: Node) -> bool {
        self.0.binary_search(&node).is_ok()
    }
}

impl FromIterator<Node> for NodeSet {
    fn from_iter<I: IntoIterator<Item = Node>>(ascending: I) -> Self {
        let nodes = Arc::<[Node]>::from_iter(ascending);
        debug_assert!(nodes.is_sorted_by(|one, next| one < next));
        Self(nodes)
    }
}
