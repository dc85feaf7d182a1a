//! Terms as text for people.

use std::borrow::Cow;

use oxigraph::model::TermRef;
use oxigraph::model::vocab::xsd;

use super::expressions::in_words;
use crate::base::Prefixes;
use crate::graph::{Graph, NodeRef, obo};
use crate::relation::Node;

/// Whether the character could command a terminal, or reorder or break the line that it is in.
pub(crate) fn is_control(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text with each control character written as an escape.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_control) {
        return text.into();
    }
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '\t' | '\n' | '\r' => escaped.extend(c.escape_default()),
            c if is_control(c) => escaped += &format!("\\u{:04X}", u32::from(c)),
            c => escaped.push(c),
        }
    }
    escaped.into()
}

pub(crate) fn printable_lines(text: &str) -> String {
    text.lines().map(printable).collect::<Vec<_>>().join("\n")
}

/// The term as in Turtle, with a prefix where one fits, or as its OBO id.
pub(crate) fn short(term: NodeRef<'_>, prefixes: &Prefixes) -> String {
    let text = match term {
        NodeRef::Plain(name) => name.to_owned(),
        NodeRef::Rdf(TermRef::NamedNode(iri)) => obo::shorten(iri.as_str(), prefixes),
        NodeRef::Rdf(TermRef::Literal(literal))
            if literal.language().is_none() && literal.datatype() != xsd::STRING =>
        {
            let value = oxigraph::model::LiteralRef::new_simple_literal(literal.value());
            format!("{value}^^{}", prefixes.shorten(literal.datatype().as_str()))
        }
        #[cfg(feature = "rdf-12")]
        NodeRef::Rdf(TermRef::Triple(triple)) => {
            let places = [triple.subject.as_ref().into(), triple.predicate.as_ref().into(), triple.object.as_ref()];
            format!("<<( {} )>>", places.map(|term| short(NodeRef::Rdf(term), prefixes)).join(" "))
        }
        NodeRef::Rdf(term) => term.to_string(),
    };
    printable(&text).into_owned()
}

/// The short form, or an anonymous class in words.
pub(crate) fn spoken(graph: &Graph, node: Node, prefixes: &Prefixes) -> String {
    let term = graph.term(node);
    in_words(graph, term, prefixes).map_or_else(|| short(term, prefixes), |words| printable(&words).into_owned())
}

/// The [`spoken`] form, followed by the node's label if it has one.
pub(crate) fn captioned(graph: &Graph, node: Node, prefixes: &Prefixes) -> String {
    let name = spoken(graph, node, prefixes);
    match graph.caption(node) {
        Some(caption) => format!("{name} ({})", printable(caption)),
        None => name,
    }
}

/// Like [`captioned`], for a property, which need not be a node.
pub(crate) fn captioned_property(graph: &Graph, property: &str, prefixes: &Prefixes) -> String {
    let name = short(NodeRef::named(property), prefixes);
    match graph.property_caption(property) {
        Some(caption) => format!("{name} ({})", printable(caption)),
        None => name,
    }
}

/// What SPARQL's CSV format has for the term, before quoting.
pub(crate) fn csv_value(term: NodeRef<'_>) -> Cow<'_, str> {
    match term {
        NodeRef::Plain(name) => name.into(),
        NodeRef::Rdf(TermRef::NamedNode(iri)) => iri.as_str().into(),
        NodeRef::Rdf(TermRef::Literal(literal)) => literal.value().into(),
        NodeRef::Rdf(term) => term.to_string().into(),
    }
}

/// One quoted CSV cell that a spreadsheet keeps as text.
///
/// Even a word can be taken for something else (`TRUE`, `SEPT2`), so all but IRIs and blank nodes get an apostrophe.
/// So does what follows a semicolon, at which the spreadsheets of many countries split a line instead.
pub(crate) fn spreadsheet_cell(value: &str) -> String {
    let is_name = ["http://", "https://", "urn:", "_:"].iter().any(|start| value.starts_with(start));
    let mark = if is_name || value.is_empty() { "" } else { "'" };
    format!("\"{mark}{}\"", printable(value).replace('"', "\"\"").replace(';', ";'"))
}
