//! Sources in blocks of 64, so that paths from neighbouring sources to one node are one fact.

use std::collections::BTreeMap;

use differential_dataflow::consolidation::consolidate;
use differential_dataflow::difference::{IsZero, Multiply, Semigroup};
use serde::{Deserialize, Serialize};

use crate::relation::{Node, nodes_in, ones};

index_vec::define_index_type! {
    /// Block `b` holds the nodes from `64 b` to `64 b + 63`.
    #[derive(Serialize, Deserialize)]
    pub(super) struct BlockId = u32;
}

pub(super) const NODES_PER_BLOCK: usize = u64::BITS as usize;

/// Some nodes of one block. As differential's difference type, it adds as union and multiplies as intersection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Mask(u64);

impl Mask {
    pub const ALL: Self = Self(u64::MAX);

    pub fn of(node: Node) -> (BlockId, Self) {
        (BlockId::from_raw(node.word()), Self(node.bit()))
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn nodes(self, block: BlockId) -> impl Iterator<Item = Node> {
        nodes_in(block.raw(), self.0)
    }
}

impl IsZero for Mask {
    fn is_zero(&self) -> bool {
        self.0 == 0
    }
}

impl Semigroup for Mask {
    fn plus_equals(&mut self, other: &Self) {
        self.0 |= other.0;
    }
}

impl Multiply for Mask {
    type Output = Self;

    fn multiply(self, other: &Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// The pairs whose sources are in one block.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Block {
    pub(super) id: BlockId,
    pairs: Pairs,
}

/// All lists ascend.
#[derive(Clone, Serialize, Deserialize)]
enum Pairs {
    ByTarget(Vec<(Node, Mask)>),
    BySource(Vec<(Node, Vec<Node>)>),
}

impl Block {
    pub(super) fn of_rows(id: BlockId, rows: impl Iterator<Item = (Node, Vec<Node>)>) -> Self {
        Self { id, pairs: Pairs::BySource(rows.collect()) }
    }

    /// The sources that have any target, each with its targets, all ascending.
    pub fn rows(self) -> impl Iterator<Item = (Node, Vec<Node>)> {
        let rows = match self.pairs {
            Pairs::BySource(rows) => rows,
            Pairs::ByTarget(targets) => {
                let mut rows = Vec::from_iter(Mask::ALL.nodes(self.id).map(|source| (source, Vec::new())));
                for (to, sources) in targets {
                    ones(0, sources.0).for_each(|offset| rows[offset as usize].1.push(to));
                }
                rows
            }
        };
        rows.into_iter().filter(|(_, row)| !row.is_empty())
    }

    pub fn pair_count(&self) -> u64 {
        match &self.pairs {
            Pairs::BySource(rows) => rows.iter().map(|(_, row)| row.len() as u64).sum(),
            Pairs::ByTarget(targets) => targets.iter().map(|(_, sources)| u64::from(sources.0.count_ones())).sum(),
        }
    }
}

/// One worker's blocks of the answer, while its pairs arrive in any order and more than once.
#[derive(Default)]
pub(super) struct Collector {
    blocks: BTreeMap<BlockId, Vec<(Node, Mask)>>,
    pub bytes: usize,
}

impl Collector {
    pub fn add(&mut self, block: BlockId, sources: Mask, to: Node) {
        let targets = self.blocks.entry(block).or_default();
        let capacity = targets.capacity();
        if targets.len() == capacity {
            consolidate(targets);
            targets.reserve_exact(targets.len() / 2 + 4);
            self.bytes += (targets.capacity() - capacity) * size_of::<(Node, Mask)>();
        }
        targets.push((to, sources));
    }

    /// Ascending.
    pub fn finish(self) -> Vec<Block> {
        let block = |(id, mut targets)| {
            consolidate(&mut targets);
            Block { id, pairs: Pairs::ByTarget(targets) }
        };
        self.blocks.into_iter().map(block).collect()
    }
}
