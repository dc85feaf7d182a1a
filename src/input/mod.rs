//! Bytes to triples or edges: compression, encoding, format detection, repairs.
//!
//! Each input passes through `unpack` and `text`, `detect` names its syntax, and that syntax's reader
//! gives what it finds to an `output`. RDF is always parsed by Oxigraph: `turtle` and `xml` mend the
//! text first, and cut it into pieces that can be parsed on several threads.

mod detect;
mod document;
mod edges;
mod format;
mod json_ld;
mod loader;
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
pub(crate) use store::FreshBlankNodes;

use crate::base::{Budget, Result, Warning};
use crate::graph::Sink;
use document::Document;
use output::Output;
use text::Text;

impl Loader {
    /// Streams the inputs to `sink`, on the caller's thread and in the same order on every run.
    /// Blank nodes are `_:b0`, `_:b1` and so on in order of appearance, and no two inputs share one.
    pub(crate) fn read<'a>(
        &self,
        inputs: impl IntoIterator<Item = Input<'a>>,
        sink: &mut dyn Sink,
        budget: &Budget,
    ) -> Result<Vec<Warning>> {
        let mut output = Output::new(sink, budget)?;
        let mut warnings = Vec::new();
        for input in inputs {
            for input in input.unfold()? {
                let document = Document::new(&input, self, budget);
                output.begin_document();
                read_document(Text::open(input, &document)?, &mut output)?;
                warnings.extend(document.into_warnings());
            }
        }
        Ok(warnings)
    }
}

fn read_document(mut text: Text<'_>, output: &mut Output<'_>) -> Result<()> {
    let document = text.document();
    let Some(format) = detect::format(&mut text)? else {
        document.warn(document.describe(None, "it is empty, so nothing was read from it"));
        return Ok(());
    };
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
        DataFormat::JsonLd => json_ld::read(text, output)?,
        DataFormat::Obo => obo::read(text, output)?,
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

    fn refuse(document: &Document<'_>, syntax: &str) -> Result<()> {
        let error = document.error(None, format!("it is in {syntax}, which this build cannot read"));
        Err(error.with_help("save it as RDF/XML or Turtle, or build grampath with the feature `owl`"))
    }
}
