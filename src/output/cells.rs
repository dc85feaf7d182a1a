//! A term as a cell of each result format.

use oxigraph::model::TermRef;
use oxigraph::model::vocab::xsd;

use super::terms::{csv_value, printable};
use crate::base::rdf::{base_direction, writable};
use crate::base::xml::fits_xml;
use crate::graph::NodeRef;

/// A flawed IRI or an edge-list node may hold a tab or a line break, which must not pass for the end of a cell.
pub(super) fn tsv_term(term: NodeRef<'_>) -> String {
    match term {
        NodeRef::Plain(name) => printable(name).into_owned(),
        NodeRef::Rdf(TermRef::NamedNode(iri)) => ["<", &printable(iri.as_str()), ">"].concat(),
        NodeRef::Rdf(term) => printable(&writable(term).to_string()).into_owned(),
    }
}

pub(super) fn csv_term(term: NodeRef<'_>) -> String {
    let value = csv_value(term);
    if value.contains(['"', ',', '\n', '\r']) { format!("\"{}\"", value.replace('"', "\"\"")) } else { value.into() }
}

/// A term as the JSON and XML formats describe it.
enum Parts<'a> {
    /// The kind, the value, and any language, direction or datatype by name.
    Simple(&'static str, &'a str, Vec<(&'static str, &'a str)>),
    #[cfg(feature = "rdf-12")]
    Triple([(&'static str, NodeRef<'a>); 3]),
}

/// An edge-list node is a plain literal.
fn parts(term: NodeRef<'_>) -> Parts<'_> {
    let term = match term {
        NodeRef::Plain(name) => return Parts::Simple("literal", name, Vec::new()),
        NodeRef::Rdf(term) => writable(term),
    };
    match term {
        TermRef::NamedNode(iri) => Parts::Simple("uri", iri.as_str(), Vec::new()),
        TermRef::BlankNode(node) => Parts::Simple("bnode", node.as_str(), Vec::new()),
        TermRef::Literal(literal) => {
            let language = literal.language().map(|language| ("xml:lang", language));
            let datatype = (literal.datatype() != xsd::STRING).then(|| ("datatype", literal.datatype().as_str()));
            let direction = base_direction(literal).map(|direction| ("its:dir", direction));
            Parts::Simple("literal", literal.value(), language.or(datatype).into_iter().chain(direction).collect())
        }
        #[cfg(feature = "rdf-12")]
        TermRef::Triple(triple) => Parts::Triple([
            ("subject", NodeRef::Rdf(triple.subject.as_ref().into())),
            ("predicate", NodeRef::Rdf(triple.predicate.as_ref().into())),
            ("object", NodeRef::Rdf(triple.object.as_ref())),
        ]),
        #[allow(unreachable_patterns, reason = "triple terms")]
        _ => unreachable!("without the feature `rdf-12`, no graph holds a triple term"),
    }
}

pub(super) fn json_term(term: NodeRef<'_>) -> String {
    let quoted = serde_json::Value::from;
    match parts(term) {
        Parts::Simple(kind, value, extras) => {
            let extras: String = extras.iter().map(|&(name, value)| format!(",\"{name}\":{}", quoted(value))).collect();
            format!("{{\"type\":\"{kind}\",\"value\":{}{extras}}}", quoted(value))
        }
        #[cfg(feature = "rdf-12")]
        Parts::Triple(places) => {
            let members = places.map(|(place, term)| format!("\"{place}\":{}", json_term(term)));
            format!("{{\"type\":\"triple\",\"value\":{{{}}}}}", members.join(","))
        }
    }
}

pub(super) fn xml_term(term: NodeRef<'_>) -> String {
    let attribute = |&(name, value): &(&str, &str)| match name {
        "its:dir" => format!(" its:dir=\"{value}\" xmlns:its=\"http://www.w3.org/2005/11/its\" its:version=\"2.0\""),
        _ => format!(" {name}=\"{}\"", xml_text(value)),
    };
    match parts(term) {
        Parts::Simple(kind, value, extras) => {
            let attributes: String = extras.iter().map(attribute).collect();
            format!("<{kind}{attributes}>{}</{kind}>", xml_text(value))
        }
        #[cfg(feature = "rdf-12")]
        Parts::Triple(places) => {
            let elements = places.map(|(place, term)| format!("<{place}>{}</{place}>", xml_term(term)));
            format!("<triple>{}</triple>", elements.concat())
        }
    }
}

/// Readers trim or rewrite white space at the ends and line breaks, unless they come as references.
fn xml_text(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        let outer_space = c == ' ' && (at == 0 || at + 1 == text.len());
        if outer_space || (c.is_control() && fits_xml(c)) || matches!(c, '<' | '>' | '&' | '"') {
            escaped += &format!("&#{};", u32::from(c));
        } else {
            escaped.push(c);
        }
    }
    escaped
}
