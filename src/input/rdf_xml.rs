//! RDF/XML, parsed in pieces on several threads.

use std::cell::Cell;
use std::io::{self, Read};

use oxigraph::io::{RdfFormat, RdfParser};

use super::output::Batch;
use super::parallel::map_in_order;
use super::xml::{Cleaner, Piece};
use super::{Document, Output};
use crate::base::Result;
use crate::graph::Sink;

pub(super) fn read(mut xml: Cleaner<'_>, output: &mut Output<'_>) -> Result<()> {
    let document = xml.document();
    map_in_order(
        document.options.threads,
        || xml.next_piece(),
        |piece| parse(&piece, document),
        |batch| batch.deliver(output),
    )?;
    xml.prefixes().for_each(|(name, iri)| output.prefix(name, iri));
    Ok(())
}

/// Lenient, since the IRIs and language tags have been checked.
fn parser(document: &Document<'_>) -> RdfParser {
    RdfParser::from_format(RdfFormat::RdfXml).lenient().with_base_iri(document.base.as_str()).expect("it is valid")
}

fn parse(piece: &Piece, document: &Document<'_>) -> Result<Batch> {
    let mut batch = Batch::new(document.budget)?;
    for quad in parser(document).for_slice(&piece.xml) {
        batch.push(quad.map_err(|error| document.error(line_of_error(piece, document), error))?.as_ref())?;
    }
    Ok(batch)
}

/// The parser's errors have no place, so it is given the piece again, one tag at a time.
fn line_of_error(piece: &Piece, document: &Document<'_>) -> Option<u64> {
    let read = Cell::new(0);
    parser(document).for_reader(TagByTag { xml: piece.xml.as_bytes(), read: &read }).find(Result::is_err);
    piece.line_before(read.get())
}

struct TagByTag<'a> {
    xml: &'a [u8],
    read: &'a Cell<usize>,
}

impl Read for TagByTag<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let rest = &self.xml[self.read.get()..];
        let rest = &rest[..rest.len().min(buffer.len())];
        let count = memchr::memchr(b'>', rest).map_or(rest.len(), |at| at + 1);
        buffer[..count].copy_from_slice(&rest[..count]);
        self.read.set(self.read.get() + count);
        Ok(count)
    }
}
