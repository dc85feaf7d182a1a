//! What there is to ask about: the data's relations and predicates, and examples that suit them.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::is_separator;

use foldhash::HashSet;
use serde_json::{Value, json};

use super::pairs::parse;
use super::view::Namer;
use crate::base::{Budget, Result};
use crate::graph::{Graph, Label};
use crate::server::Site;
use crate::server::parameters::Parameters;
use crate::syntax::{BUILT_IN, PathQuery};

/// Examples that suit any data, once its main predicate stands in place of `EDGE`.
const TEMPLATES: [(&str, &str, &str); 4] = [
    ("cousins", "path", include_str!("examples/cousins.gp")),
    ("nearest-cousins", "sparql", include_str!("examples/nearest-cousins.rq")),
    ("most-descendants", "sparql", include_str!("examples/most-descendants.rq")),
    ("some-triples", "sparql", include_str!("examples/some-triples.rq")),
];

pub(super) fn data(site: &Site, _: &Parameters, budget: &Budget) -> Result<Value> {
    let graph = site.graph(budget)?;
    let namer = Namer::of_data(&graph);
    let predicates = counted(graph.labels().iter().filter(|label| !label.is_derived), &namer);
    let relations = counted(graph.labels().iter().filter(|label| label.is_derived && label.count > 0), &namer);
    let rules: Vec<_> = site.content.dialect.rules.iter().flat_map(PathQuery::rule_names).collect();
    Ok(json!({
        "name": site.content.name,
        "nodes": graph.node_count(),
        "edges": graph.stated_labels().map(|(_, label)| label.count).sum::<u64>(),
        "examples": examples(site, main_predicate(&predicates), &graph, budget),
        "predicates": predicates,
        "relations": relations,
        "prefixes": BTreeMap::from_iter(namer.prefixes.iter()),
        "rules": rules,
    }))
}

/// The relations that have entailed edges.
pub(super) fn entailed(site: &Site, _: &Parameters, budget: &Budget) -> Result<Value> {
    let graph = site.graph(budget)?;
    let counts = site.workbench.entailed.get(&graph, || {
        let relations = site.content.evaluator.entail().compute(&graph, budget)?.relations;
        Ok(relations.into_iter().map(|(property, pairs)| (property.into_string(), pairs.len())).collect())
    })?;
    let namer = Namer::of_data(&graph);
    Ok(most_first(counts.iter().map(|(property, count)| (namer.entailed_relation(property), *count))).into())
}

/// The indices of an indexed label count as one predicate.
fn counted<'a>(labels: impl Iterator<Item = &'a Label>, namer: &Namer<'_>) -> Vec<Value> {
    let mut counts = BTreeMap::new();
    for label in labels {
        counts.entry(&label.name).or_insert((label, 0)).1 += label.count;
    }
    most_first(counts.into_values().map(|(label, count)| (namer.edge_label(label), count)))
}

fn most_first(counts: impl Iterator<Item = (Value, u64)>) -> Vec<Value> {
    let mut counts: Vec<_> = counts.collect();
    counts.sort_by_key(|&(_, count)| Reverse(count));
    let with_count = |(mut relation, count): (Value, u64)| {
        relation["count"] = count.into();
        relation
    };
    counts.into_iter().map(with_count).collect()
}

fn main_predicate(predicates: &[Value]) -> &str {
    let names = || predicates.iter().filter_map(|predicate| predicate["text"].as_str());
    let hierarchy = names().find(|name| ["rdfs:subClassOf", "skos:broader"].contains(name));
    hierarchy.or(names().next()).unwrap_or("rdfs:subClassOf")
}

fn examples(site: &Site, edge: &str, graph: &Graph, budget: &Budget) -> Value {
    let own = site.content.dialect.rules.iter().map(PathQuery::source);
    let own =
        own.map(|source| (source.name.rsplit(is_separator).next().unwrap_or_default(), "path", source.text.clone()));
    let built_in = BUILT_IN.iter().map(|&(name, text)| (name, "path", text.into()));
    let [simplest, made @ ..] = TEMPLATES.map(|(name, language, text)| (name, language, text.replace("EDGE", edge)));
    // A built-in query may have been given as a grammar too.
    let mut texts = HashSet::default();
    let distinct = own.chain([simplest]).chain(built_in).chain(made).filter(|(.., text)| texts.insert(text.clone()));
    let example = |(name, language, text): (&str, &str, String)| {
        let binds = || parse(site, &text).and_then(|query| query.bind_within(graph, budget));
        let fits = language == "sparql" || binds().is_ok_and(|(_, warnings)| warnings.is_empty());
        json!({ "name": name, "language": language, "text": text.trim_end(), "fits": fits })
    };
    distinct.map(example).collect()
}
