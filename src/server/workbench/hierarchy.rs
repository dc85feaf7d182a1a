//! A term's place among its ancestors, and the terms below it.

use foldhash::HashMap;
use oxigraph::model::vocab::rdfs;
use serde_json::{Value, json};

use super::view::Namer;
use crate::base::{Budget, Result};
use crate::graph::{BROADER, Graph, IS_A, NARROWER, SUB_CLASS_OF, Step};
use crate::output::terms::short;
use crate::relation::Node;
use crate::server::Site;
use crate::server::parameters::Parameters;

const MOST_ANCESTORS: usize = 400;
const CHILDREN_PER_PAGE: usize = 100;

const SUB_PROPERTY_OF: &str = rdfs::SUB_PROPERTY_OF.as_str();

/// The stated edges that lead up: is-a, sub-properties, and the broader concepts of a thesaurus.
pub(super) struct Hierarchy<'a> {
    graph: &'a Graph,
    up: Vec<Step>,
}

impl<'a> Hierarchy<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let up = graph.labels().iter_enumerated().filter_map(|(label, known)| match known.name.as_str() {
            SUB_CLASS_OF if known.is_derived => Some(Step { label, inverse: false }),
            _ if known.is_derived => None,
            IS_A | SUB_PROPERTY_OF | BROADER => Some(Step { label, inverse: false }),
            NARROWER => Some(Step { label, inverse: true }),
            _ => None,
        });
        Self { graph, up: up.collect() }
    }

    fn parents(&self, node: Node) -> Vec<Node> {
        self.neighbours(node, self.up.iter().copied())
    }

    fn children(&self, node: Node) -> Vec<Node> {
        self.neighbours(node, self.up.iter().map(|step| step.reversed()))
    }

    fn neighbours(&self, node: Node, steps: impl Iterator<Item = Step>) -> Vec<Node> {
        let mut nodes: Vec<_> = steps.flat_map(|step| self.graph.edges(step).row(node)).copied().collect();
        nodes.retain(|&other| other != node);
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    fn branch(&self, node: Node, namer: &Namer<'_>) -> Value {
        json!({ "term": namer.node(node), "children": self.children(node).len() })
    }

    /// The node and then its nearest ancestors, each with the positions of its parents in that list.
    pub fn lineage(&self, node: Node, namer: &Namer<'_>) -> Vec<Value> {
        let mut nodes = vec![node];
        let mut positions = HashMap::from_iter([(node, 0)]);
        let mut branches = Vec::new();
        while let Some(&next) = nodes.get(branches.len()) {
            let mut parents = Vec::new();
            for parent in self.parents(next) {
                if !positions.contains_key(&parent) && nodes.len() < MOST_ANCESTORS {
                    positions.insert(parent, nodes.len());
                    nodes.push(parent);
                }
                parents.extend(positions.get(&parent).copied());
            }
            let mut branch = self.branch(next, namer);
            branch["parents"] = parents.into();
            branches.push(branch);
        }
        branches
    }
}

/// A page of the terms directly below `term`, in the order of their labels.
pub(super) fn children(site: &Site, asked: &Parameters, budget: &Budget) -> Result<Value> {
    let graph = site.graph(budget)?;
    let namer = Namer::of_data(&graph);
    let hierarchy = Hierarchy::new(&graph);
    let mut children = hierarchy.children(namer.asked_node(asked, "term")?);
    children.sort_by_cached_key(|&child| {
        graph.caption(child).map_or_else(|| short(graph.term(child), &namer.prefixes), str::to_lowercase)
    });
    let page = children.into_iter().skip(asked.number("offset")).take(CHILDREN_PER_PAGE);
    Ok(page.map(|child| hierarchy.branch(child, &namer)).collect())
}
