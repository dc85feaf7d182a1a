//! All that is known of one term, and why an entailed edge holds.

use std::collections::{BTreeMap, BTreeSet};

use oxigraph::model::TermRef;
use serde_json::{Value, json};

use super::hierarchy::Hierarchy;
use super::view::{Namer, clipped};
use crate::base::{Budget, Result};
use crate::graph::{Gloss, Graph, NodeRef, Part, SUB_CLASS_OF, Step};
use crate::output::reasons::{Reasons, worth_showing};
use crate::output::wording::Wording;
use crate::program::Grammar;
use crate::query::reasons::Explainer;
use crate::relation::Node;
use crate::server::Site;
use crate::server::parameters::Parameters;

/// Of the edges with one relation and direction. A query lists the rest.
const MOST_SHOWN: usize = 25;

pub(super) fn describe(site: &Site, asked: &Parameters, budget: &Budget) -> Result<Value> {
    let graph = site.graph(budget)?;
    let namer = Namer::of_data(&graph);
    let node = namer.asked_node(asked, "term")?;
    let edges = match asked.get("edges") {
        Some("entailed") => entailed_edges(site, node, &namer, budget)?,
        _ => stated_edges(node, &namer),
    };
    Ok(json!({
        "term": namer.node(node),
        "obsolete": graph.lexicon().is_obsolete(graph.term(node)),
        "definitions": texts(&graph, node, &[Gloss::Definition]),
        "synonyms": texts(&graph, node, &[Gloss::Label, Gloss::Synonym]),
        "lineage": Hierarchy::new(&graph).lineage(node, &namer),
        "edges": edges,
    }))
}

/// The node's texts of these kinds, but for the label by which it is shown.
fn texts(graph: &Graph, node: Node, kinds: &[Gloss]) -> BTreeSet<String> {
    let labels =
        graph.stated_labels().filter(|(_, label)| Gloss::of(&label.name).is_some_and(|kind| kinds.contains(&kind)));
    let values = labels.flat_map(|(label, _)| graph.edges(Step { label, inverse: false }).row(node));
    let texts = values.filter_map(|&value| graph.literal_value(value));
    texts.filter(|&text| Some(text) != graph.caption(node)).map(clipped).collect()
}

/// Those that leave the node come first, and in each direction the relations before other predicates.
fn stated_edges(node: Node, namer: &Namer<'_>) -> Vec<Value> {
    let graph = namer.graph;
    let mut groups = BTreeMap::<_, (Value, Vec<Node>)>::new();
    for (id, label) in graph.labels().iter_enumerated() {
        for inverse in [false, true] {
            let others = graph.edges(Step { label: id, inverse }).row(node).iter().copied();
            let mut others =
                others.filter(|&other| !is_told_elsewhere(graph, Step { label: id, inverse }, other)).peekable();
            if others.peek().is_some() {
                let order = (inverse, !label.is_derived, label.name != SUB_CLASS_OF, &label.name);
                groups.entry(order).or_insert_with(|| (namer.edge_label(label), Vec::new())).1.extend(others);
            }
        }
    }
    groups
        .into_iter()
        .map(|((inverse, ..), (relation, others))| group(relation, inverse, others.into_iter(), namer))
        .collect()
}

/// Whether the edge is shown as a text or as a relation, or is only a part of some other term's axiom.
fn is_told_elsewhere(graph: &Graph, step: Step, other: Node) -> bool {
    let label = &graph.labels()[step.label];
    let other = graph.term(other);
    let is_relation = || {
        let is_named = |part| graph.expressions().part(other, part).is_some_and(NodeRef::is_named);
        other.is_named() || (is_named(Part::Property) && is_named(Part::Some))
    };
    match other {
        _ if label.is_derived => false,
        NodeRef::Rdf(TermRef::Literal(_)) => Gloss::of(&label.name).is_some(),
        NodeRef::Rdf(TermRef::BlankNode(_)) if step.inverse => label.name.starts_with("http://www.w3.org/"),
        _ => label.name == SUB_CLASS_OF && is_relation(),
    }
}

fn entailed_edges(site: &Site, node: Node, namer: &Namer<'_>, budget: &Budget) -> Result<Vec<Value>> {
    let term = namer.graph.term(node).to_term();
    let question = site.content.evaluator.entail();
    let mut groups = Vec::new();
    for (inverse, question) in [(false, question.clone().from(term.clone())), (true, question.to(term))] {
        for (property, pairs) in &question.compute(namer.graph, budget)?.relations {
            let others = pairs.pairs().map(|(from, to)| if inverse { from } else { to });
            groups.push(group(namer.entailed_relation(property.as_str()), inverse, others, namer));
        }
    }
    Ok(groups)
}

fn group(relation: Value, inverse: bool, mut others: impl Iterator<Item = Node>, namer: &Namer<'_>) -> Value {
    let shown: Vec<_> = others.by_ref().take(MOST_SHOWN).map(|other| namer.node(other)).collect();
    json!({ "relation": relation, "inverse": inverse, "total": shown.len() + others.count(), "terms": shown })
}

/// The lines that explain the entailed edge from `subject` to `object` with `property`.
pub(super) fn why(site: &Site, asked: &Parameters, budget: &Budget) -> Result<Value> {
    let graph = site.graph(budget)?;
    let namer = Namer::of_data(&graph);
    let subject = namer.asked_node(asked, "subject")?;
    let object = namer.asked_node(asked, "object")?;
    let property = asked.get("property").unwrap_or_default();
    let mut explainer = Explainer::new(&site.content.evaluator.task(Grammar::default(), &graph, budget.clone()))?;
    let reasons = explainer.why(subject, property, object)?;

    let wording = Wording::of(&graph, namer.prefixes.clone());
    let words = Reasons { ontology: &explainer.ontology, wording: &wording };
    let class = |class| if words.iri(class).is_some() { namer.node(class) } else { words.class(class).into() };
    let lines = worth_showing(&reasons).map(|(depth, reason)| {
        json!({
            "depth": depth,
            "subject": class(reason.claim.subject),
            "relation": words.relation(reason.claim),
            "object": class(reason.claim.object),
            "cause": words.cause(reason),
        })
    });
    Ok(json!({
        "subject": namer.node(subject),
        "relation": wording.relation(property),
        "object": namer.node(object),
        "lines": lines.collect::<Value>(),
    }))
}
