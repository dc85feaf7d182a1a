//! Entailed edges as text.

use std::io::Write;

use oxigraph::io::RdfFormat;
use oxigraph::model::GraphName;

use super::Style;
use super::layout::{Layout, Lines, Start, TSV};
use super::pairs::write_lines;
use super::terms::printable;
use crate::base::{Budget, Result};
use crate::graph::{Graph, NodeRef, obo};
use crate::query::Entailment;
use crate::sparql::write_quads;

/// The prefixes that relation-graph knows by itself, and one that semantic-sql gives it.
const RELATION_GRAPH_PREFIXES: [(&str, &str); 6] = [
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
    ("dc", "http://purl.org/dc/elements/1.1/"),
    ("oio", "http://www.geneontology.org/formats/oboInOwl#"),
];

#[derive(Clone, Copy)]
pub(crate) enum TripleStyle {
    Rows(Style),
    Rdf(RdfFormat),
    /// The TSV of the tool of that name.
    RelationGraph,
}

/// Writes the first `limit` edges, and flushes.
pub(crate) fn write_triples(
    out: &mut dyn Write,
    edges: &Entailment,
    graph: &Graph,
    style: TripleStyle,
    limit: usize,
    budget: &Budget,
) -> Result<()> {
    let prefixes = graph.all_prefixes();
    let rows = edges.relations.iter().flat_map(|(predicate, pairs)| {
        let start = move |from| Start { from, predicate: Some(predicate.as_str()) };
        pairs.sources().map(move |from| Ok((start(from), pairs.row(from).iter())))
    });
    let lines = Lines { graph, columns: &["subject", "predicate", "object"], rows, limit, budget };
    match style {
        TripleStyle::Rows(style) => write_lines(out, lines, style, &prefixes),
        TripleStyle::RelationGraph => {
            Layout { head: |_| String::new(), term: relation_graph_term, ..TSV }.write(out, lines)
        }
        TripleStyle::Rdf(format) => {
            let mut ticker = budget.ticker();
            let quads = edges.triples().take(limit).map(|triple| triple.in_graph(GraphName::DefaultGraph));
            write_quads(quads.map(|quad| ticker.tick(64).map(|()| quad)), format, &prefixes, &mut *out)?;
            Ok(out.flush()?)
        }
    }
}

/// That tool makes an id of any OBO IRI by its first underscore, and leaves an IRI without a prefix bare.
fn relation_graph_term(term: NodeRef<'_>) -> String {
    let iri = term.iri().unwrap_or_default();
    let mut prefixes = RELATION_GRAPH_PREFIXES.iter();
    let prefixed = prefixes.find_map(|(prefix, namespace)| Some(format!("{prefix}:{}", iri.strip_prefix(namespace)?)));
    let id = || Some(iri.strip_prefix(obo::NAMESPACE)?.replacen('_', ":", 1));
    printable(&prefixed.or_else(id).unwrap_or_else(|| iri.to_owned())).into_owned()
}
