//! The product of an automaton and the graph: a vertex for each node in each state. Its edges are found on demand.

use std::sync::Arc;

use crate::program::Automaton;
use crate::relation::{Adjacency, Node, NodeSet};

index_vec::define_index_type! {
    /// A node in the high bits, and a state in the low ones.
    pub(super) struct Vertex = u32;
}

/// Each state costs memory for every node.
const MOST_STATES: usize = 16;

/// The tables that hold the edges of one letter.
pub(super) type Letter = Vec<Arc<Adjacency>>;

pub(super) struct Product<'a> {
    node_count: usize,
    state_bits: u32,
    states: Vec<State<'a>>,
    /// All paths end in one state, so that no target is found twice.
    last_state: u32,
    /// The only nodes that count as targets, if not all do.
    ends: Option<&'a NodeSet>,
    /// A table may lead to `node_count + h`, which stands for all of `shared_rows[h]`.
    shared_rows: &'a [Vec<Node>],
}

#[derive(Default)]
struct State<'a> {
    /// Each with the state that it leads to.
    tables: Vec<(&'a Adjacency, u32)>,
    /// Whether a path may go on to the last state without an edge.
    may_finish: bool,
}

impl<'a> Product<'a> {
    /// Whether the vertices can be numbered, even with a shared row for each node and letter.
    pub fn fits(automaton: &Automaton, node_count: usize) -> bool {
        let states = (automaton.states.len() + 1).next_power_of_two();
        let vertices = node_count.saturating_mul(states * (1 + automaton.letters.len()));
        states <= MOST_STATES && vertices < i32::MAX as usize
    }

    pub fn new(automaton: &Automaton, letters: &'a [Letter], node_count: usize) -> Self {
        debug_assert!(Self::fits(automaton, node_count));
        let accepting = (0..automaton.states.len()).filter(|&state| automaton.states[state].is_accepting);
        // A path may pass from one state to another that accepts no more. That spares a state of its own.
        let narrowest = accepting.clone().find(|&last| accepting.clone().all(|state| automaton.includes(state, last)));
        let last_state = narrowest.unwrap_or(automaton.states.len());

        let mut states = Vec::new();
        for (number, state) in automaton.states.iter().enumerate() {
            let mut tables = Vec::new();
            for (letter, next) in letters.iter().zip(&state.next) {
                let Some(next) = next else { continue };
                tables.extend(letter.iter().filter(|table| !table.is_empty()).map(|table| (&**table, *next as u32)));
            }
            states.push(State { tables, may_finish: state.is_accepting && number != last_state });
        }
        if narrowest.is_none() {
            states.push(State::default());
        }
        let state_bits = states.len().next_power_of_two().ilog2();
        Self { node_count, state_bits, states, last_state: last_state as u32, ends: None, shared_rows: &[] }
    }

    pub fn with_ends(self, ends: &'a NodeSet) -> Self {
        Self { ends: Some(ends), ..self }
    }

    pub fn with_shared_rows(self, shared_rows: &'a [Vec<Node>]) -> Self {
        Self { shared_rows, ..self }
    }

    pub fn vertex_count(&self) -> usize {
        (self.node_count + self.shared_rows.len()) << self.state_bits
    }

    #[inline(always)]
    fn vertex(&self, node: Node, state: u32) -> Vertex {
        Vertex::from_raw(node.raw() << self.state_bits | state)
    }

    #[inline(always)]
    fn node_and_state(&self, vertex: Vertex) -> (Node, u32) {
        (Node::from_raw(vertex.raw() >> self.state_bits), vertex.raw() & ((1 << self.state_bits) - 1))
    }

    /// Where the paths of this node begin.
    #[inline(always)]
    pub fn source(&self, node: Node) -> Vertex {
        self.vertex(node, 0)
    }

    /// The node whose paths end here.
    #[inline(always)]
    pub fn target(&self, vertex: Vertex) -> Option<Node> {
        let (node, state) = self.node_and_state(vertex);
        let is_last = state == self.last_state && node.index() < self.node_count;
        (is_last && self.ends.is_none_or(|ends| ends.contains(node))).then_some(node)
    }

    #[inline(always)]
    pub fn append_successors(&self, vertex: Vertex, successors: &mut Vec<Vertex>) {
        let (node, state) = self.node_and_state(vertex);
        if let Some(shared) = node.index().checked_sub(self.node_count) {
            successors.extend(self.shared_rows[shared].iter().map(|&member| self.vertex(member, state)));
            return;
        }
        let state = &self.states[state as usize];
        if state.may_finish {
            successors.push(self.vertex(node, self.last_state));
        }
        for &(table, next) in &state.tables {
            table.append_mapped(node, |target| self.vertex(target, next), successors);
        }
    }
}
