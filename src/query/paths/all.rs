//! Every distinct path, shortest first.
//!
//! A best-first search grows paths an edge at a time, from where the parse stopped back to its source. Each such
//! *suffix* is visited once, however ambiguous the grammar, and carries all its ways through the forest as an Earley
//! set. The forest knows the shortest path of each of its nodes, so the least length of a suffix's completions is
//! known exactly: the search meets no dead end, and a path of n edges takes at most n expansions.
//!
//! The forest itself is parsed only as far as it is needed. When its paths run out, the parser doubles its work and
//! the search starts again, passing over what it has already listed.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use foldhash::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use super::walk::{Hop, Walk, writable_length};
use crate::base::{Budget, Reservation, Result, Ticker};
use crate::engine::Task;
use crate::engine::gll::{CallId, Course, Derivation, DescriptorId, Packed, Parser, Recursion};
use crate::graph::Step;
use crate::relation::Node;

/// The least work between two searches.
const FIRST_WORK: usize = 64;

/// A step with both its ends, since the second path of an `&&` does not go on where the first one ended.
type Edge = (Node, Step, Node);

pub(super) struct AllPaths {
    parser: Parser,
    calls: Vec<CallId>,
    parsed_all: bool,
    search: Option<Search>,
    /// All paths shorter than this were listed by earlier searches.
    listed_below: u64,
    /// The listed paths that a later search would find again.
    listed: HashSet<(Node, Vec<Edge>)>,
    budget: Budget,
    memory: Reservation,
}

impl AllPaths {
    pub fn new(task: &Task) -> Result<Self> {
        let (parser, calls) = Course::new(task, Recursion::AsLoops)?.start_all(task.max_length, &task.budget)?;
        Ok(Self {
            parser,
            parsed_all: calls.is_empty(),
            calls,
            search: None,
            listed_below: 0,
            listed: HashSet::default(),
            budget: task.budget.clone(),
            memory: task.budget.reserve(0)?,
        })
    }

    pub fn parser(&self) -> &Parser {
        &self.parser
    }

    pub fn next_walk(&mut self) -> Result<Option<Walk>> {
        loop {
            let Some(search) = &mut self.search else {
                if self.parsed_all {
                    return Ok(None);
                }
                self.search = Some(self.parse_further()?);
                continue;
            };
            let bound = search.bound;
            match search.next_walk(&self.parser)? {
                Some(walk) if self.is_new(&walk, bound)? => return Ok(Some(walk)),
                Some(_) => {}
                None => (self.listed_below, self.search) = (bound, None),
            }
        }
    }

    fn parse_further(&mut self) -> Result<Search> {
        let enough = FIRST_WORK.max(2 * self.parser.effort().work);
        while !self.parsed_all && self.parser.effort().work < enough {
            self.parsed_all = !self.parser.advance(self.calls[0])?;
        }
        let bound =
            if self.parsed_all { self.parser.max_length().unwrap_or(u64::MAX) } else { self.parser.length_reached() };
        let results = self.calls.iter().flat_map(|&call| self.parser.results(call)).copied();
        Search::new(&self.parser, results.filter(|&id| self.parser.ends_at_target(id)), bound, &self.budget)
    }

    /// An unfinished parse has all the paths shorter than `bound`, but only some of that length.
    fn is_new(&mut self, walk: &Walk, bound: u64) -> Result<bool> {
        let length = walk.hops.len() as u64;
        let key = || (walk.from, walk.hops.iter().map(|hop| (hop.from, hop.step, hop.to)).collect());
        if length < self.listed_below {
            Ok(false)
        } else if length == bound && !self.parsed_all {
            self.memory.grow(walk.bytes())?;
            Ok(self.listed.insert(key()))
        } else {
            Ok(length > self.listed_below || !self.listed.contains(&key()))
        }
    }
}

index_vec::define_index_type! {
    struct FrameId = usize;
}

index_vec::define_index_type! {
    struct TrailId = usize;
}

/// The frame of the start rule, after which nothing is left to do.
const OUTERMOST: FrameId = FrameId::from_raw_unchecked(0);

const EMPTY: TrailId = TrailId::from_raw_unchecked(0);

/// One way to go on: unfold this descriptor, then return from the frame.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Item {
    descriptor: DescriptorId,
    frame: FrameId,
    /// The edges unfolded since the frame was opened.
    trail: TrailId,
}

/// A result that is being unfolded, from one place in one suffix.
struct Frame {
    /// The fewest edges that follow a return.
    rest: u64,
    returns_to: SmallVec<[Item; 1]>,
}

/// A sequence of hops that shares its parts with others.
enum Trail {
    Empty,
    Hop(TrailId, Hop),
    Join(TrailId, TrailId),
}

struct Suffix {
    length: u64,
    items: SmallVec<[Item; 1]>,
}

/// Lists the paths of at most `bound` edges in a fixed forest.
struct Search {
    packed: Packed,
    bound: u64,
    /// By the length of their shortest completion. The last is taken first, so that ties are searched depth first.
    suffixes: BTreeMap<u64, Vec<Suffix>>,
    frames: IndexVec<FrameId, Frame>,
    trails: IndexVec<TrailId, Trail>,
    /// The items in `suffixes` and `frames`.
    items: usize,
    ticker: Ticker,
    memory: Reservation,
}

/// The Earley set of one suffix, while it is being completed.
#[derive(Default)]
struct Closure {
    /// An item, and the result to unfold before it if there is one. They are taken by the fewest edges still to come,
    /// so the first to open a frame has the least `rest`.
    pending: BinaryHeap<Reverse<(u64, Item, Option<DescriptorId>)>>,
    seen: HashSet<(DescriptorId, FrameId)>,
    opened: HashMap<DescriptorId, FrameId>,
    /// What goes on after each edge, and the fewest edges that it needs.
    extensions: Vec<(Edge, u64, Item)>,
    /// The source and the trail, if the suffix is a whole path.
    accepted: Option<(Node, TrailId)>,
}

impl Search {
    fn new(parser: &Parser, results: impl Iterator<Item = DescriptorId>, bound: u64, budget: &Budget) -> Result<Self> {
        let mut search = Self {
            packed: parser.packed()?,
            bound,
            suffixes: BTreeMap::new(),
            frames: index_vec![Frame { rest: 0, returns_to: SmallVec::new() }],
            trails: index_vec![Trail::Empty],
            items: 0,
            ticker: budget.ticker(),
            memory: budget.reserve(0)?,
        };
        let start = |descriptor| {
            let result = parser.descriptor(descriptor);
            (result.node, result.length, Item { descriptor, frame: OUTERMOST, trail: EMPTY })
        };
        search.enqueue(0, results.map(start).collect())?;
        Ok(search)
    }

    fn next_walk(&mut self, parser: &Parser) -> Result<Option<Walk>> {
        while let Some(mut best) = self.suffixes.first_entry() {
            let Some(suffix) = best.get_mut().pop() else {
                best.remove();
                continue;
            };
            writable_length(*best.key(), parser.max_length())?;
            self.items -= suffix.items.len();
            let closure = self.close(parser, &suffix)?;
            self.enqueue(suffix.length + 1, closure.extensions)?;
            if let Some((source, trail)) = closure.accepted {
                return Ok(Some(Walk::unfolded(parser, source, self.hops(trail))));
            }
        }
        Ok(None)
    }

    /// Adds a suffix of this length for each distinct key. Each item comes with the fewest edges that it still needs.
    fn enqueue<K: Ord>(&mut self, length: u64, mut items: Vec<(K, u64, Item)>) -> Result<()> {
        items.sort_unstable();
        for group in items.chunk_by(|a, b| a.0 == b.0).rev() {
            let suffix = Suffix { length, items: group.iter().map(|entry| entry.2).collect() };
            self.suffixes.entry(length.saturating_add(group[0].1)).or_default().push(suffix);
        }
        self.items += items.len();
        let shared = self.frames.raw.capacity() * size_of::<Frame>() + self.trails.raw.capacity() * size_of::<Trail>();
        self.memory.resize(shared + self.items * size_of::<Suffix>())
    }

    /// Follows the suffix's items as far as they go without reading an edge.
    fn close(&mut self, parser: &Parser, suffix: &Suffix) -> Result<Closure> {
        let mut closure = Closure::default();
        suffix.items.iter().for_each(|&item| self.add(parser, &mut closure, item, None));
        while let Some(Reverse((to_come, item, inner))) = closure.pending.pop() {
            if suffix.length.saturating_add(to_come) > self.bound {
                break;
            }
            match inner {
                Some(inner) => self.open(parser, &mut closure, item, inner),
                None => self.unfold(parser, &mut closure, item),
            }
            self.ticker.tick(32 * self.packed.of(item.descriptor).len())?;
        }
        closure.extensions.retain(|&(_, to_come, _)| (suffix.length + 1).saturating_add(to_come) <= self.bound);
        Ok(closure)
    }

    fn to_come(&self, parser: &Parser, item: Item) -> u64 {
        parser.descriptor(item.descriptor).length.saturating_add(self.frames[item.frame].rest)
    }

    fn add(&self, parser: &Parser, closure: &mut Closure, item: Item, inner: Option<DescriptorId>) {
        if inner.is_some() || closure.seen.insert((item.descriptor, item.frame)) {
            let inner_length = inner.map_or(0, |inner| parser.descriptor(inner).length);
            closure.pending.push(Reverse((self.to_come(parser, item).saturating_add(inner_length), item, inner)));
        }
    }

    fn unfold(&mut self, parser: &Parser, closure: &mut Closure, item: Item) {
        for at in 0..self.packed.of(item.descriptor).len() {
            match self.packed.of(item.descriptor)[at] {
                Derivation::Entry => self.finish_frame(parser, closure, item),
                Derivation::Stay(descriptor) => self.add(parser, closure, Item { descriptor, ..item }, None),
                Derivation::Return(descriptor, inner) => {
                    self.add(parser, closure, Item { descriptor, ..item }, Some(inner));
                }
                Derivation::Edge(descriptor, position) => {
                    let hop = Hop::parsed(parser, descriptor, position, item.descriptor);
                    let next = Item { descriptor, frame: item.frame, trail: self.keep(Trail::Hop(item.trail, hop)) };
                    let edge = (parser.descriptor(descriptor).node, hop.step, parser.descriptor(item.descriptor).node);
                    closure.extensions.push((edge, self.to_come(parser, next), next));
                }
            }
        }
    }

    /// Unfolds the result `inner`, and goes on with `item` afterwards.
    fn open(&mut self, parser: &Parser, closure: &mut Closure, item: Item, inner: DescriptorId) {
        let fresh = self.frames.next_idx();
        let frame = *closure.opened.entry(inner).or_insert(fresh);
        if frame == fresh {
            self.frames.push(Frame { rest: self.to_come(parser, item), returns_to: SmallVec::new() });
            self.add(parser, closure, Item { descriptor: inner, frame, trail: EMPTY }, None);
        }
        self.frames[frame].returns_to.push(item);
        self.items += 1;
        // A frame that can be empty may have finished before this item came to it.
        if parser.descriptor(inner).length == 0 {
            self.add(parser, closure, item, None);
        }
    }

    fn finish_frame(&mut self, parser: &Parser, closure: &mut Closure, item: Item) {
        if item.frame == OUTERMOST {
            closure.accepted = Some((parser.origin(item.descriptor), item.trail));
        } else if item.trail != EMPTY {
            for at in 0..self.frames[item.frame].returns_to.len() {
                let caller = self.frames[item.frame].returns_to[at];
                if !closure.seen.contains(&(caller.descriptor, caller.frame)) {
                    let trail = self.keep(Trail::Join(caller.trail, item.trail));
                    self.add(parser, closure, Item { trail, ..caller }, None);
                }
            }
        }
    }

    fn keep(&mut self, trail: Trail) -> TrailId {
        self.trails.push(trail)
    }

    /// In the order in which they were unfolded.
    fn hops(&self, trail: TrailId) -> Vec<Hop> {
        let (mut hops, mut pending) = (Vec::new(), vec![trail]);
        while let Some(trail) = pending.pop() {
            match self.trails[trail] {
                Trail::Empty => {}
                Trail::Hop(earlier, hop) => {
                    hops.push(hop);
                    pending.push(earlier);
                }
                Trail::Join(earlier, later) => pending.extend([earlier, later]),
            }
        }
        hops.reverse();
        hops
    }
}
