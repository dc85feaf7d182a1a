//! A matcher's pairs as lazy iterators. Each ends after an error, and soon after its query has failed.

use std::iter;
use std::sync::Arc;

use crate::base::Result;
use crate::relation::Node;
use crate::sparql::matcher::Direction;
use crate::sparql::run::Borrowed;

/// EXISTS, ASK and a small LIMIT take no more than this from a row, so the rest is fetched only if it is asked for.
const FIRST_NODES: usize = 64;

/// Sources are computed in batches, each this many times as large as all before it.
const GROWTH: usize = 4;

pub(super) fn row(matcher: Arc<Borrowed>, direction: Direction, node: Node) -> impl Iterator<Item = Result<Node>> {
    let (mut nodes, mut given, mut most) = (Vec::new(), 0, Some(FIRST_NODES));
    iter::from_fn(move || {
        if given == nodes.len() {
            let asked = most.take()?;
            match matcher.ask(|matcher| matcher.row(direction, node, asked)) {
                Ok(row) => nodes = row,
                Err(error) => return Some(Err(error)),
            }
            most = (nodes.len() == asked).then_some(usize::MAX);
        }
        let next = *nodes.get(given)?;
        given += 1;
        Some(Ok(next))
    })
}

pub(super) fn all(matcher: Arc<Borrowed>) -> impl Iterator<Item = Result<(Node, Node)>> {
    let rows = sources(matcher.clone()).flat_map(move |from| {
        let pairs = from
            .as_ref()
            .ok()
            .map(|&from| row(matcher.clone(), Direction::Forwards, from).map(move |to| Ok((from, to?))));
        pairs.into_iter().flatten().chain(from.err().map(Err))
    });
    until_error(rows)
}

/// The nodes that are paired with themselves.
pub(super) fn loops(matcher: Arc<Borrowed>) -> impl Iterator<Item = Result<Node>> {
    let nodes = sources(matcher.clone());
    let check = move |node| Ok(matcher.ask(|matcher| matcher.contains(node, node))?.then_some(node));
    until_error(nodes.filter_map(move |node| node.and_then(&check).transpose()))
}

/// Every node, with its row computed. A few rows cost little, and all of them not much more than if asked for at once.
fn sources(matcher: Arc<Borrowed>) -> impl Iterator<Item = Result<Node>> {
    let (count, mut ready) = (matcher.graph.node_count(), 0);
    (0..count).map(move |node| {
        if node == ready {
            ready = (node * GROWTH).max(GROWTH);
            let batch = (ready * GROWTH < count).then(|| Vec::from_iter((node..ready).map(Node::new)));
            if batch.is_none() {
                ready = count;
            }
            matcher.ask(|matcher| matcher.demand(batch.as_deref()))?;
        }
        Ok(Node::new(node))
    })
}

fn until_error<T>(items: impl Iterator<Item = Result<T>>) -> impl Iterator<Item = Result<T>> {
    items.scan(false, |failed, item| (!std::mem::replace(failed, item.is_err())).then_some(item))
}
