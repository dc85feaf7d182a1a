//! Terms, tables and errors as the page wants them.

use std::iter::once;

use oxigraph::model::TermRef;
use oxigraph::model::vocab::xsd;
use serde::Serialize;
use serde_json::{Value, json};

use crate::base::{Error, Prefixes, Warning};
use crate::graph::{Graph, IS_A, Label, NodeRef, SUB_CLASS_OF};
use crate::output::expressions::in_words;
use crate::output::flags::{help_with_flags, warning_with_flags};
use crate::output::terms::short;
use crate::relation::Node;
use crate::server::endpoint::QUERY_NAME;
use crate::syntax::PathQuery;

/// Characters of a literal that are shown. A download has all of it.
const LONGEST_LITERAL: usize = 1000;

#[derive(Default, Serialize)]
pub(super) struct Table {
    pub kind: &'static str,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Value>>,
    pub total: u64,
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

impl Namer<'_> {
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

    /// The label as a query would spell it, and its own caption if it is a predicate that has one.
    pub fn predicate(&self, label: &Label) -> (String, Option<&str>) {
        if !label.is_iri {
            return (spelled(&label.name), None);
        }
        let name = self.prefixes.shorten(&label.name);
        match label.is_derived {
            true if label.name == SUB_CLASS_OF => (IS_A.to_owned(), None),
            true => (format!("Some({name})"), self.graph.property_caption(&label.name)),
            false => (name, self.graph.property_caption(&label.name)),
        }
    }
}

fn spelled(name: &str) -> String {
    let is_plain = name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_plain { name.into() } else { Value::from(name).to_string() }
}

fn clipped(text: &str) -> String {
    match text.char_indices().nth(LONGEST_LITERAL) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

pub(super) fn rules(query: &PathQuery) -> Vec<String> {
    query.rule_names().map(String::from).collect()
}

pub(super) fn warnings(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(warning_with_flags).collect()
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
    json!({ "message": message, "help": help_with_flags(error), "place": place })
}
