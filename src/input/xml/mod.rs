//! Any XML as the plain kind that the RDF/XML and OWL/XML parsers read rightly: well-formed to its end,
//! with no document type, entities of its own, comments or CDATA, and with valid IRIs.

mod entities;
mod tags;

use std::borrow::Cow;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::document::{MAX_NESTING, MAX_RECURSION, quoted};
use super::parallel::PIECE_BYTES;
use super::unpack::ours;
use super::{Document, Text};
use crate::base::{Error, Reservation, Result, Setting, message};
use entities::{Entities, Place};
use tags::{Content, Tags};

/// Parsers compare each attribute of an element with all before it.
const MAX_ATTRIBUTES: usize = 4096;

/// A document of its own, with the same root as the whole and some of that root's children.
pub(super) struct Piece {
    pub xml: String,
    /// For each tag, where it ends in `xml` and its line in the input.
    lines: Vec<(usize, u64)>,
    memory: Reservation,
}

impl Piece {
    /// The input's line of the last tag that ends by this offset in `xml`.
    pub fn line_before(&self, offset: usize) -> Option<u64> {
        let before = self.lines.partition_point(|&(end, _)| end <= offset);
        self.lines[..before].last().map(|&(_, line)| line)
    }
}

pub(super) struct Cleaner<'a> {
    reader: Reader<Text<'a>>,
    event: Vec<u8>,
    writer: Writer<'a>,
}

struct Writer<'a> {
    document: &'a Document<'a>,
    entities: Entities<'a>,
    tags: Tags<'a>,
    open: Vec<Element>,
    /// Its start tag, once that has been read.
    root: Option<String>,
    piece: Piece,
}

struct Element {
    name: String,
    line: u64,
    content: Content,
    /// Where the start tag is in the piece.
    tag: std::ops::Range<usize>,
}

impl<'a> Cleaner<'a> {
    /// Reads as far as the root's start tag, which tells RDF/XML from OWL/XML.
    pub fn open(mut text: Text<'a>) -> Result<Self> {
        let document = text.document();
        let entities = read_prolog(&mut text)?;
        let piece = Piece { xml: String::new(), lines: Vec::new(), memory: document.budget.reserve(0)? };
        let tags = Tags::new(document);
        let writer = Writer { document, entities, tags, open: Vec::new(), root: None, piece };
        let mut cleaner = Self { reader: Reader::from_reader(text), event: Vec::new(), writer };
        // The writer knows more about a wrong end tag.
        cleaner.reader.config_mut().check_end_names = false;
        while cleaner.writer.root.is_none() {
            cleaner.step()?;
        }
        Ok(cleaner)
    }

    pub fn document(&self) -> &'a Document<'a> {
        self.writer.document
    }

    pub fn is_owl(&self) -> bool {
        self.writer.tags.is_owl
    }

    /// The namespaces declared so far.
    pub fn prefixes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.writer.tags.prefixes.iter()
    }

    /// Only the children of `rdf:RDF` can be read apart. With any other root there is one piece.
    pub fn next_piece(&mut self) -> Result<Option<Piece>> {
        let mut next = String::new();
        while self.step()? {
            let writer = &mut self.writer;
            if let [Element { name, content: Content::Descriptions, .. }] = &writer.open[..]
                && let Some(root) =
                    writer.root.as_ref().filter(|root| writer.piece.xml.len() > PIECE_BYTES + 4 * root.len())
            {
                writer.piece.xml.extend(["</", name, ">"]);
                next.reserve(PIECE_BYTES + PIECE_BYTES / 8);
                next.push_str(root);
                break;
            }
        }
        let next = Piece { xml: next, lines: Vec::new(), memory: self.document().budget.reserve(0)? };
        Ok(Some(std::mem::replace(&mut self.writer.piece, next)).filter(|piece| !piece.xml.is_empty()))
    }

    /// False at the end of the document.
    fn step(&mut self) -> Result<bool> {
        let (text, document) = (self.reader.get_ref(), self.document());
        let place = Place { line: text.line_at(0), offset: text.consumed() };
        self.event.clear();
        match self.reader.read_event_into(&mut self.event) {
            Ok(Event::Eof) => match (self.writer.open.last(), &self.writer.root) {
                (Some(Element { name, line, .. }), _) => {
                    Err(document.cut_short(place.line, format!("before the end of <{name}> of line {line}")))
                }
                (None, None) => Err(document.cut_short(place.line, "before its first element")),
                (None, Some(_)) => Ok(false),
            },
            Ok(event) => self.writer.write(event, place).map(|()| true),
            Err(error) => Err(ours(&error).unwrap_or_else(|| match error {
                quick_xml::Error::Syntax(error) if self.reader.get_ref().rest().is_empty() => {
                    document.cut_short(place.line, format!("inside markup that starts on this line: {error}"))
                }
                error => document.error(place.line, error),
            })),
        }
    }
}

/// Passes all that stands before the root. quick-xml would end a document type at a `>` in one of its comments or values.
fn read_prolog<'a>(text: &mut Text<'a>) -> Result<Entities<'a>> {
    let mut entities = Entities::new(text.document());
    loop {
        text.advance(text.rest().len() - text.rest().trim_start().len());
        let rest = text.rest();
        let length = if rest.len() < "<!DOCTYPE".len() && !text.is_whole() {
            None
        } else if rest.starts_with("<?") || rest.starts_with("<!--") {
            entities::item_length(rest)
        } else if !rest.starts_with("<!") {
            return Ok(entities);
        } else if let Some((length, subset)) = entities::doctype(rest) {
            let place = Place { line: text.line_at(subset.start), offset: text.consumed() + length as u64 };
            entities.declare_all(&rest[subset], place)?;
            Some(length)
        } else {
            None
        };
        match length {
            Some(length) => text.advance(length),
            None if text.fill()? => {}
            None => return Err(text.document().cut_short(text.line_at(0), "inside a declaration or comment")),
        }
    }
}

impl Writer<'_> {
    fn write(&mut self, event: Event<'_>, place: Place) -> Result<()> {
        match event {
            Event::Start(tag) => self.start(&tag, place)?,
            Event::Empty(tag) => {
                self.start(&tag, place)?;
                self.end(utf8(tag.name().0), place)?;
            }
            Event::End(tag) => self.end(utf8(tag.name().0), place)?,
            Event::Text(text) => match self.entities.expand(utf8(&text), place)? {
                Cow::Owned(markup) if markup.contains('<') => self.write_markup(&markup, place)?,
                text => self.text(&text, place)?,
            },
            Event::CData(text) => self.text(&quick_xml::escape::escape(utf8(&text)), place)?,
            Event::Comment(_) | Event::PI(_) | Event::Decl(_) | Event::DocType(_) | Event::Eof => {}
        }
        self.piece.memory.cover(self.piece.xml.len() + size_of_val(&self.piece.lines[..]))
    }

    /// Writes elements that entities have expanded to.
    fn write_markup(&mut self, markup: &str, place: Place) -> Result<()> {
        let mut reader = Reader::from_str(markup);
        loop {
            match reader.read_event().map_err(|error| self.document.error(place.line, error))? {
                Event::Eof => return Ok(()),
                event => self.write(event, place)?,
            }
        }
    }

    fn text(&mut self, text: &str, place: Place) -> Result<()> {
        let content = self.open.last().map(|element| element.content);
        let spaces =
            referenced_spaces(text).filter(|_| !matches!(content, Some(Content::Literal | Content::InLiteral)));
        let text = spaces.as_deref().unwrap_or(text);
        if !matches!(content, None | Some(Content::Descriptions | Content::Properties)) {
            self.piece.xml.push_str(text);
        } else if let Some(at) = text.find(|c: char| !c.is_whitespace()) {
            let line = place.line + super::text::count_lines(&text.as_bytes()[..at]);
            return Err(self.document.error(line, format!("the text {} is in no property", quoted(text.trim()))));
        }
        Ok(())
    }

    fn start(&mut self, tag: &BytesStart<'_>, place: Place) -> Result<()> {
        let name = utf8(tag.name().0);
        if self.open.is_empty() && self.root.is_some() {
            return Err(self
                .document
                .error(place.line, format!("<{name}> comes after the end of the root element"))
                .with_help(message![
                    "XML files cannot be joined into one: give each with a ",
                    Setting::Data,
                    " of its own"
                ]));
        }
        let default = if self.tags.is_owl { MAX_RECURSION } else { MAX_NESTING };
        self.document.check_nesting(self.open.len() + 1, default, || Some(place.line))?;

        let mut attributes = Vec::new();
        let invalid = |error: &dyn std::fmt::Display| self.document.error(place.line, format!("in <{name}>: {error}"));
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|error| invalid(&error))?;
            if attributes.len() == MAX_ATTRIBUTES {
                return Err(invalid(&format!("there are more than {MAX_ATTRIBUTES} attributes")));
            }
            let Cow::Borrowed(written) = attribute.value else { unreachable!("a reader's attributes are borrowed") };
            let mut value = self.entities.expand(utf8(written), place)?;
            if memchr::memchr3(b'\n', b'\t', b'&', value.as_bytes()).is_some() {
                let spaced = value.replace(['\n', '\t'], " ");
                value = quick_xml::escape::unescape(&spaced).map_err(|error| invalid(&error))?.into_owned().into();
            }
            attributes.push((Cow::from(utf8(attribute.key.0)), value));
        }
        let within = self.open.last().map(|parent| parent.content);
        let content = self.tags.start(name, &mut attributes, within, place.line)?;

        let xml = &mut self.piece.xml;
        let start = xml.len();
        xml.extend(["<", name]);
        for (key, value) in &attributes {
            xml.extend([" ", key, "=\""]);
            if memchr::memchr3(b'"', b'<', b'&', value.as_bytes()).is_some() {
                xml.push_str(&quick_xml::escape::escape(&**value));
            } else {
                xml.push_str(value);
            }
            xml.push('"');
        }
        xml.push('>');
        self.piece.lines.push((xml.len(), place.line));
        self.root.get_or_insert_with(|| xml.clone());
        self.open.push(Element { name: name.to_owned(), line: place.line, content, tag: start..xml.len() });
        Ok(())
    }

    fn end(&mut self, name: &str, place: Place) -> Result<()> {
        let element = self.open.pop().ok_or_else(|| self.mismatch(name, None, place))?;
        if element.name != name {
            return Err(self.mismatch(name, Some(&element), place));
        }
        let xml = &mut self.piece.xml;
        self.tags.end(element.content, xml, element.tag, element.line)?;
        xml.extend(["</", name, ">"]);
        self.piece.lines.push((xml.len(), place.line));
        Ok(())
    }

    fn mismatch(&self, name: &str, open: Option<&Element>, place: Place) -> Error {
        let message = match open {
            Some(open) => format!("</{name}> comes before the end of <{}> of line {}", open.name, open.line),
            None => format!("</{name}> ends no element"),
        };
        self.document.error(place.line, message)
    }
}

/// The white space that the text is, if some is written as character references such as `&#xD;`.
/// The parsers pass over white space between elements only where it is written plainly.
fn referenced_spaces(text: &str) -> Option<Cow<'_, str>> {
    if !text.trim_ascii_start().starts_with("&#") {
        return None;
    }
    quick_xml::escape::unescape(text).ok().filter(|text| text.trim_ascii().is_empty())
}

fn utf8(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).expect("the text is UTF-8, and markup is ASCII")
}
