//! Terms, tables and errors as the page wants them.

use std::iter::once;

use oxigraph::model::vocab::xsd;
use oxigraph::model::{Term, TermRef};
use serde::Serialize;
use serde_json::{Value, json};

use crate::base::{Error, Prefixes, Result, Warning};
use crate::graph::{Graph, Label, NodeRef, obo};
use crate::output::expressions::in_words;
use crate::output::terms::short;
use crate::output::wording::relation_in_words;
use crate::relation::Node;
use crate::server::endpoint::QUERY_NAME;
use crate::server::parameters::Parameters;
use crate::syntax::PathQuery;

/// Characters of a literal that are shown. A download has all of it.
const LONGEST_LITERAL: usize = 1000;

#[derive(Default, Serialize)]
pub(super) struct Table {
    pub kind: &'static str,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Value>>,
    pub total: u64,
    /// Before a filter was applied.
    pub unfiltered: u64,
    pub more: bool,
    pub candidates: bool,
    pub undecided: u64,
    pub rules: Vec<String>,
    pub warnings: Vec<String>,
    pub milliseconds: f64,
}

/// Gives terms their short names and labels.
pub(super) struct Namer<'a> {
    pub graph: &'a Graph,
    pub prefixes: Prefixes,
}

impl<'a> Namer<'a> {
    pub fn of_data(graph: &'a Graph) -> Self {
        Self { graph, prefixes: graph.all_prefixes() }
    }

    pub fn node(&self, node: Node) -> Value {
        let term = self.graph.term(node);
        self.describe(term, self.graph.caption(node).or(in_words(self.graph, term, &self.prefixes).as_deref()))
    }

    pub fn term(&self, term: TermRef<'_>) -> Value {
        let term = NodeRef::Rdf(term);
        self.graph.node(term).map_or_else(|| self.describe(term, None), |node| self.node(node))
    }

    fn describe(&self, term: NodeRef<'_>, label: Option<&str>) -> Value {
        let (kind, text, note) = match term {
            NodeRef::Rdf(TermRef::Literal(literal)) => {
                let datatype =
                    (literal.datatype() != xsd::STRING).then(|| self.prefixes.shorten(literal.datatype().as_str()));
                ("literal", clipped(literal.value()), literal.language().map(|tag| format!("@{tag}")).or(datatype))
            }
            NodeRef::Rdf(TermRef::BlankNode(_)) => ("blank", short(term, &self.prefixes), None),
            _ => ("iri", short(term, &self.prefixes), None),
        };
        json!({ "kind": kind, "term": term.to_term().to_string(), "text": text, "label": label.map(clipped), "note": note })
    }

    /// The node that a parameter gives in N-Triples, as [`Self::node`] wrote it.
    pub fn asked_node(&self, asked: &Parameters, parameter: &str) -> Result<Node> {
        let text = asked.get(parameter).unwrap_or_default();
        let node = match text.parse::<Term>() {
            Ok(term) => self.graph.node(NodeRef::Rdf(term.as_ref())),
            // The data may have IRIs that are not valid.
            Err(_) => self.graph.node(NodeRef::named(text.trim_matches(['<', '>']))),
        };
        node.ok_or_else(|| Error::usage(format!("{text} is not in the data")))
    }

    /// How a query spells the label, and what people call it.
    pub fn edge_label(&self, label: &Label) -> Value {
        match label {
            Label { is_iri: false, name, .. } => json!({ "text": spelled(name), "label": null }),
            Label { is_derived: false, name, .. } => {
                json!({ "text": self.prefixes.shorten(name), "label": self.graph.property_caption(name) })
            }
            Label { name, .. } => {
                let text =
                    self.plain_name(name).unwrap_or_else(|| format!("Some({})", obo::shorten(name, &self.prefixes)));
                json!({ "text": text, "label": relation_in_words(self.graph, name, &self.prefixes) })
            }
        }
    }

    /// Like [`Self::edge_label`], for the entailed edges of a property, which the page needs to ask why they hold.
    pub fn entailed_relation(&self, property: &str) -> Value {
        let name = self.plain_name(property).unwrap_or_else(|| obo::shorten(property, &self.prefixes));
        let label = relation_in_words(self.graph, property, &self.prefixes);
        json!({ "text": format!("Entailed({name})"), "label": label, "property": property })
    }

    /// A name such as `part_of`, if a query would take that for this relation and nothing else.
    fn plain_name(&self, property: &str) -> Option<String> {
        let name = relation_in_words(self.graph, property, &self.prefixes).replace(' ', "_");
        let is_free = self.graph.families().predicates_with_local_name(&name).is_empty();
        let is_meant = self.graph.property_called(&name, &self.prefixes).is_ok_and(|found| found == Some(property));
        (is_word(&name) && is_free && is_meant).then_some(name)
    }
}

fn is_word(name: &str) -> bool {
    name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || c == '_')
}

fn spelled(name: &str) -> String {
    if is_word(name) { name.into() } else { Value::from(name).to_string() }
}

pub(super) fn clipped(text: &str) -> String {
    match text.char_indices().nth(LONGEST_LITERAL) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

pub(super) fn rules(query: &PathQuery) -> Vec<String> {
    query.rule_names().map(String::from).collect()
}

pub(super) fn warnings(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(|warning| warning.text_with(str::to_owned)).collect()
}

pub(super) fn problems(error: &Error) -> Value {
    once(error).chain(error.others()).map(problem).collect()
}

fn problem(error: &Error) -> Value {
    let (place, message) = match error.location() {
        Some(location) if location.source.name == QUERY_NAME => {
            let text = &location.source.text;
            // JavaScript counts in UTF-16.
            let offset = |byte| text[..text.floor_char_boundary(byte)].encode_utf16().count();
            let (start, end) = (offset(location.span.start), offset(location.span.end));
            let place = json!({ "line": location.line(), "column": location.column(), "start": start, "end": end });
            (place, error.message().into())
        }
        Some(elsewhere) => (Value::Null, format!("{elsewhere}: {}", error.message())),
        None => (Value::Null, error.message().into()),
    };
    json!({ "message": message, "help": error.help_with(str::to_owned), "place": place })
}
