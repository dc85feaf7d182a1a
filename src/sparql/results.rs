//! Results in the standard formats.

use std::io::Write;

use oxigraph::io::{RdfFormat, RdfSerializer};
use oxigraph::model::{BlankNode, GraphName, LiteralRef, NamedOrBlankNode, Quad, QuadRef, TermRef};
use oxigraph::sparql::results::{QueryResultsFormat, QueryResultsSerializer};
use oxigraph::sparql::{QueryResults, QuerySolutionIter};
use oxttl::TurtleParser;

use super::plan::{NAMESPACE, RULE_NAMESPACE};
use crate::base::rdf::{blank_nodes_in, writable};
use crate::base::xml::XmlOutput;
use crate::base::{Error, Prefixes, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ResultFormat {
    /// For SELECT and ASK.
    Solutions(QueryResultsFormat),
    /// For CONSTRUCT and DESCRIBE.
    Graph(RdfFormat),
}

/// Gives the number of rows or triples. After an error, the closing of the format is not written.
pub(crate) fn write_results(
    results: QueryResults<'_>,
    format: ResultFormat,
    prefixes: &Prefixes,
    out: impl Write,
) -> Result<u64> {
    match (results, format) {
        (QueryResults::Boolean(answer), ResultFormat::Solutions(format)) => {
            QueryResultsSerializer::from_format(format).serialize_boolean_to_writer(out, answer)?;
            Ok(answer.into())
        }
        (QueryResults::Solutions(rows), ResultFormat::Solutions(format @ QueryResultsFormat::Xml)) => {
            write_rows(rows, format, XmlOutput(out))
        }
        (QueryResults::Solutions(rows), ResultFormat::Solutions(format)) => write_rows(rows, format, out),
        (QueryResults::Graph(triples), ResultFormat::Graph(format)) => {
            let quads = triples.map(|triple| Ok(triple?.in_graph(GraphName::DefaultGraph)));
            write_quads(quads, format, prefixes, out)
        }
        _ => Err(Error::usage("this format does not fit this form of query")),
    }
}

fn write_rows(rows: QuerySolutionIter<'_>, format: QueryResultsFormat, out: impl Write) -> Result<u64> {
    let variables = rows.variables().to_vec();
    let mut writer = QueryResultsSerializer::from_format(format).serialize_solutions_to_writer(out, variables)?;
    let mut count = 0;
    for row in rows {
        let row = row?;
        writer.serialize(row.iter().map(|(variable, term)| (variable, cell(term.as_ref(), format))))?;
        count += 1;
    }
    writer.finish()?;
    Ok(count)
}

/// In CSV, Oxigraph quotes only literals, though an IRI can hold a comma too.
fn cell(term: TermRef<'_>, format: QueryResultsFormat) -> TermRef<'_> {
    match (term, format) {
        (TermRef::NamedNode(iri), QueryResultsFormat::Csv) => LiteralRef::new_simple_literal(iri.as_str()).into(),
        _ => writable(term),
    }
}

/// Writes a whole document, which any strict parser reads back, and gives the number of quads.
pub(crate) fn write_quads<'a>(
    quads: impl Iterator<Item = Result<Quad>>,
    format: RdfFormat,
    prefixes: &Prefixes,
    out: impl Write + 'a,
) -> Result<u64> {
    let is_xml = format == RdfFormat::RdfXml;
    let out: Box<dyn Write + 'a> = if is_xml { Box::new(XmlOutput(out)) } else { Box::new(out) };
    let mut writer = serializer(format, prefixes).for_writer(out);
    let mut count = 0;
    for quad in quads {
        let quad = if is_xml { with_xml_names(quad?) } else { quad? };
        writer.serialize_quad(QuadRef { object: writable(quad.object.as_ref()), ..quad.as_ref() })?;
        count += 1;
    }
    writer.finish()?;
    Ok(count)
}

fn serializer(format: RdfFormat, prefixes: &Prefixes) -> RdfSerializer {
    let mut serializer = RdfSerializer::from_format(format);
    for (name, iri) in prefixes.iter() {
        let is_ours = [NAMESPACE, RULE_NAMESPACE].contains(&iri);
        if !is_ours && can_declare(name, iri, format) {
            serializer = serializer.with_prefix(name, iri).expect("the IRI is valid");
        }
    }
    serializer
}

/// Each syntax has prefixes that another cannot spell, and Oxigraph writes whatever it is given.
fn can_declare(name: &str, iri: &str, format: RdfFormat) -> bool {
    let is_reserved_in_xml = name.is_empty()
        || name.to_ascii_lowercase().starts_with("xml")
        || ["http://www.w3.org/XML/1998/namespace", "http://www.w3.org/2000/xmlns/"].contains(&iri);
    if format == RdfFormat::RdfXml && is_reserved_in_xml {
        return false;
    }
    // A prefix of Turtle is also a name in XML.
    let declaration = format!("@prefix {name}: <{iri}> .");
    let mut parser = TurtleParser::new().for_slice(&declaration);
    parser.next().is_none() && parser.prefixes().eq([(name, iri)])
}

/// An `rdf:nodeID` cannot start with a digit. Names that start with the added `_` get one too, to stay apart.
fn with_xml_names(mut quad: Quad) -> Quad {
    let rename = |node: &mut BlankNode| {
        if node.as_str().starts_with(|c: char| c.is_ascii_digit() || c == '_') {
            *node = BlankNode::new_unchecked(format!("_{}", node.as_str()));
        }
    };
    if let NamedOrBlankNode::BlankNode(node) = &mut quad.subject {
        rename(node);
    }
    blank_nodes_in(&mut quad.object).into_iter().for_each(rename);
    quad
}
