//! Processes that each hold all edges: they divide the sources, and the cpu engine computes their rows.

use super::blocks::{Block, Mask, NODES_PER_BLOCK};
use crate::base::Result;
use crate::engine::cpu::{self, Stream, Streamed};
use crate::engine::{Engine, Task};
use crate::graph::Share;
use crate::relation::{Node, Relation};

/// Neighbours have similar rows, so long stripes repeat less work. Several for each process even out the load.
const STRIPES_PER_PROCESS: usize = 4;

/// What one process found.
pub(super) struct Found {
    pub count: u64,
    pub rounds: u64,
    /// Unless they were only counted.
    pairs: Option<Relation>,
    sources: Vec<Node>,
}

pub(super) fn solve(task: &Task, share: Share, only_counts: bool) -> Result<Found> {
    let sources = own_sources(task, share);
    let (pairs, rounds) = if task.has_fewer_targets() {
        // The rows lie along the sources, so each process searches from the few targets, and keeps its own part.
        let all = Engine::Cpu.solve(task)?;
        (all.pairs.restricted(Some(&sources), None, &task.budget)?, all.rounds)
    } else {
        let streamed = if only_counts { Stream::attempt(task)? } else { Streamed::No(task.simplified_grammar()?) };
        let own = match streamed {
            Streamed::No(grammar) => cpu::solve_from(task, grammar, Some(&sources))?,
            Streamed::Yes(stream) => {
                let count = stream.count(Some(&sources))?;
                return Ok(Found { count, rounds: stream.rounds(), pairs: None, sources });
            }
        };
        (own.pairs, own.rounds)
    };
    Ok(Found { count: pairs.len(), rounds, pairs: Some(pairs), sources })
}

/// Ascending. A block is never divided.
fn own_sources(task: &Task, share: Share) -> Vec<Node> {
    let node_count = task.graph.node_count();
    let stripe = node_count.div_ceil(share.count * STRIPES_PER_PROCESS).max(1).next_multiple_of(NODES_PER_BLOCK);
    let mut sources = task.from.clone().unwrap_or_else(|| Node::all(node_count).collect());
    sources.retain(|&source| share.owns(source.index() / stripe));
    sources
}

impl Found {
    /// Ascending. Each is listed only when it is asked for.
    pub fn into_blocks(self) -> impl Iterator<Item = Block> {
        let block_of = |source: Node| Mask::of(source).0;
        let mut sources = self.sources.into_iter().peekable();
        std::iter::from_fn(move || {
            let pairs = self.pairs.as_ref()?;
            let id = block_of(*sources.peek()?);
            let members = std::iter::from_fn(|| sources.next_if(|&source| block_of(source) == id));
            Some(Block::of_rows(id, members.map(|source| (source, pairs.row(source).iter().collect()))))
        })
    }
}
