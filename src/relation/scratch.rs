//! A reusable bitmap over all nodes, in which unions are formed.
//!
//! A second level marks the words in use, so that reading a small set back does not cost a pass over all nodes.
//! The kernels are compiled for several instruction sets, and one is chosen at run time.

use multiversion::multiversion;

use super::Node;
use super::row::{Members, Row, Shape, ones};

type Block = [u64; 64];

pub(super) struct Scratch {
    blocks: Vec<Block>,
    /// For each block, a bit for each word that is not zero, or that a row of bits has covered.
    used: Vec<u64>,
    /// The first and the last word that is not zero, unless `first > last`.
    first: u32,
    last: u32,
    /// No fewer than there are members.
    added: usize,
}

impl Scratch {
    pub fn new(node_count: usize) -> Self {
        let blocks = node_count.div_ceil(64 * 64);
        Self { blocks: vec![[0; 64]; blocks], used: vec![0; blocks], first: u32::MAX, last: 0, added: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.added == 0
    }

    #[inline]
    pub fn contains(&self, node: Node) -> bool {
        self.blocks.as_flattened()[node.word() as usize] & node.bit() != 0
    }

    #[inline]
    pub fn add_nodes(&mut self, nodes: &[Node]) {
        let (least, greatest) = extremes(nodes);
        insert(&mut self.blocks, &mut self.used, nodes);
        self.cover(least.word(), greatest.word(), nodes.len());
    }

    #[inline]
    pub fn add_row(&mut self, row: Row<'_>) {
        match row.shape {
            Shape::One(node) => self.add_node(node),
            Shape::List([]) => {}
            Shape::List(nodes) => {
                insert(&mut self.blocks, &mut self.used, nodes);
                self.cover(nodes[0].word(), nodes[nodes.len() - 1].word(), nodes.len());
            }
            Shape::Bits { first, words } => self.add_words(first, words, row.len()),
            Shape::Roaring(bitmap) => bitmap.iter().for_each(|node| self.add_node(Node::from_raw(node))),
        }
    }

    #[inline]
    fn add_node(&mut self, node: Node) {
        set_bit(&mut self.blocks, &mut self.used, node);
        self.cover(node.word(), node.word(), 1);
    }

    /// Adds a bitmap over all nodes.
    pub fn add_bitmap(&mut self, words: &[u64]) {
        let is_used = |&word: &u64| word != 0;
        if let (Some(first), Some(last)) = (words.iter().position(is_used), words.iter().rposition(is_used)) {
            self.add_words(first as u32, &words[first..=last], 64 * (last - first + 1));
        }
    }

    fn add_words(&mut self, first: u32, words: &[u64], len: usize) {
        let last = first + words.len() as u32 - 1;
        unite(&mut self.blocks.as_flattened_mut()[first as usize..=last as usize], words);
        let (low, high) = (u64::MAX << (first % 64), u64::MAX >> (63 - last % 64));
        match &mut self.used[first as usize / 64..=last as usize / 64] {
            [only] => *only |= low & high,
            [head, middle @ .., tail] => {
                *head |= low;
                middle.fill(u64::MAX);
                *tail |= high;
            }
            [] => {}
        }
        self.cover(first, last, len);
    }

    #[inline]
    fn cover(&mut self, first: u32, last: u32, added: usize) {
        if added > 0 {
            (self.first, self.last, self.added) = (self.first.min(first), self.last.max(last), self.added + added);
        }
    }

    /// The blocks in use, from the one with the returned number on. The caller must leave them empty.
    fn release(&mut self) -> (u32, &mut [Block], &mut [u64]) {
        let range = if self.added == 0 { 0..0 } else { self.first as usize / 64..self.last as usize / 64 + 1 };
        (self.first, self.last, self.added) = (u32::MAX, 0, 0);
        (range.start as u32, &mut self.blocks[range.clone()], &mut self.used[range])
    }

    pub fn clear(&mut self) {
        let (_, blocks, used) = self.release();
        for (block, used) in blocks.iter_mut().zip(used) {
            match std::mem::take(used) {
                used if used.count_ones() > 16 => block.fill(0),
                used => ones(0, used).for_each(|at| block[at as usize % 64] = 0),
            }
        }
    }

    /// Moves the members to the end of `nodes`, ascending.
    pub fn drain_into(&mut self, nodes: &mut Vec<Node>) {
        let (first, blocks, used) = self.release();
        drain(first, blocks, used, nodes);
    }

    /// Keeps only the first of equal nodes. The bitmap is empty before and after.
    pub fn remove_repeats(&mut self, nodes: &mut Vec<Node>) {
        let (words, mut kept) = (self.blocks.as_flattened_mut(), 0);
        for at in 0..nodes.len() {
            let node = nodes[at];
            let word = &mut words[node.word() as usize];
            nodes[kept] = node;
            kept += usize::from(*word & node.bit() == 0);
            *word |= node.bit();
        }
        nodes.truncate(kept);
        nodes.iter().for_each(|&node| words[node.word() as usize] = 0);
    }

    /// The number of members and their words, if they are best stored as bits.
    #[inline]
    pub fn as_bits(&self) -> Option<(usize, u32, &[u64])> {
        let words = self.blocks.as_flattened().get(self.first as usize..=self.last as usize)?;
        let len = Members::suits_bits(self.added, words.len()).then(|| count(words))?;
        Members::suits_bits(len, words.len()).then_some((len, self.first, words))
    }
}

#[inline(always)]
fn set_bit(blocks: &mut [Block], used: &mut [u64], node: Node) {
    let block = node.word() as usize / 64;
    let word = node.word() % 64;
    blocks[block][word as usize] |= node.bit();
    used[block] |= 1 << word;
}

#[multiversion(targets("x86_64+bmi1+bmi2"))]
fn insert(blocks: &mut [Block], used: &mut [u64], nodes: &[Node]) {
    let used = &mut used[..blocks.len()];
    for &node in nodes {
        set_bit(blocks, used, node);
    }
}

#[multiversion(targets("x86_64+avx2", "aarch64+neon"))]
fn extremes(nodes: &[Node]) -> (Node, Node) {
    let (mut least, mut greatest) = (u32::MAX, 0);
    for &node in nodes {
        least = least.min(node.raw());
        greatest = greatest.max(node.raw());
    }
    (Node::from_raw(least), Node::from_raw(greatest))
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2", "aarch64+neon"))]
fn unite(into: &mut [u64], from: &[u64]) {
    into.iter_mut().zip(from).for_each(|(into, from)| *into |= from);
}

#[multiversion(targets(
    "x86_64+avx512f+avx512vpopcntdq+popcnt",
    "x86_64+avx2+popcnt",
    "x86_64+popcnt",
    "aarch64+neon"
))]
fn count(words: &[u64]) -> usize {
    let mut sum = 0;
    for word in words {
        sum += word.count_ones() as usize;
    }
    sum
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2", "aarch64+neon"))]
fn drain(first: u32, blocks: &mut [Block], used: &mut [u64], nodes: &mut Vec<Node>) {
    for ((number, block), used) in (first..).zip(blocks).zip(used) {
        let mut used = std::mem::take(used);
        while used != 0 {
            let at = used.trailing_zeros();
            let mut word = std::mem::take(&mut block[at as usize % 64]);
            while word != 0 {
                nodes.push(Node::from_raw((number * 64 + at) * 64 + word.trailing_zeros()));
                word &= word - 1;
            }
            used &= used - 1;
        }
    }
}
