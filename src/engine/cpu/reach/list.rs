//! Lists the rows of a condensation, with those of one block of sources in memory at a time.

use std::ops::Range;

use super::condensation::{Condensation, DEAD_END};
use super::spread::Spreader;
use crate::base::{Budget, Reservation, Result};
use crate::relation::{Node, ones};

/// One word of lanes. Writing a pair takes longer than finding it, so a wider block would only take more memory.
const LANES: usize = 64;

/// The rows that are not empty, ascending by source and by target. It ends after an error.
pub(super) struct Rows<'a> {
    graph: &'a Condensation,
    spreader: Spreader<1>,
    /// The nodes that no block has looked at yet.
    later: Range<usize>,
    /// The source of each lane of the block, and the lanes that have not been listed yet.
    sources: Vec<Node>,
    unlisted: Range<usize>,
    /// The targets of the block, ascending, each with the lanes that reach it.
    reached: Vec<(Node, u64)>,
    /// For each 64 entries of `reached`, and for each lane, which of them it reaches.
    by_lane: Vec<[u64; LANES]>,
    memory: Reservation,
}

impl<'a> Rows<'a> {
    pub fn new(graph: &'a Condensation, budget: &Budget) -> Result<Self> {
        Ok(Self {
            graph,
            spreader: Spreader::new(graph, budget)?,
            later: 0..graph.of_source.len(),
            sources: Vec::new(),
            unlisted: 0..0,
            reached: Vec::new(),
            by_lane: Vec::new(),
            memory: budget.reserve(0)?,
        })
    }

    fn compute_block(&mut self) -> Result<()> {
        let graph = self.graph;
        let has_row = |&source: &Node| graph.of_source[source] != DEAD_END;
        self.sources = self.later.by_ref().map(Node::new).filter(has_row).take(LANES).collect();
        for (lane, &source) in self.sources.iter().enumerate() {
            self.spreader.start(lane, graph.of_source[source])?;
        }
        self.reached.clear();
        self.spreader.run(graph, |component, &[lanes]| {
            self.reached.extend(graph.targets(component).iter().map(|&target| (target, lanes)));
        })?;
        self.reached.sort_unstable_by_key(|&(target, _)| target);

        self.by_lane.clear();
        self.by_lane.extend(self.reached.chunks(64).map(transposed));
        self.memory.resize(size_of_val(&*self.reached) + size_of_val(&*self.by_lane))?;
        self.unlisted = 0..self.sources.len();
        Ok(())
    }

    fn row(&self, lane: usize) -> Vec<Node> {
        let mut targets = Vec::new();
        for (words, reached) in self.by_lane.iter().zip(self.reached.chunks(64)) {
            targets.extend(ones(0, words[lane]).map(|position| reached[position as usize].0));
        }
        targets
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<(Node, Vec<Node>)>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.unlisted.is_empty()
            && let Err(error) = self.compute_block()
        {
            self.later = 0..0;
            return Some(Err(error));
        }
        let lane = self.unlisted.next()?;
        Some(Ok((self.sources[lane], self.row(lane))))
    }
}

/// For each lane, which of these targets it reaches.
fn transposed(reached: &[(Node, u64)]) -> [u64; LANES] {
    let mut by_lane = [0; LANES];
    for (position, &(_, lanes)) in reached.iter().enumerate() {
        ones(0, lanes).for_each(|lane| by_lane[lane as usize] |= 1 << position);
    }
    by_lane
}
