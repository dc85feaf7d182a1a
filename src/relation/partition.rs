//! The least equivalence in which equivalent nodes have equivalent targets under each key.
//!
//! This is union-find with a table of keys for each class (Chatterjee, Choudhary and Pavlogiannis, 2018).

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::Node;
use crate::base::{Budget, Reservation, Result};

/// An edge whose target is equivalent to that of any edge with the same key from an equivalent source.
#[derive(Clone, Copy)]
pub(crate) struct KeyedEdge {
    pub from: Node,
    pub key: u32,
    pub to: Node,
}

/// A partition of the nodes.
pub(crate) struct Classes {
    leaders: Vec<Node>,
    _memory: Reservation,
}

/// An edge's place in the table, in a list, and among the pairs to merge.
const EDGE_BYTES: usize = 56;

const END_OF_LIST: u32 = u32::MAX;

impl Classes {
    /// The ends of each of `links` are equivalent from the start.
    pub fn new(node_count: usize, mut links: Vec<(Node, Node)>, edges: &[KeyedEdge], budget: &Budget) -> Result<Self> {
        let _memory = budget.reserve(node_count * size_of::<Node>())?;
        let _work =
            budget.reserve(node_count * size_of::<Class>() + edges.len() * EDGE_BYTES + size_of_val(&*links))?;
        let mut ticker = budget.ticker();
        let mut merger = Merger {
            edges,
            parents: Node::all(node_count).collect(),
            classes: vec![Class { first_edge: END_OF_LIST, weight: 1 }; node_count],
            next_edge: vec![END_OF_LIST; edges.len()],
            targets: HashMap::with_capacity_and_hasher(edges.len(), Default::default()),
        };
        for (number, edge) in (0..).zip(edges) {
            ticker.tick(4)?;
            merger.classes[edge.from].weight += 1;
            merger.file(number, edge.from, &mut links);
        }
        while let Some((one, other)) = links.pop() {
            ticker.tick(16)?;
            merger.merge(one, other, &mut links);
        }
        let leaders = Node::all(node_count).map(|node| merger.leader(node)).collect();
        Ok(Self { leaders, _memory })
    }

    /// For each node, the one member of its class that stands for it.
    pub fn leaders(&self) -> &[Node] {
        &self.leaders
    }
}

#[derive(Clone, Copy)]
struct Class {
    /// A list with one edge for each key.
    first_edge: u32,
    /// Its nodes and their edges. The lighter of two classes moves, so that no edge moves often.
    weight: u32,
}

struct Merger<'a> {
    edges: &'a [KeyedEdge],
    parents: Vec<Node>,
    /// By leader.
    classes: Vec<Class>,
    next_edge: Vec<u32>,
    /// By leader and key.
    targets: HashMap<(Node, u32), Node>,
}

impl Merger<'_> {
    fn leader(&mut self, mut node: Node) -> Node {
        while self.parents[node] != node {
            let grandparent = self.parents[self.parents[node]];
            self.parents[node] = grandparent;
            node = grandparent;
        }
        node
    }

    /// Gives an edge to a class. If that has one with the same key, their targets are to be merged.
    fn file(&mut self, number: u32, leader: Node, links: &mut Vec<(Node, Node)>) {
        let edge = self.edges[number as usize];
        match self.targets.entry((leader, edge.key)) {
            Entry::Occupied(known) => links.push((*known.get(), edge.to)),
            Entry::Vacant(free) => {
                free.insert(edge.to);
                let first_edge = &mut self.classes[leader].first_edge;
                self.next_edge[number as usize] = std::mem::replace(first_edge, number);
            }
        }
    }

    fn merge(&mut self, one: Node, other: Node, links: &mut Vec<(Node, Node)>) {
        let mut kept = self.leader(one);
        let mut moved = self.leader(other);
        if kept == moved {
            return;
        }
        if self.classes[kept].weight < self.classes[moved].weight {
            std::mem::swap(&mut kept, &mut moved);
        }
        self.parents[moved] = kept;
        let Class { first_edge: mut number, weight } = self.classes[moved];
        self.classes[kept].weight = self.classes[kept].weight.saturating_add(weight);
        while number != END_OF_LIST {
            let next = self.next_edge[number as usize];
            self.targets.remove(&(moved, self.edges[number as usize].key));
            self.file(number, kept, links);
            number = next;
        }
    }
}
