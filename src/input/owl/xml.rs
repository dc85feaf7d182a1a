//! OWL/XML, <https://www.w3.org/TR/owl2-xml-serialization/>, whose elements are the functional syntax's keywords.
//!
//! The [`Cleaner`](crate::input::xml::Cleaner) has made it well-formed, and each IRI full and valid.

use oxigraph::model::NamedNode;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::tree::{Ontology, Part};
use crate::base::{Error, Result};
use crate::input::Document;
use crate::input::document::quoted;
use crate::input::xml::Piece;

/// An element whose end has not been read yet.
struct Element {
    name: String,
    line: u64,
    attributes: Vec<(String, String)>,
    text: String,
    children: Vec<Part>,
}

pub(super) fn parse(piece: &Piece, document: &Document<'_>) -> Result<Ontology> {
    let mut reader = Reader::from_str(&piece.xml);
    let mut ontology = Ontology::default();
    let mut open = Vec::<Element>::new();
    let mut ticker = document.budget.ticker();
    loop {
        ticker.tick(16)?;
        let event = reader.read_event();
        let line = piece.line_before(reader.buffer_position() as usize).unwrap_or(1);
        let invalid = |error: quick_xml::Error| document.error(line, error);
        match event.map_err(invalid)? {
            Event::Start(tag) => open.push(Element::new(&tag, line).map_err(invalid)?),
            Event::Text(text) => {
                let text = text.unescape().map_err(invalid)?;
                open.last_mut().into_iter().for_each(|element| element.text.push_str(&text));
            }
            Event::End(_) => {
                let element = open.pop().expect("the XML is well-formed");
                match (open.last_mut(), element.name.as_str()) {
                    (Some(_), "Prefix") => {
                        ontology.prefixes.insert(element.require("name", document)?, element.require("IRI", document)?);
                    }
                    (Some(parent), _) => element.add_to(&mut parent.children, document)?,
                    (None, _) => {
                        ontology.iri = element.iri("ontologyIRI");
                        ontology.version = element.iri("versionIRI");
                        ontology.contents = element.children;
                    }
                }
            }
            Event::Eof => return Ok(ontology),
            _ => {}
        }
    }
}

impl Element {
    fn new(tag: &BytesStart<'_>, line: u64) -> Result<Self, quick_xml::Error> {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute?;
            attributes.push((text(attribute.key.0), attribute.unescape_value()?.into_owned()));
        }
        Ok(Self { name: text(tag.local_name().as_ref()), line, attributes, text: String::new(), children: Vec::new() })
    }

    fn get(&self, attribute: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == attribute).map(|(_, value)| value.as_str())
    }

    fn iri(&self, attribute: &str) -> Option<NamedNode> {
        self.get(attribute).map(NamedNode::new_unchecked)
    }

    fn require(&self, attribute: &str, document: &Document<'_>) -> Result<&str> {
        self.get(attribute).ok_or_else(|| self.mistake(&format!("has no attribute {attribute}"), document))
    }

    fn mistake(&self, message: &str, document: &Document<'_>) -> Error {
        document.error(self.line, format!("<{}> {message}", self.name))
    }

    /// Adds what the functional syntax has in this element's place.
    fn add_to(self, siblings: &mut Vec<Part>, document: &Document<'_>) -> Result<()> {
        let text_as_iri = || Part::Iri(NamedNode::new_unchecked(&self.text));
        match self.name.as_str() {
            "IRI" | "AbbreviatedIRI" => siblings.push(text_as_iri()),
            "Import" => siblings.push(Part::call("Import", [text_as_iri()], self.line)),
            "AnonymousIndividual" => siblings.push(Part::anonymous(self.require("nodeID", document)?)),
            "Literal" => {
                let datatype = self.iri("datatypeIRI");
                siblings.push(Part::literal(&self.text, self.get("xml:lang"), datatype, document, self.line)?);
            }
            _ if !self.text.trim().is_empty() => {
                return Err(self.mistake(&format!("cannot hold the text {}", quoted(self.text.trim())), document));
            }
            "FacetRestriction" => {
                siblings.push(Part::Iri(NamedNode::new_unchecked(self.require("facet", document)?)));
                siblings.extend(self.children);
            }
            name => {
                let not_a_count = |_| self.mistake("has a cardinality that is not a whole number", document);
                let count =
                    self.get("cardinality").map(|count| count.trim().parse()).transpose().map_err(not_a_count)?;
                let from_attribute = count.map(Part::Count).or(self.iri("IRI").map(Part::Iri));
                siblings.push(Part::call(name, from_attribute.into_iter().chain(self.children), self.line));
            }
        }
        Ok(())
    }
}
