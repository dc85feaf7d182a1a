//! Edges that never change, as compressed sparse rows.

use std::ops::Range;

use super::Node;

/// A table with an entry for every node is kept when there is an edge for this many nodes.
const NODES_PER_EDGE_FOR_TABLE: usize = 8;

/// Most rows are shorter than this. Copying this many targets, whatever the length, spares a mispredicted branch.
const SHORT: usize = 4;

/// A fixed set of edges, sorted by source and then by target, each once. A target may also be a number that stands for
/// something else, such as a step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Adjacency<Target = Node> {
    node_count: usize,
    sources: Vec<Node>,
    /// Where each row starts in `targets`: by position in `sources` if there is a directory, else by node.
    starts: Vec<usize>,
    directory: Option<Directory>,
    /// Ends in [`SHORT`] entries of padding.
    targets: Vec<Target>,
}

/// Finds a node among few sources in about one step.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Directory {
    shift: u32,
    /// For each value of `node >> shift`, how many sources have a smaller one.
    below: Vec<u32>,
}

impl Directory {
    fn new(node_count: usize, sources: &[Node]) -> Self {
        let shift = (node_count / (4 * sources.len() + 1) + 1).ilog2();
        let mut below = vec![0; (node_count >> shift) + 2];
        sources.iter().for_each(|&source| below[(source.index() >> shift) + 1] += 1);
        (1..below.len()).for_each(|at| below[at] += below[at - 1]);
        Self { shift, below }
    }

    #[inline]
    fn find(&self, sources: &[Node], node: Node) -> Option<usize> {
        let bucket = node.index() >> self.shift;
        let (start, end) = (self.below[bucket] as usize, self.below[bucket + 1] as usize);
        if start == end { None } else { Some(start + sources[start..end].binary_search(&node).ok()?) }
    }
}

impl<Target: Copy + Default + Ord> Adjacency<Target> {
    /// The edges may come in any order, and more than once.
    pub fn new(node_count: usize, edges: &[(Node, Target)]) -> Self {
        Self::collect(node_count, edges.len(), edges.iter().copied())
    }

    /// Like [`Self::new`], for `count` edges that can be listed twice.
    pub fn collect(node_count: usize, count: usize, edges: impl Iterator<Item = (Node, Target)> + Clone) -> Self {
        let mut this = if count * NODES_PER_EDGE_FOR_TABLE > node_count {
            Self::by_counting(node_count, count, edges)
        } else {
            Self::by_sorting(node_count, edges.collect())
        };
        this.targets.extend([Target::default(); SHORT]);
        this
    }

    fn by_sorting(node_count: usize, mut edges: Vec<(Node, Target)>) -> Self {
        edges.sort_unstable();
        edges.dedup();
        let (mut sources, mut starts, mut targets) = (Vec::new(), vec![0], Vec::with_capacity(edges.len() + SHORT));
        for row in edges.chunk_by(|a, b| a.0 == b.0) {
            sources.push(row[0].0);
            targets.extend(row.iter().map(|edge| edge.1));
            starts.push(targets.len());
        }
        Self { node_count, directory: Some(Directory::new(node_count, &sources)), sources, starts, targets }
    }

    fn by_counting(node_count: usize, count: usize, edges: impl Iterator<Item = (Node, Target)> + Clone) -> Self {
        let mut starts = vec![0; node_count + 1];
        edges.clone().for_each(|(from, _)| starts[from] += 1);
        let mut sum = 0;
        for start in &mut starts {
            sum += std::mem::replace(start, sum);
        }
        let mut targets = vec![Target::default(); count + SHORT];
        edges.for_each(|(from, to)| {
            targets[starts[from]] = to;
            starts[from] += 1;
        });

        // Each start has moved to its row's end. Put it back, while closing the gaps left by repeats.
        let (mut sources, mut read, mut written) = (Vec::new(), 0, 0);
        for (node, start) in starts.iter_mut().enumerate() {
            let (end, row_start) = (std::mem::replace(start, written), written);
            if read < end {
                sources.push(Node::new(node));
                targets[read..end].sort_unstable();
                for at in read..end {
                    if written == row_start || targets[written - 1] != targets[at] {
                        targets[written] = targets[at];
                        written += 1;
                    }
                }
                read = end;
            }
        }
        targets.truncate(written);
        Self { node_count, sources, starts, directory: None, targets }
    }

    /// The number of edges.
    pub fn len(&self) -> usize {
        self.targets.len() - SHORT
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The nodes that have an edge, ascending.
    pub fn sources(&self) -> &[Node] {
        &self.sources
    }

    /// The targets of `from`, ascending.
    #[inline(always)]
    pub fn row(&self, from: Node) -> &[Target] {
        let position =
            self.directory.as_ref().map_or(Some(from.index()), |directory| directory.find(&self.sources, from));
        position.map_or(&[], |position| &self.targets[self.span(position)])
    }

    #[inline]
    fn span(&self, position: usize) -> Range<usize> {
        let ends = &self.starts[position..position + 2];
        ends[0]..ends[1]
    }

    /// Each source with its targets.
    pub fn rows(&self) -> impl Iterator<Item = (Node, &[Target])> + Clone {
        self.sources.iter().enumerate().map(|(position, &from)| {
            (from, &self.targets[self.span(if self.directory.is_some() { position } else { from.index() })])
        })
    }

    pub fn pairs(&self) -> impl Iterator<Item = (Node, Target)> + Clone {
        self.rows().flat_map(|(from, row)| row.iter().map(move |&to| (from, to)))
    }
}

impl Adjacency {
    /// The most memory that `count` edges take.
    pub fn most_bytes(node_count: usize, count: usize) -> usize {
        let starts = node_count.min(count * NODES_PER_EDGE_FOR_TABLE);
        2 * count * size_of::<Node>() + starts * size_of::<usize>()
    }

    pub fn transposed(&self) -> Self {
        Self::collect(self.node_count, self.len(), self.pairs().map(|(from, to)| (to, from)))
    }

    /// Appends the targets of all `nodes` to `targets`, but puts a node with more than `most` into `hubs` instead.
    #[inline]
    pub fn append_targets(&self, nodes: &[Node], most: usize, targets: &mut Vec<Node>, hubs: &mut Vec<Node>) {
        match &self.directory {
            None => {
                for &node in nodes {
                    if !self.append_span(self.span(node.index()), most, targets) {
                        hubs.push(node);
                    }
                }
            }
            Some(directory) => {
                for &node in nodes {
                    let position = directory.find(&self.sources, node);
                    if position.is_some_and(|position| !self.append_span(self.span(position), most, targets)) {
                        hubs.push(node);
                    }
                }
            }
        }
    }

    /// Returns false, and appends nothing, if the span is longer than `most`.
    #[inline(always)]
    fn append_span(&self, span: Range<usize>, most: usize, targets: &mut Vec<Node>) -> bool {
        let len = span.end - span.start;
        if len <= SHORT {
            let end = targets.len() + len;
            targets.extend_from_slice(&self.targets[span.start..span.start + SHORT]);
            targets.truncate(end);
        } else if len <= most {
            targets.extend_from_slice(&self.targets[span]);
        }
        len <= most
    }

    /// Appends what `map` makes of each target of `from`. It may be given other nodes too.
    #[inline(always)]
    pub fn append_mapped<T>(&self, from: Node, map: impl Fn(Node) -> T, mapped: &mut Vec<T>) {
        let position = match &self.directory {
            None => from.index(),
            Some(directory) if let Some(position) = directory.find(&self.sources, from) => position,
            Some(_) => return,
        };
        let span = self.span(position);
        if span.len() <= SHORT {
            let end = mapped.len() + span.len();
            mapped.extend(self.targets[span.start..][..SHORT].iter().map(|&target| map(target)));
            mapped.truncate(end);
        } else {
            mapped.extend(self.targets[span].iter().map(|&target| map(target)));
        }
    }

    /// Whether most nodes have an edge, so that a run of nodes has a run of targets.
    pub(super) fn covers_most_nodes(&self) -> bool {
        self.directory.is_none() && 2 * self.sources.len() >= self.node_count
    }

    /// The targets of each run of nodes in word number `number` of a bitmap. The edges cover most nodes.
    #[inline(always)]
    pub(super) fn targets_of_runs(&self, number: usize, mut word: u64) -> impl Iterator<Item = &[Node]> {
        debug_assert!(self.covers_most_nodes());
        let starts = &self.starts[64 * number..];
        std::iter::from_fn(move || {
            (word != 0).then(|| {
                // Adding its lowest bit clears the first run, and sets the bit after it.
                let carried = word.wrapping_add(word & word.wrapping_neg());
                let run = starts[word.trailing_zeros() as usize]..starts[carried.trailing_zeros() as usize];
                word &= carried;
                &self.targets[run]
            })
        })
    }
}
