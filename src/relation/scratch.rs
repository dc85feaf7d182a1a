//! A reusable bitmap over all nodes, in which unions are formed.
//!
//! A second level marks the words in use, so that reading a small set back does not cost a pass over all nodes.
//! The kernels are compiled for several instruction sets, and one is chosen at run time.

use multiversion::multiversion;

use super::Node;
use super::row::{Members, Row, Shape, ones};

pub(super) struct Scratch {
    words: Vec<u64>,
    /// One bit for each word that is not zero, or that a row of bits has covered.
    used: Vec<u64>,
    /// The first and the last word that is not zero, unless `first > last`.
    first: u32,
    last: u32,
}

impl Scratch {
    pub fn new(node_count: usize) -> Self {
        let blocks = node_count.div_ceil(64 * 64);
        Self { words: vec![0; blocks * 64], used: vec![0; blocks], first: u32::MAX, last: 0 }
    }

    #[inline]
    pub fn contains(&self, node: Node) -> bool {
        self.words[node as usize / 64] >> (node % 64) & 1 == 1
    }

    #[inline]
    pub fn add_nodes(&mut self, nodes: &[Node]) {
        let (mut first, mut last) = (self.first, self.last);
        for &node in nodes {
            let at = node / 64;
            self.words[at as usize] |= 1 << (node % 64);
            self.used[at as usize / 64] |= 1 << (at % 64);
            (first, last) = (first.min(at), last.max(at));
        }
        (self.first, self.last) = (first, last);
    }

    #[inline]
    pub fn add_row(&mut self, row: Row<'_>) {
        match row.shape {
            Shape::One(node) => self.add_nodes(&[node]),
            Shape::List(nodes) => self.add_nodes(nodes),
            Shape::Bits { first, words } => self.add_words(first, words),
            Shape::Roaring(bitmap) => bitmap.iter().for_each(|node| self.add_nodes(&[node])),
        }
    }

    fn add_words(&mut self, first: u32, words: &[u64]) {
        let last = first + words.len() as u32 - 1;
        unite(&mut self.words[first as usize..=last as usize], words);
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
        (self.first, self.last) = (self.first.min(first), self.last.max(last));
    }

    fn blocks(&self) -> std::ops::Range<usize> {
        if self.first > self.last { 0..0 } else { self.first as usize / 64..self.last as usize / 64 + 1 }
    }

    pub fn len(&self) -> usize {
        let blocks = self.blocks();
        count(&self.words[blocks.start * 64..blocks.end * 64], &self.used[blocks])
    }

    pub fn clear(&mut self) {
        for block in self.blocks() {
            match std::mem::take(&mut self.used[block]) {
                u64::MAX => self.words[block * 64..][..64].fill(0),
                used => ones(block as u32, used).for_each(|at| self.words[at as usize] = 0),
            }
        }
        (self.first, self.last) = (u32::MAX, 0);
    }

    /// Moves the members to the end of `nodes`, ascending.
    pub fn drain_into(&mut self, nodes: &mut Vec<Node>) {
        let blocks = self.blocks();
        drain(&mut self.words, &mut self.used, blocks, nodes);
        (self.first, self.last) = (u32::MAX, 0);
    }

    /// Moves the `len` members out. `buffer` is room to work in.
    pub fn take(&mut self, len: usize, buffer: &mut Vec<Node>) -> Members {
        let (first, last) = (self.first as usize, self.last as usize);
        if len > 0 && Members::suits_bits(len, last - first + 1) {
            let members = Members::Bits { first: self.first, words: self.words[first..=last].into() };
            self.clear();
            members
        } else {
            buffer.clear();
            self.drain_into(buffer);
            Members::from_sorted(buffer)
        }
    }
}

#[multiversion(targets("x86_64+avx2", "aarch64+neon"))]
fn unite(into: &mut [u64], from: &[u64]) {
    into.iter_mut().zip(from).for_each(|(into, from)| *into |= from);
}

#[multiversion(targets("x86_64+avx2+bmi1+popcnt", "x86_64+popcnt", "aarch64+neon"))]
fn count(words: &[u64], used: &[u64]) -> usize {
    let mut sum = 0;
    for (block, &used) in words.as_chunks::<64>().0.iter().zip(used) {
        if used == u64::MAX {
            for word in block {
                sum += word.count_ones() as usize;
            }
        } else {
            for at in ones(0, used) {
                sum += block[at as usize % 64].count_ones() as usize;
            }
        }
    }
    sum
}

#[multiversion(targets("x86_64+avx2+bmi1+popcnt", "x86_64+popcnt", "aarch64+neon"))]
fn drain(words: &mut [u64], used: &mut [u64], blocks: std::ops::Range<usize>, nodes: &mut Vec<Node>) {
    for block in blocks {
        for at in ones(block as u32, std::mem::take(&mut used[block])) {
            let mut word = std::mem::take(&mut words[at as usize]);
            while word != 0 {
                nodes.push(at * 64 + word.trailing_zeros());
                word &= word - 1;
            }
        }
    }
}
