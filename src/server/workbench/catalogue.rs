//! What there is to ask about: the data's predicates and nodes, and examples that suit them.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::is_separator;

use oxigraph::model::TermRef;
use serde_json::{Value, json};

use super::pairs::parse;
use super::view::Namer;
use crate::base::{Budget, Prefixes, Result};
use crate::graph::{Graph, NodeRef, obo};
use crate::relation::Node;
use crate::server::Site;
use crate::server::parameters::Parameters;
use crate::syntax::{BUILT_IN, PathQuery};

const SUGGESTIONS: usize = 12;

/// Examples that suit any data, once its main predicate stands in place of `EDGE`.
const TEMPLATES: [(&str, &str, &str); 4] = [
    ("cousins", "path", include_str!("examples/cousins.gp")),
    ("nearest-cousins", "sparql", include_str!("examples/nearest-cousins.rq")),
    ("most-descendants", "sparql", include_str!("examples/most-descendants.rq")),
    ("some-triples", "sparql", include_str!("examples/some-triples.rq")),
];

pub(super) fn data(site: &Site, _: &Parameters, budget: &Budget) -> Result<Value> {
    let graph = site.snapshot().whole_graph(budget)?;
    let namer = Namer { graph: &graph, prefixes: data_prefixes(&graph) };

    // The indices of an indexed label count as one predicate.
    let mut counts = BTreeMap::<_, u64>::new();
    for label in graph.labels() {
        *counts.entry(namer.predicate(label)).or_default() += label.count;
    }
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, count)| Reverse(count));
    let names = || counts.iter().map(|((name, _), _)| name.as_str());
    let hierarchy = names().find(|name| ["rdfs:subClassOf", "skos:broader"].contains(name));
    let edge = hierarchy.or(names().next()).unwrap_or("rdfs:subClassOf");

    let own = site.content.dialect.rules.iter().map(PathQuery::source);
    let own =
        own.map(|source| (source.name.rsplit(is_separator).next().unwrap_or_default(), "path", source.text.clone()));
    let built_in = BUILT_IN.iter().map(|&(name, text)| (name, "path", text.into()));
    let [simplest, made @ ..] = TEMPLATES.map(|(name, language, text)| (name, language, text.replace("EDGE", edge)));
    let examples = own.chain([simplest]).chain(built_in).chain(made).map(|(name, language, text)| {
        let binds = || parse(site, &text).and_then(|query| query.bind_within(&graph, budget));
        let fits = language == "sparql" || binds().is_ok_and(|(_, warnings)| warnings.is_empty());
        json!({ "name": name, "language": language, "text": text.trim_end(), "fits": fits })
    });
    let predicates =
        counts.iter().map(|((text, label), count)| json!({ "text": text, "label": label, "count": count }));
    Ok(json!({
        "name": site.content.name,
        "nodes": graph.node_count(),
        "edges": graph.stated_labels().map(|(_, label)| label.count).sum::<u64>(),
        "predicates": predicates.collect::<Value>(),
        "examples": examples.collect::<Value>(),
    }))
}

fn data_prefixes(graph: &Graph) -> Prefixes {
    Prefixes::layered(graph.prefixes(), [])
}

/// Nodes whose label or name has `text` in it: the earliest and shortest matches first.
pub(super) fn nodes(site: &Site, asked: &Parameters, budget: &Budget) -> Result<Value> {
    let graph = site.snapshot().whole_graph(budget)?;
    let query = parse(site, asked.get("query").unwrap_or_default());
    let prefixes = query.map_or_else(|_| data_prefixes(&graph), |query| query.prefixes(&graph));
    let namer = Namer { graph: &graph, prefixes };
    let typed = asked.get("text").unwrap_or_default();
    let expanded = obo::expand(typed, &namer.prefixes);
    let wanted = expanded.as_deref().unwrap_or(typed).trim_matches(['<', '>']).to_lowercase();

    let (mut found, mut ticker) = (Vec::new(), budget.ticker());
    for node in Node::all(graph.node_count()) {
        ticker.tick(20)?;
        let Some(name) = name(&graph, node) else { continue };
        let rank = |text: &str| text.to_lowercase().find(&wanted).map(|at| (at, text.len(), node));
        found.extend(graph.caption(node).and_then(rank).or_else(|| rank(name)));
    }
    if found.len() > SUGGESTIONS {
        found.select_nth_unstable(SUGGESTIONS);
        found.truncate(SUGGESTIONS);
    }
    found.sort_unstable();
    Ok(found.into_iter().map(|(.., node)| namer.node(node)).collect())
}

/// The nodes with this local name, in any case.
pub(super) fn with_local_name(graph: &Graph, wanted: &str) -> Vec<Node> {
    fn folded(text: &str) -> impl Iterator<Item = char> {
        text.chars().flat_map(char::to_lowercase)
    }
    let is_called_so = |&node: &Node| {
        let local_name = name(graph, node).and_then(|name| name.rsplit(['#', '/']).next());
        local_name.is_some_and(|own| folded(own).eq(folded(wanted)))
    };
    Node::all(graph.node_count()).filter(is_called_so).collect()
}

fn name(graph: &Graph, node: Node) -> Option<&str> {
    match graph.term(node) {
        NodeRef::Plain(name) => Some(name),
        NodeRef::Rdf(TermRef::NamedNode(iri)) => Some(iri.as_str()),
        NodeRef::Rdf(_) => None,
    }
}
