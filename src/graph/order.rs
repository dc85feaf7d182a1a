//! An order of the nodes in which each weakly connected component is one run.
//!
//! A dense row of a relation is a bitmap over a window of node numbers, and no row reaches beyond its component.

use index_vec::{IndexVec, index_vec};

use super::TermNumber;
use crate::relation::Node;

/// Between the numbers of terms, which are in order of first appearance, and those of nodes. Empty if they are equal.
#[derive(Default)]
pub(super) struct Order {
    nodes: IndexVec<TermNumber, Node>,
    terms: Vec<TermNumber>,
}

impl Order {
    /// Components, and the nodes within each, stay in order of first appearance.
    pub fn by_component(count: usize, edges: impl Iterator<Item = (TermNumber, TermNumber)>) -> Self {
        // Union-find, in which a parent is never after its child. So a root is the first of its component.
        let mut parents: Parents = (0..count).map(TermNumber::new).collect();
        edges.for_each(|(from, to)| {
            let from = root(&mut parents, from);
            let to = root(&mut parents, to);
            parents[from.max(to)] = from.min(to);
        });
        for term in parents.indices() {
            parents[term] = parents[parents[term]];
        }
        if parents.raw.is_sorted() {
            return Self::default();
        }

        // A counting sort by root.
        let mut next: IndexVec<TermNumber, u32> = index_vec![0; count];
        parents.iter().for_each(|&root| next[root] += 1);
        next.iter_mut().fold(0, |start, size| start + std::mem::replace(size, start));
        let mut terms = vec![TermNumber::new(0); count];
        let place = |(term, root): (usize, TermNumber)| {
            let node = Node::from_raw(next[root]);
            next[root] += 1;
            terms[node] = TermNumber::new(term);
            node
        };
        let nodes = parents.into_iter().enumerate().map(place).collect();
        Self { nodes, terms }
    }

    pub fn node(&self, term: TermNumber) -> Node {
        self.nodes.get(term).copied().unwrap_or(Node::from_raw(term.raw()))
    }

    pub fn term(&self, node: Node) -> TermNumber {
        self.terms.get(node.index()).copied().unwrap_or(TermNumber::from_raw(node.raw()))
    }
}

type Parents = IndexVec<TermNumber, TermNumber>;

fn root(parents: &mut Parents, mut term: TermNumber) -> TermNumber {
    while parents[term] != term {
        let grandparent = parents[parents[term]];
        parents[term] = grandparent;
        term = grandparent;
    }
    term
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_become_runs_in_order_of_first_appearance() {
        let edges = [(5, 1), (0, 2), (6, 5), (4, 2)].map(|(from, to)| (TermNumber::new(from), TermNumber::new(to)));
        let order = Order::by_component(7, edges.into_iter());
        assert!(Node::all(7).map(|node| order.term(node).index()).eq([0, 2, 4, 1, 5, 6, 3]));
        assert!(Node::all(7).all(|node| order.node(order.term(node)) == node));
    }
}
