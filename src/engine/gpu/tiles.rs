//! Pairs of nodes to tiles of 8 × 8 bits, and back.

use bytemuck::{Pod, Zeroable};

use super::equations::Given;
use super::program::{Input, Program};
use crate::base::{Budget, Reservation, Result};
use crate::graph::Graph;
use crate::program::TermId;
use crate::relation::{Node, Relation, RelationBuilder};

const SIDE: u32 = 8;

/// The pairs of the terms that earlier closures computed.
pub(super) type Solved = foldhash::HashMap<TermId, Relation>;

/// `Record` of shaders/include/layout.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Record {
    key: [u32; 3],
    flags: u32,
    settled: u64,
    fresh: u64,
}

/// A tile of the answer. Rows and columns count from 1.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Tile {
    row: u32,
    column: u32,
    rows: [u8; SIDE as usize],
}

/// The tiles that a closure starts from.
pub(super) struct Packed {
    pub records: Vec<Record>,
    /// No row or column of any matrix will ever have more tiles.
    pub longest_list: u64,
    memory: Reservation,
}

pub(super) fn pack(program: &Program<'_>, graph: &Graph, solved: &Solved, budget: &Budget) -> Result<Packed> {
    let nodes = graph.node_count();
    let longest_list = nodes.div_ceil(SIDE as usize) as u64;
    let mut packed = Packed { records: Vec::new(), longest_list, memory: budget.reserve(0)? };
    for input in &program.inputs {
        budget.check()?;
        let before = packed.records.len();
        match *input.pairs {
            Given::Identity => packed.add(input, nodes, Node::all(nodes).map(|node| (node, node)))?,
            Given::Diagonal(ref nodes) => packed.add(input, nodes.len(), nodes.iter().map(|&node| (node, node)))?,
            Given::Solved(term) => packed.add(input, solved[&term].len() as usize, solved[&term].pairs())?,
            Given::Edges { step, index } => {
                let edges = graph.edges(step);
                packed.add(input, edges.len(), edges.pairs())?;
                // All indices of a bracket share one list.
                if index > 0 {
                    packed.longest_list += (packed.records.len() - before) as u64;
                }
            }
        }
    }
    Ok(packed)
}

impl Packed {
    fn add(&mut self, input: &Input<'_>, count: usize, pairs: impl Iterator<Item = (Node, Node)>) -> Result<()> {
        self.memory.resize((self.records.len() + 2 * count) * size_of::<Record>())?;
        let mut bits: Vec<_> = pairs
            .map(|(from, to)| (from.raw(), to.raw()))
            .map(|(from, to)| ([input.name, from / SIDE + 1, to / SIDE + 1], from % SIDE * SIDE + to % SIDE))
            .collect();
        bits.sort_unstable();
        self.records.extend(bits.chunk_by(|a, b| a.0 == b.0).map(|tile| {
            let settled = tile.iter().fold(0, |all, (_, bit)| all | 1 << bit);
            Record { key: tile[0].0, flags: 0, settled, fresh: if input.has_rules { settled } else { 0 } }
        }));
        self.memory.resize(self.records.len() * size_of::<Record>())
    }
}

pub(super) fn unpack(mut tiles: Vec<Tile>, node_count: usize, budget: &Budget) -> Result<Relation> {
    let _memory = budget.reserve(size_of_val(&tiles[..]))?;
    tiles.sort_unstable_by_key(|tile| (tile.row, tile.column));
    let (mut relation, mut ticker) = (RelationBuilder::new(node_count, budget)?, budget.ticker());
    let mut targets = Vec::new();
    for band in tiles.chunk_by(|a, b| a.row == b.row) {
        for row in 0..SIDE {
            targets.clear();
            for tile in band {
                let mut bits = tile.rows[row as usize];
                while bits != 0 {
                    targets.push(Node::from_raw((tile.column - 1) * SIDE + bits.trailing_zeros()));
                    bits &= bits - 1;
                }
            }
            ticker.tick(band.len() + targets.len())?;
            if !targets.is_empty() {
                relation.push_row(Node::from_raw((band[0].row - 1) * SIDE + row), &targets)?;
            }
        }
    }
    relation.finish()
}
