//! An answer's pairs as text.
//!
//! A line is what its source contributes, followed by what its target does. Each of those is serialised once,
//! so that listing a pair costs two copies.

use std::io::Write;

use oxigraph::model::TermRef;
use oxigraph::model::vocab::xsd;

use super::table::Table;
use super::terms::{captioned, csv_value, printable, spreadsheet_cell};
use super::{CHUNK, Format, Style, named_pairs};
use crate::base::rdf::{base_direction, writable};
use crate::base::xml::{XmlOutput, fits_xml};
use crate::base::{Budget, Prefixes, Result};
use crate::graph::{Graph, NodeRef};
use crate::query::Answer;
use crate::relation::Node;

/// Writes the first `limit` pairs, and flushes. Only a table and ids use the prefixes.
pub(crate) fn write_pairs(
    out: &mut dyn Write,
    answer: &Answer,
    style: Style,
    prefixes: &Prefixes,
    limit: Option<u64>,
    budget: &Budget,
) -> Result<()> {
    let rows = answer.relation.sources().map(|from| Ok((from, answer.relation.row(from).iter())));
    write_rows(out, &answer.graph, rows, style, prefixes, limit, budget)
}

/// Like [`write_pairs`], for sources and their targets that are still arriving. After an error the document stays open.
pub(crate) fn write_rows(
    out: &mut dyn Write,
    graph: &Graph,
    rows: impl Iterator<Item = Result<(Node, impl IntoIterator<Item = Node>)>>,
    style: Style,
    prefixes: &Prefixes,
    limit: Option<u64>,
    budget: &Budget,
) -> Result<()> {
    let limit = limit.and_then(|limit| usize::try_from(limit).ok()).unwrap_or(usize::MAX);
    let layout = match style.format {
        Format::Table => return write_table(out, graph, rows, prefixes, limit, budget),
        Format::Tsv | Format::Csv | Format::Spreadsheet if style.curies || style.labels => {
            return named_pairs::write(out, graph, rows, style, prefixes, limit, budget);
        }
        Format::Tsv => TSV,
        Format::Csv => CSV,
        Format::Json => JSON,
        Format::Xml => return XML.write(&mut XmlOutput(out), graph, rows, limit, budget),
        Format::Spreadsheet => SPREADSHEET,
    };
    layout.write(out, graph, rows, limit, budget)
}

fn write_table(
    out: &mut dyn Write,
    graph: &Graph,
    rows: impl Iterator<Item = Result<(Node, impl IntoIterator<Item = Node>)>>,
    prefixes: &Prefixes,
    mut limit: usize,
    budget: &Budget,
) -> Result<()> {
    let mut table = Table::new(out, &["from", "to"]);
    let mut ticker = budget.ticker();
    for row in rows {
        let (from, targets) = row?;
        for to in targets.into_iter().take(limit) {
            ticker.tick(100)?;
            table.row(Vec::from([from, to].map(|node| captioned(graph, node, prefixes))))?;
            limit -= 1;
        }
        if limit == 0 {
            break;
        }
    }
    Ok(table.finish()?)
}

/// A document is `head`, then `open FROM between TO close` for each pair with `separator` between them, then `tail`.
struct Layout {
    head: &'static str,
    open: &'static str,
    between: &'static str,
    close: &'static str,
    separator: &'static str,
    tail: &'static str,
    term: fn(NodeRef<'_>) -> String,
}

const TSV: Layout =
    Layout { head: "?from\t?to\n", open: "", between: "\t", close: "\n", separator: "", tail: "", term: tsv_term };

const CSV: Layout = Layout { head: "from,to\r\n", between: ",", close: "\r\n", term: csv_term, ..TSV };

/// The byte-order mark makes spreadsheets read UTF-8.
const SPREADSHEET: Layout =
    Layout { head: "\u{feff}from,to\r\n", term: |term| spreadsheet_cell(&csv_value(term)), ..CSV };

const JSON: Layout = Layout {
    head: r#"{"head":{"vars":["from","to"]},"results":{"bindings":["#,
    open: "\n{\"from\":",
    between: ",\"to\":",
    close: "}",
    separator: ",",
    tail: "\n]}}\n",
    term: json_term,
};

const XML: Layout = Layout {
    head: "<?xml version=\"1.0\"?>\n<sparql xmlns=\"http://www.w3.org/2005/sparql-results#\">\n\
           <head><variable name=\"from\"/><variable name=\"to\"/></head>\n<results>\n",
    open: "<result><binding name=\"from\">",
    between: "</binding><binding name=\"to\">",
    close: "</binding></result>\n",
    separator: "",
    tail: "</results>\n</sparql>\n",
    term: xml_term,
};

impl Layout {
    fn write(
        &self,
        out: &mut dyn Write,
        graph: &Graph,
        rows: impl Iterator<Item = Result<(Node, impl IntoIterator<Item = Node>)>>,
        mut limit: usize,
        budget: &Budget,
    ) -> Result<()> {
        let mut ticker = budget.ticker();
        let mut buffer = Vec::from(self.head);
        // The end of a line for each target met so far. Zeroed memory costs nothing until it is touched.
        let (mut endings, mut places) = (Vec::new(), vec![[0; 2]; graph.node_count()]);
        let mut skipped = self.separator.len();
        for row in rows {
            if limit == 0 {
                break;
            }
            let (from, targets) = row?;
            let beginning = [self.separator, self.open, &(self.term)(graph.term(from)), self.between].concat();
            for to in targets.into_iter().take(limit) {
                limit -= 1;
                let [start, end] = &mut places[to as usize];
                if *end == 0 {
                    *start = endings.len();
                    endings.extend_from_slice((self.term)(graph.term(to)).as_bytes());
                    endings.extend_from_slice(self.close.as_bytes());
                    *end = endings.len();
                }
                buffer.extend_from_slice(&beginning.as_bytes()[std::mem::take(&mut skipped)..]);
                buffer.extend_from_slice(&endings[*start..*end]);
                if buffer.len() >= CHUNK {
                    ticker.tick(buffer.len())?;
                    out.write_all(&buffer)?;
                    buffer.clear();
                }
            }
        }
        buffer.extend_from_slice(self.tail.as_bytes());
        out.write_all(&buffer)?;
        Ok(out.flush()?)
    }
}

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

fn json_term(term: NodeRef<'_>) -> String {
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

fn xml_term(term: NodeRef<'_>) -> String {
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
