//! The edges of rare labels, side by side.
//!
//! A program graph has a label for each call or field, with a few edges each. Reading thousands of their own tables
//! would wait for memory several times at each one.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use index_vec::IndexVec;

use super::{Graph, LabelId, Step};
use crate::relation::{Adjacency, Node};

/// A label with more edges is not rare.
const MOST_EDGES: usize = 32;

pub(super) struct RareEdges {
    /// For each label, its sorted pairs forwards and then backwards.
    pairs: Vec<(Node, Node)>,
    /// `None` for a label that is not rare.
    spans: IndexVec<LabelId, Option<Range<usize>>>,
}

impl RareEdges {
    pub fn new(edges: &IndexVec<LabelId, [Arc<Adjacency>; 2]>) -> Self {
        let mut pairs = Vec::new();
        let mut spans = IndexVec::with_capacity(edges.len());
        for [forwards, backwards] in edges {
            let start = pairs.len();
            let is_rare = forwards.len() <= MOST_EDGES;
            if is_rare {
                pairs.extend(forwards.pairs().chain(backwards.pairs()));
            }
            spans.push(is_rare.then_some(start..pairs.len()));
        }
        Self { pairs, spans }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.pairs[..]) + size_of_val(&self.spans.raw[..])
    }

    #[inline]
    fn of(&self, step: Step) -> Option<&[(Node, Node)]> {
        let both = &self.pairs[self.spans.get(step.label)?.clone()?];
        let (forwards, backwards) = both.split_at(both.len() / 2);
        Some(if step.inverse { backwards } else { forwards })
    }
}

impl Graph {
    /// The pairs of [`Self::edges`], ascending. This is the quicker way to go through many labels.
    #[inline]
    pub(crate) fn pairs(&self, step: Step) -> Cow<'_, [(Node, Node)]> {
        self.contents.rare.of(step).map_or_else(|| self.edges(step).pairs().collect(), Cow::Borrowed)
    }

    /// The number of [`Self::pairs`].
    #[inline]
    pub(crate) fn pair_count(&self, step: Step) -> usize {
        self.contents.rare.of(step).map_or_else(|| self.edges(step).len(), <[_]>::len)
    }
}
