//! A path as numbers, and how a shortest one is read from a parse.

use std::ops::Range;

use crate::base::{Budget, Error, Result, Setting, message};
use crate::engine::gll::{Derivation, DescriptorId, Parser};
use crate::graph::Step;
use crate::program::RuleId;
use crate::relation::Node;

/// The most edges that a path is written out with, unless a maximum length is given.
const DEFAULT_LONGEST_PATH: u64 = 10_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Walk {
    pub from: Node,
    pub hops: Vec<Hop>,
    /// The derivation, outermost first, without empty spans. Only shortest paths of context-free grammars have one.
    pub spans: Vec<Span>,
}

/// One edge of a path, with its ends in walking order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Hop {
    pub from: Node,
    pub step: Step,
    pub to: Node,
    /// The innermost rule that matched the edge.
    pub rule: RuleId,
}

/// A stretch of a path that one of the user's rules matched.
#[derive(Clone, Debug)]
pub(crate) struct Span {
    pub rule: RuleId,
    pub hops: Range<usize>,
    /// How many spans enclose this one.
    pub depth: usize,
}

impl Hop {
    /// The edge of `Derivation::Edge(before, position)` for the descriptor `after`, as the user walks it.
    pub(super) fn parsed(parser: &Parser, before: DescriptorId, position: u32, after: DescriptorId) -> Self {
        let (from, to) = (parser.descriptor(before).node, parser.descriptor(after).node);
        let (step, rule) = (parser.step(before, position), parser.rule(after));
        if parser.is_backward() {
            Self { from: to, step: step.reversed(), to: from, rule }
        } else {
            Self { from, step, to, rule }
        }
    }
}

impl Walk {
    pub fn to(&self) -> Node {
        self.hops.last().map_or(self.from, |hop| hop.to)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.hops[..]) + size_of_val(&self.spans[..])
    }

    /// The shortest path of a result.
    pub(super) fn shortest(parser: &Parser, result: DescriptorId, budget: &Budget) -> Result<Self> {
        let length = writable_length(parser.descriptor(result).length, parser.max_length())?;
        let (mut memory, mut ticker) = (budget.reserve(length.saturating_mul(size_of::<Hop>()))?, budget.ticker());
        let (mut hops, mut spans) = (Vec::with_capacity(length), Vec::new());
        let mut pending = vec![(result, 0)];
        while let Some((id, mut depth)) = pending.pop() {
            let here = parser.descriptor(id);
            // The derivation of an empty path can be exponentially large.
            if here.length == 0 {
                continue;
            }
            ticker.tick(4)?;
            if parser.is_whole_rule(id) {
                // A derivation unfolds from the end at which the parse stopped.
                let (done, size) = (hops.len(), here.length as usize);
                let start = if parser.is_backward() { done } else { length - done - size };
                memory.grow(size_of::<Span>())?;
                spans.push(Span { rule: parser.rule(id), hops: start..start + size, depth });
                depth += 1;
            }
            match here.shortest {
                Derivation::Entry => {}
                Derivation::Stay(before) => pending.push((before, depth)),
                Derivation::Edge(before, position) => {
                    hops.push(Hop::parsed(parser, before, position, id));
                    pending.push((before, depth));
                }
                Derivation::Return(before, inner) => pending.extend([(before, depth), (inner, depth)]),
            }
        }
        spans.sort_unstable_by_key(|span| (span.hops.start, span.depth));
        Ok(Self { spans, ..Self::unfolded(parser, parser.origin(result), hops) })
    }

    /// The path whose hops were collected from where the parse stopped back to its `source`.
    pub(super) fn unfolded(parser: &Parser, source: Node, mut hops: Vec<Hop>) -> Self {
        if !parser.is_backward() {
            hops.reverse();
        }
        Self { from: hops.first().map_or(source, |hop| hop.from), hops, spans: Vec::new() }
    }

    /// A path that the search for exact answers found. Each conjunct matches every edge, so the edges go to `rule`.
    pub(super) fn confirmed(walk: crate::query::exact::Walk, rule: RuleId) -> Self {
        let mut here = walk.from;
        let hop = |(step, to)| Hop { from: std::mem::replace(&mut here, to), step, to, rule };
        Self { from: walk.from, hops: walk.steps.into_iter().map(hop).collect(), spans: Vec::new() }
    }
}

/// A length that has not overflowed.
pub(super) fn exact_length(length: u64) -> Result<u64> {
    if length == u64::MAX {
        return Err(Error::limit("a path has 2⁶⁴ − 1 edges or more, which is too many to count"));
    }
    Ok(length)
}

/// The length of a path that is short enough to write out. A grammar of n rules can force 2ⁿ edges.
pub(super) fn writable_length(length: u64, max_length: Option<u64>) -> Result<usize> {
    let limit = max_length.unwrap_or(DEFAULT_LONGEST_PATH);
    usize::try_from(exact_length(length)?).ok().filter(|_| length <= limit).ok_or_else(|| {
        Error::limit(format!("the next path has {length} edges, and the limit is {limit}")).with_help(message![
            "give ",
            Setting::MaxLength,
            ": a lower one leaves such paths out, and a higher one allows them"
        ])
    })
}
