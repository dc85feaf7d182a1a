//! Edges that never change, as compressed sparse rows.

use super::Node;

/// A table with an entry for every node is kept when there is an edge for this many nodes.
const NODES_PER_EDGE_FOR_TABLE: usize = 64;

/// A fixed set of edges, sorted by source and then by target, each once.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Adjacency {
    node_count: usize,
    sources: Vec<Node>,
    /// Where each row starts in `targets`: by node if `by_node`, else by position in `sources`.
    starts: Vec<usize>,
    by_node: bool,
    targets: Vec<Node>,
}

impl Adjacency {
    /// The edges may come in any order, and more than once.
    pub fn new(node_count: usize, edges: &[(Node, Node)]) -> Self {
        Self::collect(node_count, edges.len(), edges.iter().copied())
    }

    /// Like [`Self::new`], for `count` edges that can be listed twice.
    pub fn collect(node_count: usize, count: usize, edges: impl Iterator<Item = (Node, Node)> + Clone) -> Self {
        if count * NODES_PER_EDGE_FOR_TABLE > node_count {
            Self::by_counting(node_count, count, edges)
        } else {
            Self::by_sorting(node_count, edges.collect())
        }
    }

    fn by_sorting(node_count: usize, mut edges: Vec<(Node, Node)>) -> Self {
        edges.sort_unstable();
        edges.dedup();
        let mut this = Self { node_count, starts: vec![0], ..Self::default() };
        for row in edges.chunk_by(|a, b| a.0 == b.0) {
            this.sources.push(row[0].0);
            this.targets.extend(row.iter().map(|edge| edge.1));
            this.starts.push(this.targets.len());
        }
        this
    }

    fn by_counting(node_count: usize, count: usize, edges: impl Iterator<Item = (Node, Node)> + Clone) -> Self {
        let mut starts = vec![0; node_count + 1];
        edges.clone().for_each(|(from, _)| starts[from as usize] += 1);
        let mut sum = 0;
        for start in &mut starts {
            sum += std::mem::replace(start, sum);
        }
        let mut targets = vec![0; count];
        edges.for_each(|(from, to)| {
            targets[starts[from as usize]] = to;
            starts[from as usize] += 1;
        });

        // Each start has moved to its row's end. Put it back, while closing the gaps left by repeats.
        let (mut sources, mut read, mut written) = (Vec::new(), 0, 0);
        for (node, start) in starts.iter_mut().enumerate() {
            let (end, row_start) = (std::mem::replace(start, written), written);
            if read < end {
                sources.push(node as Node);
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
        Self { node_count, sources, starts, by_node: true, targets }
    }

    pub fn transposed(&self) -> Self {
        Self::collect(self.node_count, self.len(), self.pairs().map(|(from, to)| (to, from)))
    }

    pub fn node_count(&self) -> usize {
        self.node_count
    }

    /// The number of edges.
    pub fn len(&self) -> usize {
        self.targets.len()
    }

    pub fn is_empty(&self) -> bool {
        self.targets.is_empty()
    }

    /// The nodes that have an edge, ascending.
    pub fn sources(&self) -> &[Node] {
        &self.sources
    }

    /// About how many steps [`Self::row`] takes.
    pub fn lookup_cost(&self) -> usize {
        if self.by_node { 1 } else { 1 + self.sources.len().max(1).ilog2() as usize }
    }

    /// The targets of `from`, ascending.
    #[inline]
    pub fn row(&self, from: Node) -> &[Node] {
        let position = if self.by_node { Ok(from as usize) } else { self.sources.binary_search(&from) };
        position.map_or(&[], |position| self.row_at(position))
    }

    #[inline]
    fn row_at(&self, position: usize) -> &[Node] {
        &self.targets[self.starts[position]..self.starts[position + 1]]
    }

    /// Each source with its targets.
    pub fn rows(&self) -> impl Iterator<Item = (Node, &[Node])> + Clone {
        self.sources
            .iter()
            .enumerate()
            .map(|(position, &from)| (from, self.row_at(if self.by_node { from as usize } else { position })))
    }

    pub fn pairs(&self) -> impl Iterator<Item = (Node, Node)> + Clone {
        self.rows().flat_map(|(from, row)| row.iter().map(move |&to| (from, to)))
    }
}
