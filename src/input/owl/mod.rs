//! OWL's own syntaxes: OWL/XML, functional and Manchester.
//!
//! Each is read into a `tree` in the shape of the functional syntax, which one `mapping` turns into triples.

mod expressions;
mod functional;
mod manchester;
mod mapping;
mod tokens;
mod tree;
mod xml;

use super::xml::Cleaner;
use super::{Document, Output, Text};
use crate::base::Result;
use crate::graph::Sink;
use tokens::{Dialect, Tokens};
use tree::Ontology;

/// About what the tokens and the tree take for each byte of an ontology.
const MEMORY_PER_XML_BYTE: usize = 3;
const MEMORY_PER_TEXT_BYTE: usize = 16;

pub(super) fn read_xml(mut xml: Cleaner<'_>, output: &mut Output<'_>) -> Result<()> {
    let document = xml.document();
    let piece = xml.next_piece()?.expect("the root has been read");
    let _memory = document.budget.reserve(piece.xml.len() * MEMORY_PER_XML_BYTE)?;
    let ontology = xml::parse(&piece, document)?;
    xml.prefixes().filter(|(name, _)| !name.is_empty()).for_each(|(name, iri)| output.prefix(name, iri));
    deliver(&ontology, document, output)
}

pub(super) fn read_functional(text: Text<'_>, output: &mut Output<'_>) -> Result<()> {
    read_text(text, Dialect::Functional, output)
}

pub(super) fn read_manchester(text: Text<'_>, output: &mut Output<'_>) -> Result<()> {
    read_text(text, Dialect::Manchester, output)
}

fn read_text(mut text: Text<'_>, dialect: Dialect, output: &mut Output<'_>) -> Result<()> {
    let document = text.document();
    text.fill_all()?;
    let _memory = document.budget.reserve(text.rest().len() * MEMORY_PER_TEXT_BYTE)?;
    let tokens = Tokens::new(text.rest(), dialect, document)?;
    let ontology = match dialect {
        Dialect::Functional => functional::parse(tokens)?,
        Dialect::Manchester => manchester::parse(tokens)?,
    };
    deliver(&ontology, document, output)
}

/// Gives all of the ontology's triples, or none.
fn deliver(ontology: &Ontology, document: &Document<'_>, output: &mut Output<'_>) -> Result<()> {
    let triples = mapping::triples(ontology, document)?;
    ontology.prefixes.iter().for_each(|(name, iri)| output.prefix(name, iri));
    triples.deliver(output)
}
