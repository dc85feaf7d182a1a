//! Edge lists, and the IRIs that stand for their nodes and labels in RDF.

use std::borrow::Cow;

use oxigraph::model::{GraphName, NamedNode, Quad, TermRef};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::{Label, NodeRef};

pub(crate) const NODE_NAMESPACE: &str = "urn:grampath:node:";
pub(crate) const LABEL_NAMESPACE: &str = "urn:grampath:label:";

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// One line of an edge list.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge<'a> {
    pub from: &'a str,
    pub to: &'a str,
    pub label: &'a str,
    pub index: Option<&'a str>,
}

impl Edge<'_> {
    /// The edge in the default graph.
    pub fn to_quad(self) -> Quad {
        Quad::new(node_iri(self.from), label_iri(self.label, self.index), node_iri(self.to), GraphName::DefaultGraph)
    }
}

impl Label {
    /// The predicate, or `urn:grampath:label:NAME`, followed by `:INDEX` if there is one.
    pub fn iri(&self) -> NamedNode {
        if self.is_iri { NamedNode::new_unchecked(&self.name) } else { label_iri(&self.name, self.index.as_deref()) }
    }

    /// The inverse of [`Self::iri`], with no edges yet.
    pub(crate) fn from_iri(iri: &str) -> Self {
        let plain = || {
            let rest = iri.strip_prefix(LABEL_NAMESPACE)?;
            let (name, index) = match rest.split_once(':') {
                Some((name, index)) => (name, Some(unescape_exactly(index)?.into_owned())),
                None => (rest, None),
            };
            Some(Self { name: unescape_exactly(name)?.into_owned(), is_iri: false, is_derived: false, index, count: 0 })
        };
        plain().unwrap_or_else(|| Self { name: iri.to_owned(), is_iri: true, is_derived: false, index: None, count: 0 })
    }
}

pub(super) fn node_iri(name: &str) -> NamedNode {
    NamedNode::new_unchecked(format!("{NODE_NAMESPACE}{}", escape(name)))
}

pub(crate) fn label_iri(name: &str, index: Option<&str>) -> NamedNode {
    let index = index.map_or_else(String::new, |index| format!(":{}", escape(index)));
    NamedNode::new_unchecked(format!("{LABEL_NAMESPACE}{}{index}", escape(name)))
}

/// The edge-list node that this term asks for, however much of its name is escaped.
pub(super) fn node_name(term: NodeRef<'_>) -> Option<Cow<'_, str>> {
    percent_decode_str(escaped_name(term)?).decode_utf8().ok()
}

/// The edge-list node of which this term is the very IRI. Other spellings stay IRIs, since RDF keeps them apart.
pub(super) fn exact_node_name(term: NodeRef<'_>) -> Option<Cow<'_, str>> {
    unescape_exactly(escaped_name(term)?)
}

fn escaped_name(term: NodeRef<'_>) -> Option<&str> {
    match term {
        NodeRef::Rdf(TermRef::NamedNode(iri)) => iri.as_str().strip_prefix(NODE_NAMESPACE),
        _ => None,
    }
}

fn escape(text: &str) -> Cow<'_, str> {
    utf8_percent_encode(text, ESCAPED).into()
}

fn unescape_exactly(escaped: &str) -> Option<Cow<'_, str>> {
    percent_decode_str(escaped).decode_utf8().ok().filter(|text| escape(text) == escaped)
}
