//! The image of one dense row after another, at the cost of their difference.
//!
//! On a mesh or a road map no two rows are equal, but each is nearly the one before it. So each target keeps the
//! number of edges that reach it from the last row, and only the nodes that come or go change those numbers.

use multiversion::multiversion;

use super::Edges;
use crate::base::{Budget, Reservation, Result};

/// For how many tables of edges a thread keeps a tally.
const MOST_TALLIES: usize = 4;

/// One thread's tallies. The one that was used last is first.
pub(super) struct Tallies {
    kept: Vec<Tally>,
    node_count: usize,
    budget: Budget,
}

impl Tallies {
    pub fn new(node_count: usize, budget: &Budget) -> Self {
        Self { kept: Vec::new(), node_count, budget: budget.clone() }
    }

    /// The edges suit a tally.
    pub fn of(&mut self, edges: &Edges) -> Result<&mut Tally> {
        if let Some(position) = self.kept.iter().position(|tally| tally.edges.number == edges.number) {
            self.kept[..=position].rotate_right(1);
        } else if self.kept.len() < MOST_TALLIES {
            self.kept.insert(0, Tally::new(edges, self.node_count, &self.budget)?);
        } else {
            self.kept.rotate_right(1);
            self.kept[0].clear();
            self.kept[0].edges = edges.clone();
        }
        Ok(&mut self.kept[0])
    }
}

pub(super) struct Tally {
    edges: Edges,
    /// The last row, and its image, as bits over all nodes.
    sources: Vec<u64>,
    targets: Vec<u64>,
    /// For each node, the number of edges from `sources` to it. There are 64 for each word.
    counts: Vec<u32>,
    /// The words of `targets` whose counts have changed. Setting a bit must wait for the last change to its word,
    /// and setting one of these waits for nothing.
    is_stale: Vec<bool>,
    /// Room for the next row.
    next: Vec<u64>,
    _memory: Reservation,
}

impl Tally {
    fn new(edges: &Edges, node_count: usize, budget: &Budget) -> Result<Self> {
        let words = node_count.div_ceil(64);
        Ok(Self {
            _memory: budget.reserve(words * size_of::<([u32; 64], [u64; 3], bool)>())?,
            edges: edges.clone(),
            sources: vec![0; words],
            targets: vec![0; words],
            counts: vec![0; 64 * words],
            is_stale: vec![false; words],
            next: vec![0; words],
        })
    }

    /// The image, as bits over all nodes, of a row that has `len` nodes, in `words` from number `first` on.
    pub fn image(&mut self, first: u32, words: &[u64], len: usize) -> &[u64] {
        self.next.fill(0);
        self.next[first as usize..][..words.len()].copy_from_slice(words);
        // The empty row may be nearer than the last one.
        if distance(&self.sources, &self.next) > len {
            self.clear();
        }
        count_changes(self);
        std::mem::swap(&mut self.sources, &mut self.next);
        refresh_targets(self);
        &self.targets
    }

    fn clear(&mut self) {
        self.sources.fill(0);
        self.targets.fill(0);
        self.counts.fill(0);
    }
}

/// How many nodes are in only one of the two.
#[multiversion(targets(
    "x86_64+avx512f+avx512vpopcntdq+popcnt",
    "x86_64+avx2+popcnt",
    "x86_64+popcnt",
    "aarch64+neon"
))]
fn distance(one: &[u64], other: &[u64]) -> usize {
    one.iter().zip(other).map(|(one, other)| (one ^ other).count_ones() as usize).sum()
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn count_changes(tally: &mut Tally) {
    let edges = &*tally.edges.adjacency;
    let counts = tally.counts.as_chunks_mut::<64>().0;
    let is_stale = &mut tally.is_stale[..counts.len()];
    for (number, (&old, &new)) in tally.sources.iter().zip(&tally.next).enumerate() {
        if old == new {
            continue;
        }
        for (nodes, change) in [(new & !old, 1), (old & !new, -1)] {
            for targets in edges.targets_of_runs(number, nodes) {
                for target in targets {
                    let count = &mut counts[target.word() as usize][target.index() % 64];
                    *count = count.wrapping_add_signed(change);
                    is_stale[target.word() as usize] = true;
                }
            }
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512bw", "x86_64+avx2", "aarch64+neon"))]
fn refresh_targets(tally: &mut Tally) {
    let counts = tally.counts.as_chunks::<64>().0;
    for ((word, counts), is_stale) in tally.targets.iter_mut().zip(counts).zip(&mut tally.is_stale) {
        if std::mem::take(is_stale) {
            *word = (0..64).fold(0, |word, bit| word | u64::from(counts[bit] != 0) << bit);
        }
    }
}
