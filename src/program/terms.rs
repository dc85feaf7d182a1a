//! The nodes that a user names.

use crate::base::{Prefixes, Warning};
use crate::graph::{Graph, NodeRef, TermFinder};
use crate::relation::Node;

pub(super) fn find_node(text: &str, graph: &Graph, prefixes: &Prefixes) -> Result<Node, Warning> {
    let finder = TermFinder { graph, prefixes };
    finder.find(text).ok().flatten().map(|found| found.node).ok_or_else(|| finder.unknown(text))
}

pub(super) fn hint(missing: NodeRef<'_>, graph: &Graph, prefixes: &Prefixes) -> String {
    TermFinder { graph, prefixes }.hint(missing)
}
