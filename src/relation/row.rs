//! One row: a set of nodes, in the form that suits its size and spread.

use std::hash::BuildHasher;
use std::slice;

use foldhash::fast::FixedState;
use multiversion::multiversion;
use roaring::RoaringBitmap;

use super::Node;

/// Up to this many nodes are cheaper to handle one by one than to share and remember.
pub(crate) const FEW: usize = 32;

/// As many nodes as fit beside the other fields of a row's slot.
const INLINE: usize = 9;

/// From here on, a scattered row is worth the slower access of a compressed bitmap.
const LONG: usize = 4096;

/// The stored form of a row.
#[derive(Debug, PartialEq)]
pub(super) enum Members {
    Inline(u8, [Node; INLINE]),
    List(Box<[Node]>),
    /// Plain words, from word number `first` to the last that is not zero.
    Bits {
        first: u32,
        words: Box<[u64]>,
    },
    Roaring(Box<RoaringBitmap>),
}

impl Members {
    /// Whether `len` nodes that span this many words are stored as bits: at most twice a list's size, and much faster.
    pub fn suits_bits(len: usize, words: usize) -> bool {
        len > FEW && words <= len
    }

    /// `nodes` is strictly ascending.
    pub fn from_sorted(nodes: &[Node]) -> Self {
        let len = nodes.len();
        if len <= INLINE {
            let mut inline = [Node::FIRST; INLINE];
            inline[..len].copy_from_slice(nodes);
            return Self::Inline(len as u8, inline);
        }
        let first = nodes[0].word();
        let last = nodes[len - 1].word();
        if Self::suits_bits(len, (last - first + 1) as usize) {
            let mut words = vec![0; (last - first + 1) as usize];
            nodes.iter().for_each(|&node| words[(node.word() - first) as usize] |= node.bit());
            Self::Bits { first, words: words.into() }
        } else if len >= LONG {
            Self::Roaring(Box::new(nodes.iter().map(|node| node.raw()).collect()))
        } else {
            Self::List(nodes.into())
        }
    }

    pub fn heap_bytes(&self) -> usize {
        const ALLOCATION: usize = 16;
        match self {
            Self::Inline(..) => 0,
            Self::List(nodes) => size_of_val(&**nodes) + ALLOCATION,
            Self::Bits { words, .. } => size_of_val(&**words) + ALLOCATION,
            // Its arrays grow by doubling.
            Self::Roaring(bitmap) => bitmap.serialized_size() * 3 / 2,
        }
    }

    pub fn hash(&self) -> u64 {
        let hasher = FixedState::default();
        match self {
            Self::Inline(_, nodes) => hasher.hash_one(nodes),
            Self::List(nodes) => hasher.hash_one(nodes),
            Self::Bits { first, words } => hasher.hash_one((first, words)),
            Self::Roaring(bitmap) => bitmap.iter().fold(0, |sum, node| sum ^ hasher.hash_one(node)),
        }
    }

    #[inline]
    pub fn as_row(&self, len: u32) -> Row<'_> {
        let shape = match self {
            Self::Inline(len, nodes) => Shape::List(&nodes[..*len as usize]),
            Self::List(nodes) => Shape::List(nodes),
            Self::Bits { first, words } => Shape::Bits { first: *first, words },
            Self::Roaring(bitmap) => Shape::Roaring(bitmap),
        };
        Row { len, shape }
    }
}

/// The targets of one source.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    len: u32,
    pub(super) shape: Shape<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Shape<'a> {
    One(Node),
    List(&'a [Node]),
    Bits { first: u32, words: &'a [u64] },
    Roaring(&'a RoaringBitmap),
}

impl<'a> Row<'a> {
    pub(super) const EMPTY: Self = Self { len: 0, shape: Shape::List(&[]) };

    pub(super) fn one(node: Node) -> Self {
        Self { len: 1, shape: Shape::One(node) }
    }

    pub fn len(self) -> usize {
        self.len as usize
    }

    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    #[inline]
    pub fn contains(self, node: Node) -> bool {
        match self.shape {
            Shape::One(only) => only == node,
            Shape::List(nodes) => nodes.binary_search(&node).is_ok(),
            Shape::Bits { first, words } => has_bit(first, words, node),
            Shape::Roaring(bitmap) => bitmap.contains(node.raw()),
        }
    }

    /// Ascending.
    pub fn iter(self) -> impl Iterator<Item = Node> + 'a {
        match self.shape {
            Shape::One(node) => Iter::One(Some(node)),
            Shape::List(nodes) => Iter::List(nodes.iter()),
            Shape::Bits { first, words } => Iter::Bits { at: first.wrapping_sub(1), word: 0, rest: words.iter() },
            Shape::Roaring(bitmap) => Iter::Roaring(Box::new(bitmap.iter())),
        }
    }

    /// The members as a list, which is formed in `buffer` if the row is not one.
    #[inline]
    pub fn as_list<'b>(&'b self, buffer: &'b mut Vec<Node>) -> &'b [Node] {
        match &self.shape {
            Shape::One(node) => slice::from_ref(node),
            Shape::List(nodes) => nodes,
            _ => {
                buffer.clear();
                self.append_to(buffer);
                buffer
            }
        }
    }

    /// About what it takes to add this row to a union.
    pub(super) fn weight(self) -> usize {
        if let Shape::Bits { words, .. } = self.shape { words.len() / 4 } else { self.len() }
    }

    #[inline]
    pub fn append_to(self, nodes: &mut Vec<Node>) {
        match self.shape {
            Shape::One(node) => nodes.push(node),
            Shape::List(list) => nodes.extend_from_slice(list),
            Shape::Bits { first, words } => append_ones(first, words, nodes),
            Shape::Roaring(bitmap) => nodes.extend(bitmap.iter().map(Node::from_raw)),
        }
    }

    /// Appends those of `candidates` that are members if `inside`, or else those that are not.
    #[inline]
    pub(super) fn append_chosen(self, candidates: &[Node], inside: bool, nodes: &mut Vec<Node>) {
        // Every candidate is written, and kept by moving on: a branch would be mispredicted half of the time.
        fn choose(candidates: &[Node], nodes: &mut Vec<Node>, is_chosen: impl Fn(Node) -> bool) {
            let mut end = nodes.len();
            nodes.resize(end + candidates.len(), Node::FIRST);
            for &node in candidates {
                nodes[end] = node;
                end += usize::from(is_chosen(node));
            }
            nodes.truncate(end);
        }
        match self.shape {
            Shape::Bits { first, words } => choose(candidates, nodes, |node| has_bit(first, words, node) == inside),
            _ => choose(candidates, nodes, |node| self.contains(node) == inside),
        }
    }

    /// Appends the members that are in `other` if `shared`, or else those that are not.
    pub(super) fn append_compared(self, other: Self, shared: bool, nodes: &mut Vec<Node>) {
        match (self.shape, other.shape) {
            (Shape::Bits { first, words }, Shape::Bits { first: other_first, words: others }) => {
                let flip = if shared { 0 } else { u64::MAX };
                for (at, &word) in (first..).zip(words) {
                    let kept = word & (word_at(other_first, others, at) ^ flip);
                    if kept != 0 {
                        nodes.extend(nodes_in(at, kept));
                    }
                }
            }
            (Shape::List(list), Shape::List(others)) if others.len() < 8 * list.len() => {
                let mut others = others.iter().peekable();
                nodes.extend(list.iter().filter(|&node| {
                    while others.next_if(|&other| other < node).is_some() {}
                    (others.peek() == Some(&node)) == shared
                }));
            }
            (Shape::List(list), _) => other.append_chosen(list, shared, nodes),
            _ => nodes.extend(self.iter().filter(|&node| other.contains(node) == shared)),
        }
    }
}

#[inline]
fn word_at(first: u32, words: &[u64], at: u32) -> u64 {
    words.get(at.wrapping_sub(first) as usize).copied().unwrap_or(0)
}

#[inline]
fn has_bit(first: u32, words: &[u64], node: Node) -> bool {
    word_at(first, words, node.word()) & node.bit() != 0
}

#[multiversion(targets("x86_64+bmi1+popcnt", "aarch64+neon"))]
fn append_ones(first: u32, words: &[u64], nodes: &mut Vec<Node>) {
    for (at, &word) in (first..).zip(words) {
        nodes.extend(nodes_in(at, word));
    }
}

/// The positions of the bits that are set in word number `at`.
#[inline(always)]
pub(crate) fn ones(at: u32, mut word: u64) -> impl Iterator<Item = u32> {
    (0..word.count_ones()).map(move |_| {
        let bit = word.trailing_zeros();
        word &= word - 1;
        at * 64 + bit
    })
}

/// The nodes in word number `at` of a bitmap.
#[inline(always)]
pub(crate) fn nodes_in(at: u32, word: u64) -> impl Iterator<Item = Node> {
    ones(at, word).map(Node::from_raw)
}

enum Iter<'a> {
    One(Option<Node>),
    List(slice::Iter<'a, Node>),
    Bits { at: u32, word: u64, rest: slice::Iter<'a, u64> },
    Roaring(Box<roaring::bitmap::Iter<'a>>),
}

impl Iterator for Iter<'_> {
    type Item = Node;

    #[inline]
    fn next(&mut self) -> Option<Node> {
        match self {
            Self::One(node) => node.take(),
            Self::List(nodes) => nodes.next().copied(),
            Self::Bits { at, word, rest } => {
                while *word == 0 {
                    *word = *rest.next()?;
                    *at = at.wrapping_add(1);
                }
                let bit = word.trailing_zeros();
                *word &= *word - 1;
                Some(Node::from_raw(*at * 64 + bit))
            }
            Self::Roaring(nodes) => nodes.next().map(Node::from_raw),
        }
    }
}
