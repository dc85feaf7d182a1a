//! Bytes to triples or edges: compression, encoding, format detection, repairs.

mod format;
mod loader;
mod source;
mod store;

pub use format::DataFormat;
pub use loader::Loader;
pub use source::Input;
pub(crate) use store::FreshBlankNodes;

use std::io::Read;

use oxigraph::io::{RdfFormat, RdfParser};
use oxigraph::model::{BlankNode, NamedOrBlankNode, Term};

use crate::budget::Budget;
use crate::error::{Error, Result, Warning};
use crate::graph::{Edge, Sink};

/// What the columns of an edge list hold.
#[derive(Clone, Debug)]
pub struct Columns(bool);

impl std::str::FromStr for Columns {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(Self(text.starts_with("from,label")))
    }
}

impl Loader {
    pub(crate) fn read<'a>(
        &self,
        inputs: impl IntoIterator<Item = Input<'a>>,
        sink: &mut dyn Sink,
        budget: &Budget,
    ) -> Result<Vec<Warning>> {
        let mut blanks = std::collections::HashMap::new();
        for (number, input) in inputs.into_iter().enumerate() {
            let name = input.name.clone();
            let text = read_query(input, usize::MAX)?.0;
            let start = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
            let start = start.unwrap_or("@");
            if !start.starts_with(['<', '@', '_']) && !start.starts_with("PREFIX") {
                for line in text.lines() {
                    if let [from, a, b, ref index @ ..] = line.split_whitespace().collect::<Vec<_>>()[..] {
                        let middle = self.columns.as_ref().map_or(b.parse::<u64>().is_ok(), |columns| columns.0);
                        let (label, to) = if middle { (a, b) } else { (b, a) };
                        sink.edge(Edge { from, to, label, index: index.first().copied() })?;
                    }
                }
                continue;
            }
            let xml = ["<?xml", "<!", "<rdf:RDF"].iter().any(|mark| start.starts_with(mark));
            let parser = RdfParser::from_format(if xml { RdfFormat::RdfXml } else { RdfFormat::TriG }).lenient();
            let base = self.base.as_deref().unwrap_or("file:///data");
            let mut parser = parser.with_base_iri(base).expect("the base is checked").for_slice(&text);
            for quad in &mut parser {
                let mut quad = quad.map_err(|error| Error::data(format!("{name}: {error}")))?;
                let mut rename = |node: &mut BlankNode| {
                    let next = blanks.len();
                    *node = BlankNode::new_unchecked(format!("b{}", blanks.entry((number, node.clone())).or_insert(next)));
                };
                if let NamedOrBlankNode::BlankNode(node) = &mut quad.subject {
                    rename(node);
                }
                if let Term::BlankNode(node) = &mut quad.object {
                    rename(node);
                }
                sink.quad(quad.as_ref())?;
            }
            parser.prefixes().for_each(|(name, iri)| sink.prefix(name, iri));
        }
        Ok(Vec::new())
    }
}

pub(crate) fn read_query(input: Input<'_>, max_bytes: usize) -> Result<(String, Vec<Warning>)> {
    let (name, mut bytes) = (input.name.clone(), Vec::new());
    let mut reader = input.open()?;
    if name.ends_with(".gz") {
        reader = Box::new(flate2::read::MultiGzDecoder::new(reader));
    }
    reader.read_to_end(&mut bytes).map_err(|error| Error::data(format!("{name}: {error}")))?;
    Ok((encoding_rs::UTF_8.decode(&bytes).0.into_owned(), Vec::new()))
}

pub(crate) fn data_in_place_of_query(name: &str, text: &str) -> Option<Error> {
    None
}
