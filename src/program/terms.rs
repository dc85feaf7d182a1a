//! The nodes that a user names outside a query: `--from` and `--to`.

use oxigraph::model::{NamedNode, Term, TermRef};

use crate::base::{Prefixes, Warning, spelling};
use crate::graph::{Graph, NodeRef};
use crate::relation::Node;
use crate::syntax::names::local_name;

/// The RDF terms that a TERM may mean, the likeliest first. It may also be the edge-list node of that name.
fn term_readings(text: &str, prefixes: &Prefixes) -> Vec<Term> {
    let iri = |iri: &str| Term::from(NamedNode::new_unchecked(iri));
    let expand = |name: &str| {
        let (prefix, local) = name.split_once(':')?;
        Some(format!("{}{}", prefixes.get(prefix)?, local.replace('\\', "")))
    };
    if let Some(inner) = text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')) {
        return vec![iri(inner)];
    }
    let typed = text.rsplit_once("^^").and_then(|(value, datatype)| Some(format!("{value}^^<{}>", expand(datatype)?)));
    if let Ok(term) = typed.as_deref().unwrap_or(text).parse() {
        return vec![term];
    }
    expand(text).as_deref().into_iter().chain(text.contains(':').then_some(text)).map(iri).collect()
}

pub(super) fn find_node(text: &str, graph: &Graph, prefixes: &Prefixes) -> Result<Node, Warning> {
    let terms = term_readings(text, prefixes);
    let mut readings = [NodeRef::Plain(text)].into_iter().chain(terms.iter().map(|term| NodeRef::Rdf(term.as_ref())));
    readings.find_map(|reading| graph.node(reading)).ok_or_else(|| {
        let meant = match terms.first() {
            Some(term) if term.is_named_node() || text.starts_with('"') => NodeRef::Rdf(term.as_ref()),
            _ => NodeRef::Plain(text),
        };
        Warning::new(format!("`{text}` is not in the data{}", hint(meant, graph, prefixes)))
    })
}

/// The end of a warning about a missing node, which names the one that is spelt most like it, if any is close.
pub(super) fn hint(missing: NodeRef<'_>, graph: &Graph, prefixes: &Prefixes) -> String {
    let nodes = (0..graph.node_count() as Node).map(|node| graph.term(node));
    let nearest = spelling::nearest_by(telling_part(missing), nodes.map(|node| (telling_part(node), node)));
    let spelling = match nearest {
        None => return String::new(),
        Some(NodeRef::Plain(name)) => name.to_owned(),
        Some(NodeRef::Rdf(TermRef::NamedNode(iri))) => prefixes.shorten(iri.as_str()),
        Some(NodeRef::Rdf(term)) => term.to_string(),
    };
    format!("; did you mean `{spelling}`?")
}

/// Comparing only this much also finds a right name in a wrong namespace, or a right text with a wrong tag.
fn telling_part(node: NodeRef<'_>) -> &str {
    match node {
        NodeRef::Plain(name) => name,
        NodeRef::Rdf(TermRef::NamedNode(iri)) => local_name(iri.as_str().trim_end_matches('/')),
        NodeRef::Rdf(TermRef::Literal(literal)) => literal.value(),
        NodeRef::Rdf(TermRef::BlankNode(node)) => node.as_str(),
        #[allow(unreachable_patterns, reason = "triple terms")]
        NodeRef::Rdf(_) => "",
    }
}
