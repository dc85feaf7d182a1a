//! The edges as a grammar walks them, and the order that they put the nodes in.

use oxigraph::model::TermRef;

use crate::base::{Budget, Prefixes, Reservation, Result};
use crate::graph::{Graph, NodeRef, Step};
use crate::relation::{Adjacency, Node};

/// Names this many edges of a cycle at most.
const LONGEST_CYCLE_SHOWN: usize = 12;

/// The steps that lead away from each node, out of a chosen few or many.
pub(crate) struct Exits {
    graph: Graph,
    steps: Vec<Step>,
    /// From each node to positions in `steps`.
    by_node: Adjacency<u32>,
    _memory: Reservation,
}

/// Each node with the step that leaves it. The last step leads to the first node.
pub(crate) struct Cycle(Vec<(Node, Step)>);

/// From each node to the positions of the steps that it has.
pub(crate) fn steps_by_node(graph: &Graph, steps: impl Iterator<Item = Step> + Clone) -> Adjacency<u32> {
    let sources = steps.map(|step| graph.edges(step).sources());
    let count = sources.clone().map(<[Node]>::len).sum();
    let pairs = sources.zip(0..).flat_map(|(sources, position)| sources.iter().map(move |&node| (node, position)));
    Adjacency::collect(graph.node_count(), count, pairs)
}

impl Exits {
    pub fn new(graph: &Graph, steps: Vec<Step>, budget: &Budget) -> Result<Self> {
        let count: usize = steps.iter().map(|&step| graph.edges(step).sources().len()).sum();
        let memory = budget.reserve(2 * count * size_of::<Node>() + graph.node_count() * size_of::<usize>())?;
        let by_node = steps_by_node(graph, steps.iter().copied());
        Ok(Self { graph: graph.clone(), steps, by_node, _memory: memory })
    }

    /// Each step that the node has, with its targets.
    pub fn of(&self, node: Node) -> impl Iterator<Item = (Step, &[Node])> {
        let steps = self.by_node.row(node).iter().map(|&position| self.steps[position as usize]);
        steps.map(move |step| (step, self.graph.edges(step).row(node)))
    }

    /// Every node, each before those that it has a step to; or else a cycle.
    /// The order is depth-first, which keeps the nodes of a branch together.
    pub fn topological_order(&self, budget: &Budget) -> Result<Result<Vec<Node>, Cycle>> {
        #[derive(Clone, Copy, PartialEq)]
        enum Mark {
            New,
            OnPath,
            Done,
        }

        let count = self.graph.node_count();
        let (mut marks, mut order) = (vec![Mark::New; count], Vec::with_capacity(count));
        let (mut path, mut ticker) = (Vec::new(), budget.ticker());
        // A node's exits are followed by `None`, the sign to leave it.
        let mut pending: Vec<Option<(Option<Step>, Node)>> = Node::all(count).map(|root| Some((None, root))).collect();
        while let Some(next) = pending.pop() {
            ticker.tick(1)?;
            match next {
                Some((step, node)) if marks[node] == Mark::New => {
                    marks[node] = Mark::OnPath;
                    path.push((step, node));
                    pending.push(None);
                    let exits = self.of(node).flat_map(|(step, row)| row.iter().map(move |&to| Some((Some(step), to))));
                    pending.extend(exits);
                }
                Some((step, node)) if marks[node] == Mark::OnPath => {
                    path.push((step, node));
                    let edges = path.windows(2).skip_while(|edge| edge[0].1 != node);
                    return Ok(Err(Cycle(edges.filter_map(|edge| Some((edge[0].1, edge[1].0?))).collect())));
                }
                Some(_) => {}
                None => {
                    let left = path.pop().map(|(_, node)| node);
                    order.extend(left.inspect(|&node| marks[node] = Mark::Done));
                }
            }
        }
        order.reverse();
        Ok(Ok(order))
    }
}

impl Cycle {
    /// Such as `1 -a-> 2 -^b-> 1`. A long cycle is shown by its beginning.
    pub fn describe(&self, graph: &Graph, prefixes: &Prefixes) -> String {
        let name = |node| match graph.term(node) {
            NodeRef::Rdf(TermRef::NamedNode(iri)) => prefixes.shorten(iri.as_str()),
            other => other.to_string(),
        };
        let shown = self.0.iter().take(LONGEST_CYCLE_SHOWN);
        let edges: String =
            shown.map(|&(node, step)| format!("{} -{}-> ", name(node), step_name(step, graph, prefixes))).collect();
        match self.0.len().saturating_sub(LONGEST_CYCLE_SHOWN) {
            0 => format!("{edges}{}", name(self.0[0].0)),
            more => format!("{edges}… ({more} more) {}", name(self.0[0].0)),
        }
    }
}

/// As a query would spell it, with any index in brackets.
pub(crate) fn step_name(step: Step, graph: &Graph, prefixes: &Prefixes) -> String {
    let label = &graph.labels()[step.label];
    let name = if label.is_iri { prefixes.shorten(&label.name) } else { label.name.clone() };
    let index = label.index.as_ref().map(|index| format!("[{index}]")).unwrap_or_default();
    format!("{}{name}{index}", if step.inverse { "^" } else { "" })
}
