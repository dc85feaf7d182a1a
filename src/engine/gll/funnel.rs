//! Pruning by the far end of the paths.
//!
//! A parse from the source knows nothing of the target. So walk back from the targets through a finite automaton
//! that accepts more than the grammar, and note for each state the nodes at which it can still succeed.
//! For `S -> up S? ^up` that confines the way down to the target's ancestors.

use foldhash::HashSet;
use index_vec::IndexVec;

use super::machine::{Machine, StateId, States};
use crate::base::{Result, Ticker};
use crate::relation::Node;

/// A superset of the pairs of state and node from which a target can be reached.
pub(super) struct Funnel {
    allowed: HashSet<(StateId, Node)>,
    /// For each state, how many more nodes it may list. `None` allows every node.
    room: IndexVec<StateId, Option<usize>>,
    overflowed: bool,
}

impl Funnel {
    /// Lists about `size` pairs at most. A state with more than its share allows every node, as do those before it.
    pub fn new(machine: &Machine, targets: &[Node], size: usize, ticker: &mut Ticker) -> Result<Self> {
        let states = machine.flattened_and_reversed();
        let share = size / states.len();
        let room = machine.states.iter().map(|state| (!state.context.within_test).then_some(share)).collect();
        let mut funnel = Self { allowed: HashSet::default(), room, overflowed: false };
        let mut pending = Vec::new();
        funnel.allow(states, machine.start.exit(), targets, &mut pending);
        while let Some((id, node)) = pending.pop() {
            if funnel.room[id].is_none() {
                continue;
            }
            let state = &states[id];
            for &(_, before) in &state.moves {
                funnel.allow(states, before, &[node], &mut pending);
            }
            for (at, nodes) in state.edges_from(&machine.graph, node) {
                funnel.allow(states, state.edges[at as usize].1, nodes, &mut pending);
                ticker.tick(nodes.len())?;
            }
            ticker.tick(1 + state.moves.len())?;
        }
        Ok(funnel)
    }

    fn allow(&mut self, states: &States, state: StateId, nodes: &[Node], pending: &mut Vec<(StateId, Node)>) {
        for &node in nodes {
            let Some(room) = &mut self.room[state] else { return };
            if self.allowed.insert((state, node)) {
                if *room == 0 {
                    return self.give_up(states, state);
                }
                *room -= 1;
                pending.push((state, node));
            }
        }
    }

    fn give_up(&mut self, states: &States, state: StateId) {
        self.overflowed = true;
        let mut pending = vec![state];
        while let Some(id) = pending.pop() {
            if self.room[id].take().is_some() {
                let state = &states[id];
                pending.extend(state.edges.iter().map(|edge| edge.1).chain(state.moves.iter().map(|action| action.1)));
            }
        }
    }

    pub fn allows(&self, state: StateId, node: Node) -> bool {
        self.room[state].is_none() || self.allowed.contains(&(state, node))
    }

    /// Whether a larger size would prune no more.
    pub fn is_tight(&self) -> bool {
        !self.overflowed
    }

    pub fn bytes(&self) -> usize {
        self.allowed.capacity() * (size_of::<(StateId, Node)>() + 1)
    }
}
