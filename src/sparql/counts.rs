//! Counting pairs without listing them. The work is once for each distinct row.

use foldhash::{HashMap, HashSet};
use oxigraph::model::Term;

use super::plan::{Count, Side, Tally};
use crate::base::{Budget, Result};
use crate::relation::{Node, Relation, RowId};

/// For each node, how often it counts. `None` is once.
type Weights<'a> = Option<&'a [u64]>;

/// A solution of one side of a tally: its end, and on the side that is grouped, its keys.
pub(super) struct Solution<End> {
    pub end: End,
    pub keys: Vec<Term>,
}

/// Of one group. "Near" is the side that is grouped, and "far" the other.
#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    solutions: u64,
    near_nodes: u64,
    far_nodes: u64,
}

pub(super) enum Groups {
    /// Where the only key is the end itself.
    ByNode(Vec<(Node, Counts)>),
    ByKeys(Vec<(Vec<Term>, Counts)>),
}

pub(super) struct Counter<'a> {
    pub tally: &'a Tally,
    pub pairs: &'a Relation,
    pub nodes: usize,
    /// By [`Side`].
    pub weights: [Option<Vec<u64>>; 2],
    pub budget: &'a Budget,
}

impl Counts {
    pub fn of(self, count: Count, near: Side) -> u64 {
        match count {
            Count::Solutions => self.solutions,
            Count::Distinct(side) if side == near => self.near_nodes,
            Count::Distinct(_) => self.far_nodes,
        }
    }
}

impl Groups {
    /// From the number of pairs that each node is the near end of.
    pub fn of_nodes(pairs: Vec<u64>) -> Self {
        let group = |(node, pairs)| (node, Counts { solutions: pairs, near_nodes: 1, far_nodes: pairs });
        Self::ByNode(Node::all(pairs.len()).zip(pairs).filter(|&(_, pairs)| pairs > 0).map(group).collect())
    }
}

impl Counter<'_> {
    /// `solutions` are those of the near side, if anything is asked of it.
    pub fn groups(&self, solutions: Option<Vec<Solution<Node>>>) -> Result<Groups> {
        if self.tally.keys.is_empty() {
            return Ok(Groups::ByKeys(vec![(Vec::new(), self.whole()?)]));
        }
        let near = self.tally.grouped;
        let sums = self.partners(near, self.weights[near.other() as usize].as_deref())?;
        let distinct = self.distinct_partners()?;
        let far_nodes = distinct.as_ref().unwrap_or(&sums);
        let counts = |node: Node| Counts { solutions: sums[node], near_nodes: 1, far_nodes: far_nodes[node] };
        let has_pairs = |node: Node| sums[node] > 0;
        let Some(solutions) = solutions else {
            let nodes = Node::all(self.nodes).filter(|&node| has_pairs(node));
            return Ok(Groups::ByNode(nodes.map(|node| (node, counts(node))).collect()));
        };

        let mut groups = Vec::<(Vec<Term>, Counts)>::new();
        let mut positions = HashMap::default();
        let mut members = HashSet::default();
        for Solution { end, keys } in solutions.into_iter().filter(|solution| has_pairs(solution.end)) {
            let position = *positions.entry(keys).or_insert_with_key(|keys| {
                groups.push((keys.clone(), Counts::default()));
                groups.len() - 1
            });
            let group = &mut groups[position].1;
            group.solutions += counts(end).solutions;
            group.near_nodes += u64::from(members.insert((position, end)));
            // The plan asks for these only where a group has one near node.
            group.far_nodes = counts(end).far_nodes;
        }
        Ok(Groups::ByKeys(groups))
    }

    /// Without any key, all solutions are one group. Its near side is that of the sources.
    fn whole(&self) -> Result<Counts> {
        let mut counts = Counts::default();
        for solutions in self.solutions_by_node(Side::Source)?.filter(|&solutions| solutions > 0) {
            counts.solutions += solutions;
            counts.near_nodes += 1;
        }
        if self.tally.counts.contains(&Count::Distinct(Side::Target)) {
            counts.far_nodes = self.solutions_by_node(Side::Target)?.filter(|&solutions| solutions > 0).count() as u64;
        }
        Ok(counts)
    }

    /// For each node, the solutions that have it on this side.
    fn solutions_by_node(&self, side: Side) -> Result<impl Iterator<Item = u64>> {
        let sums = self.partners(side, self.weights[side.other() as usize].as_deref())?;
        let own = self.weights[side as usize].as_deref();
        Ok(sums.into_iter().enumerate().map(move |(node, sum)| sum * own.map_or(1, |weights| weights[node])))
    }

    /// For each near node, the far nodes that it is paired with, if that is asked for and is not the sum of their weights.
    fn distinct_partners(&self) -> Result<Option<Vec<u64>>> {
        let near = self.tally.grouped;
        let is_asked = self.tally.counts.contains(&Count::Distinct(near.other()));
        let Some(weights) = self.weights[near.other() as usize].as_ref().filter(|_| is_asked) else { return Ok(None) };
        let at_most_once: Vec<_> = weights.iter().map(|&weight| weight.min(1)).collect();
        self.partners(near, Some(&at_most_once)).map(Some)
    }

    fn partners(&self, side: Side, weights: Weights<'_>) -> Result<Vec<u64>> {
        partners(self.pairs, side, weights, self.nodes, self.budget)
    }
}

/// For each node, the weights of the nodes that it is paired with, added up. It stands on `side` of those pairs.
pub(super) fn partners(
    pairs: &Relation,
    side: Side,
    weights: Weights<'_>,
    nodes: usize,
    budget: &Budget,
) -> Result<Vec<u64>> {
    let mut sums = vec![0_u64; nodes];
    let mut ticker = budget.ticker();
    match (side, weights) {
        (Side::Source, None) => pairs.sources().for_each(|from| sums[from] = pairs.row(from).len() as u64),
        (Side::Source, Some(weights)) => {
            let mut by_row = HashMap::<RowId, u64>::default();
            for from in pairs.sources() {
                let mut work = 1;
                sums[from] = *by_row.entry(pairs.row_id(from)).or_insert_with(|| {
                    work = pairs.row(from).len();
                    pairs.row(from).iter().map(|to| weights[to]).sum()
                });
                ticker.tick(work)?;
            }
        }
        (Side::Target, _) => {
            // For each row, a source that has it, and the weight of all that do.
            let mut by_row = HashMap::<RowId, (Node, u64)>::default();
            for from in pairs.sources() {
                by_row.entry(pairs.row_id(from)).or_insert((from, 0)).1 += weights.map_or(1, |all| all[from]);
            }
            for (from, weight) in by_row.into_values() {
                ticker.tick(pairs.row(from).len())?;
                pairs.row(from).iter().for_each(|to| sums[to] += weight);
            }
        }
    }
    Ok(sums)
}
