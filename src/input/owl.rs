//! OWL/XML and OWL's functional syntax, which horned-owl parses and maps to triples.

use horned_owl::error::{HornedError, Location};
use horned_owl::io::{ParserConfiguration, ofn, owx, rdf};
use horned_owl::ontology::component_mapped::RcComponentMappedOntology;

use super::document::Flaw;
use super::parallel::with_stack_for;
use super::text::count_lines;
use super::turtle::{self, Dialect, Scanner};
use super::xml::Cleaner;
use super::{Document, Output, Text};
use crate::base::{Error, Prefixes, Result};
use crate::graph::Sink;

/// About what horned-owl takes, with the triples that it writes, for each byte of an ontology.
const MEMORY_PER_XML_BYTE: usize = 6;
const MEMORY_PER_FUNCTIONAL_BYTE: usize = 40;

const ABOUT_NOTHING: Flaw = Flaw("they were left out");

/// An ontology as N-Triples, and its prefixes.
type Mapped = (Vec<u8>, Vec<(String, String)>);

pub(super) fn read_xml(mut xml: Cleaner<'_>, output: &mut Output<'_>) -> Result<()> {
    let document = xml.document();
    let piece = xml.next_piece()?.expect("the root has been read");
    let mut memory = document.budget.reserve(0)?;
    memory.cover(piece.xml.len() * MEMORY_PER_XML_BYTE)?;
    let mapped = with_stack_for(xml.greatest_depth(), document, || {
        let mut unread = piece.xml.as_bytes();
        let (ontology, prefixes) = owx::reader::read(&mut unread, ParserConfiguration::default())
            .map_err(|error| document.error(piece.line_before(piece.xml.len() - unread.len()), cause(&error)))?;
        map(&ontology, prefixes.mappings(), document)
    })?;
    xml.prefixes().filter(|(name, _)| !name.is_empty()).for_each(|(name, iri)| output.prefix(name, iri));
    deliver(mapped, document, output)
}

pub(super) fn read_functional(text: Text<'_>, output: &mut Output<'_>) -> Result<()> {
    let document = text.document();
    let mut scanner = Scanner::new(text, Dialect::Functional);
    // OWL needs no declaration of its standard prefixes, but horned-owl does.
    let mut whole: String =
        Prefixes::predeclared().iter().map(|(name, iri)| format!("Prefix({name}:=<{iri}>) ")).collect();
    let mut memory = document.budget.reserve(0)?;
    while let Some(piece) = scanner.next_piece()? {
        whole.push_str(&piece.text);
        memory.cover(whole.len() * MEMORY_PER_FUNCTIONAL_BYTE)?;
    }
    if scanner.depth > 0 {
        return Err(document.cut_short(count_lines(whole.trim_end().as_bytes()) + 1, "before its last `)`"));
    }
    let (triples, prefixes) = with_stack_for(scanner.greatest_depth, document, || {
        let (ontology, prefixes) = ofn::reader::read(&mut whole.as_bytes(), ParserConfiguration::default())
            .map_err(|error| functional_error(&error, &whole, document))?;
        map(&ontology, prefixes.mappings(), document)
    })?;
    deliver((with_valid_blank_nodes(&triples), prefixes), document, output)
}

/// horned-owl writes the anonymous individual `_:a` as `_:_:a`. This makes it `_:_a`, unlike any name that it invents.
fn with_valid_blank_nodes(triples: &[u8]) -> Vec<u8> {
    let lines = triples.split_inclusive(|&byte| byte == b'\n');
    let mut valid = Vec::with_capacity(triples.len());
    for (position, term) in lines.flat_map(|line| line.splitn(3, |&byte| byte == b' ').enumerate()) {
        valid.extend((position > 0).then_some(b' '));
        let (mark, rest) = term.strip_prefix(b"_:_:").map_or(("", term), |name| ("_:_", name));
        valid.extend_from_slice(mark.as_bytes());
        valid.extend_from_slice(rest);
    }
    valid
}

fn functional_error(error: &HornedError, text: &str, document: &Document<'_>) -> Error {
    let offset = match error {
        HornedError::ParserError(_, location) | HornedError::ValidityError(_, location) => match location {
            Location::BytePosition(offset) => Some(*offset),
            Location::ByteSpan(span) => Some(span.start),
            Location::Unknown => None,
        },
        _ => None,
    };
    let before = offset.and_then(|offset| text.as_bytes().get(..offset as usize));
    document.error(before.map(|before| count_lines(before) + 1), cause(error))
}

fn cause(error: &HornedError) -> String {
    match error {
        HornedError::ValidityError(message, _) => message.clone(),
        // The last line says what was expected, under an excerpt.
        HornedError::ParserError(error, _) => {
            error.to_string().lines().last().unwrap_or_default().trim_start_matches([' ', '=']).to_owned()
        }
        other => other.to_string(),
    }
}

fn map<'p>(
    ontology: &RcComponentMappedOntology,
    prefixes: impl Iterator<Item = (&'p String, &'p String)>,
    document: &Document<'_>,
) -> Result<Mapped> {
    document.budget.check()?;
    let index = ontology.i();
    if index.the_ontology_id_or_default().iri.is_none()
        && index.import().count() + index.ontology_annotation().count() > 0
    {
        document.flaw(ABOUT_NOTHING, || (None, "the ontology has imports or annotations, but no IRI".to_owned()))?;
    }
    let triples = rdf::writer::write_to_rdf_format(Vec::new(), ontology, "nt")
        .map_err(|error| document.error(None, cause(&error)))?;
    Ok((triples, prefixes.map(|(name, iri)| (name.clone(), iri.clone())).collect()))
}

fn deliver((triples, prefixes): Mapped, document: &Document<'_>, output: &mut Output<'_>) -> Result<()> {
    prefixes.iter().for_each(|(name, iri)| output.prefix(name, iri));
    turtle::read(Text::of_utf8(Box::new(&triples[..]), document)?, Dialect::NQuads, output)
}
