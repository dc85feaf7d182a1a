//! Bytes to triples or edges: compression, encoding, format detection, repairs.
//!
//! Each input passes through `unpack` and `text`, `detect` names its syntax, and that syntax's reader
//! gives what it finds to an `output`. RDF is always parsed by Oxigraph: `turtle` and `xml` mend the
//! text first, and cut it into pieces that can be parsed on several threads.
//! `merge` decides the order of the inputs, so that `imports` are followed and tables `join` an ontology.

mod catalog;
mod detect;
mod document;
mod edges;
mod format;
mod gaf;
mod imports;
mod join;
mod json_ld;
mod loader;
mod merge;
mod obo;
mod output;
#[cfg(feature = "owl")]
mod owl;
mod parallel;
#[cfg(feature = "cli")]
mod query;
mod rdf_xml;
mod source;
mod store;
mod text;
mod turtle;
mod unpack;
mod xml;

pub use edges::Columns;
pub use format::DataFormat;
pub use loader::Loader;
#[cfg(feature = "cli")]
pub(crate) use query::{data_in_place_of_query, read_query, read_text};
pub use source::Input;
pub(crate) use store::{FreshBlankNodes, StoreSink};

use crate::base::Result;
use document::Document;
use output::Output;
use text::Text;

fn read_document(text: Text<'_>, format: DataFormat, output: &mut Output<'_>) -> Result<()> {
    let document = text.document();
    match format {
        DataFormat::Turtle | DataFormat::NTriples | DataFormat::TriG => {
            turtle::read(text, turtle::Dialect::TriG, output)?;
        }
        DataFormat::NQuads => turtle::read(text, turtle::Dialect::NQuads, output)?,
        DataFormat::N3 => turtle::read(text, turtle::Dialect::N3, output)?,
        DataFormat::RdfXml | DataFormat::OwlXml => {
            let xml = xml::Cleaner::open(text)?;
            if xml.is_owl() { owl::read_xml(xml, output)? } else { rdf_xml::read(xml, output)? }
        }
        DataFormat::OwlFunctional => owl::read_functional(text, output)?,
        DataFormat::Manchester => owl::read_manchester(text, output)?,
        DataFormat::OboGraphs => obo::read_graphs(text, output)?,
        DataFormat::JsonLd => json_ld::read(text, output)?,
        DataFormat::Obo => obo::read(text, output)?,
        DataFormat::Gaf => gaf::read(text, output)?,
        DataFormat::EdgeList => edges::read(text, output)?,
        DataFormat::MatrixMarket => return edges::read_matrix(text, output),
    }
    if output.is_empty() {
        document.warn(document.describe(None, "it has no triples or edges"));
    }
    Ok(())
}

#[cfg(not(feature = "owl"))]
mod owl {
    use super::{Document, Output, Result, Text, xml};

    pub fn read_xml(xml: xml::Cleaner<'_>, _: &mut Output<'_>) -> Result<()> {
        refuse(xml.document(), "OWL/XML")
    }

    pub fn read_functional(text: Text<'_>, _: &mut Output<'_>) -> Result<()> {
        refuse(text.document(), "OWL's functional syntax")
    }

    pub fn read_manchester(text: Text<'_>, _: &mut Output<'_>) -> Result<()> {
        refuse(text.document(), "OWL's Manchester syntax")
    }

    fn refuse(document: &Document<'_>, syntax: &str) -> Result<()> {
        let error = document.error(None, format!("it is in {syntax}, which this build cannot read"));
        Err(error.with_help("save it as RDF/XML or Turtle, or build grampath with the feature `owl`"))
    }
}
