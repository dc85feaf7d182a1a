//! A page of the pairs in which one end shows some text.

use foldhash::HashMap;

use super::search::{Index, fold};
use super::view::Namer;
use crate::base::{Budget, Result};
use crate::output::terms::spoken;
use crate::relation::{Node, NodeSet, Relation};

pub(super) struct Page {
    pub pairs: Vec<(Node, Node)>,
    /// The pairs of all pages.
    pub total: u64,
}

/// The ends of these pairs whose label, name or value has the text in it.
pub(super) fn ends_showing(
    text: &str,
    pairs: &Relation,
    index: &Index,
    namer: &Namer<'_>,
    budget: &Budget,
) -> Result<NodeSet> {
    let mut showing = index.showing(text, &namer.prefixes);
    let mut ends = NodeSet::new(namer.graph.node_count());
    pairs.add_ends_to(&mut ends, budget)?;
    let mut wanted = String::new();
    fold(text, &mut wanted);
    let mut ticker = budget.ticker();
    for node in ends.iter().filter(|&node| !namer.graph.term(node).is_named()) {
        ticker.tick(200)?;
        let mut shown = String::new();
        fold(&spoken(namer.graph, node, &namer.prefixes), &mut shown);
        if shown.contains(&wanted) {
            showing.insert(node);
        }
    }
    Ok(showing)
}

/// At most `size` pairs after the first `skipped`, of those with an end in `wanted`, or of all.
/// It skips whole rows by their lengths, since the pairs before a late page may be billions.
pub(super) fn page(
    pairs: &Relation,
    wanted: Option<&NodeSet>,
    skipped: u64,
    size: usize,
    budget: &Budget,
) -> Result<Page> {
    let mut page = Page { pairs: Vec::new(), total: 0 };
    let mut wanted_by_row = HashMap::default();
    let mut ticker = budget.ticker();
    for from in pairs.sources() {
        let row = pairs.row(from);
        let wanted = wanted.filter(|wanted| !wanted.contains(from));
        let targets = || row.iter().filter(|&to| wanted.is_none_or(|wanted| wanted.contains(to)));
        let mut work = 1;
        let count = match wanted {
            None => row.len(),
            Some(_) => *wanted_by_row.entry(pairs.row_id(from)).or_insert_with(|| {
                work = row.len();
                targets().count()
            }),
        };
        ticker.tick(work)?;
        let before_page = skipped.saturating_sub(page.total);
        if before_page < count as u64 {
            let room = size - page.pairs.len();
            page.pairs.extend(targets().skip(before_page as usize).take(room).map(|to| (from, to)));
        }
        page.total += count as u64;
    }
    Ok(page)
}
