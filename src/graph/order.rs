//! An order of the nodes in which each weakly connected component is one run.
//!
//! A dense row of a relation is a bitmap over a window of node numbers, and no row reaches beyond its component.

use crate::relation::Node;

/// Between the numbers of terms, which are in order of first appearance, and those of nodes. Empty if they are equal.
#[derive(Default)]
pub(super) struct Order {
    nodes: Vec<Node>,
    terms: Vec<Node>,
}

impl Order {
    /// Components, and the nodes within each, stay in order of first appearance.
    pub fn by_component(count: usize, edges: impl Iterator<Item = (Node, Node)>) -> Self {
        // Union-find, in which a parent is never after its child. So a root is the first of its component.
        let mut parents: Vec<Node> = (0..count as Node).collect();
        edges.for_each(|(from, to)| {
            let (from, to) = (root(&mut parents, from), root(&mut parents, to));
            parents[from.max(to) as usize] = from.min(to);
        });
        for term in 0..count {
            parents[term] = parents[parents[term] as usize];
        }
        if parents.is_sorted() {
            return Self::default();
        }

        // A counting sort by root.
        let mut next = vec![0; count];
        parents.iter().for_each(|&root| next[root as usize] += 1);
        next.iter_mut().fold(0, |start, size| start + std::mem::replace(size, start));
        let (mut nodes, mut terms) = (parents, vec![0; count]);
        for (term, slot) in nodes.iter_mut().enumerate() {
            let node = &mut next[*slot as usize];
            (*slot, terms[*node as usize]) = (*node, term as Node);
            *node += 1;
        }
        Self { nodes, terms }
    }

    pub fn node(&self, term: Node) -> Node {
        self.nodes.get(term as usize).copied().unwrap_or(term)
    }

    pub fn term(&self, node: Node) -> Node {
        self.terms.get(node as usize).copied().unwrap_or(node)
    }
}

fn root(parents: &mut [Node], mut term: Node) -> Node {
    while parents[term as usize] != term {
        let grandparent = parents[parents[term as usize] as usize];
        parents[term as usize] = grandparent;
        term = grandparent;
    }
    term
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_become_runs_in_order_of_first_appearance() {
        let order = Order::by_component(7, [(5, 1), (0, 2), (6, 5), (4, 2)].into_iter());
        assert_eq!([0, 1, 2, 3, 4, 5, 6].map(|node| order.term(node)), [0, 2, 4, 1, 5, 6, 3]);
        assert!((0..7).all(|node| order.node(order.term(node)) == node));
    }
}
