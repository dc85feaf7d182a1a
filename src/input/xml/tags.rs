//! What the tags of RDF/XML and OWL/XML mean, as far as mending their attributes needs to know.

use std::borrow::Cow;
use std::ops::Range;

use oxigraph::model::vocab::rdf;
use oxiri::Iri;
use quick_xml::escape::{escape, unescape};

use crate::base::{Prefixes, Result, has_scheme};
use crate::input::document::{Flaw, MAX_RECURSION, quoted};
use crate::input::{DataFormat, Document, detect};

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const ITS: &str = "http://www.w3.org/2005/11/its";
const OWL: &str = "http://www.w3.org/2002/07/owl#";

const BAD_NODE_ID: Flaw = Flaw("the blank node was kept");
const BAD_ID: Flaw = Flaw("it was read as the fragment of an IRI");
const SWAPPED_ATTRIBUTE: Flaw = Flaw("it was read as the attribute that belongs there");
const UNKNOWN_PARSE_TYPE: Flaw = Flaw("it was read as the nearest of Collection, Resource and Literal");

/// A name, and a value with no escapes left.
pub(super) type Attribute<'t> = (Cow<'t, str>, Cow<'t, str>);

/// What an element holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    /// Nodes that do not depend on each other: the element is `rdf:RDF`.
    Descriptions,
    Properties,
    /// The text or the nodes that are a property's value.
    Value,
    /// Markup that is a property's value.
    Literal,
    InLiteral,
    /// In OWL/XML, an IRI as text.
    Iri,
    AbbreviatedIri,
    Owl,
}

pub(super) struct Tags<'a> {
    document: &'a Document<'a>,
    pub is_owl: bool,
    pub prefixes: Prefixes,
    /// Those of OWL/XML's `<Prefix>` elements.
    owl_prefixes: Prefixes,
    /// The prefixes of RDF's own namespace.
    rdf_prefixes: Vec<String>,
    /// Whether an `rdf:version` has been seen, without which `its:dir` is an ordinary attribute.
    has_version: bool,
    depth: usize,
    /// Each `xml:base` in force, with the depth of its element.
    bases: Vec<(usize, Iri<String>)>,
}

impl<'a> Tags<'a> {
    pub fn new(document: &'a Document<'a>) -> Self {
        let (prefixes, owl_prefixes) = (Prefixes::default(), Prefixes::predeclared());
        Self {
            document,
            is_owl: false,
            prefixes,
            owl_prefixes,
            rdf_prefixes: Vec::new(),
            has_version: false,
            depth: 0,
            bases: Vec::new(),
        }
    }

    /// Mends the attributes of an element that starts `within` another, or is the root.
    pub fn start(
        &mut self,
        name: &str,
        attributes: &mut [Attribute<'_>],
        within: Option<Content>,
        line: u64,
    ) -> Result<Content> {
        self.depth += 1;
        if let Some(Content::Literal | Content::InLiteral) = within {
            return Ok(Content::InLiteral);
        }
        if let Some(name) = attributes.iter().map(|(key, _)| &**key).chain([name]).find(|name| !is_name(name)) {
            return Err(self.document.error(line, format!("{} is not a valid name in XML", quoted(name))));
        }
        self.read_xml_attributes(attributes, line)?;
        self.check_rdf_12(attributes, within, line)?;
        let local = name.rsplit(':').next().unwrap_or(name);
        match within {
            None if self.check_root(name, attributes, line)? => Ok(Content::Descriptions),
            _ if self.is_owl => self.mend_owl(local, attributes, line),
            Some(Content::Properties) => self.mend_rdf(true, attributes, line),
            _ => self.mend_rdf(false, attributes, line),
        }
    }

    /// Mends what the element holds, which runs from its start `tag` to the end of `xml`.
    pub fn end(&mut self, content: Content, xml: &mut String, tag: Range<usize>, line: u64) -> Result<()> {
        match content {
            Content::Iri | Content::AbbreviatedIri => {
                let text = xml.split_off(tag.end);
                let mut iri = unescape(text.trim()).map_err(|error| self.document.error(line, error))?;
                if content == Content::AbbreviatedIri {
                    iri = self.expand(&iri, line)?.into();
                }
                self.join(&mut iri, line)?;
                xml.push_str(&escape(iri));
            }
            // Oxigraph refuses an XML literal that is empty.
            Content::Literal if tag.end == xml.len() => {
                let datatype = format!("datatype=\"{}\"", rdf::XML_LITERAL.as_str());
                let tag = xml.split_off(tag.start).replace("parseType=\"Literal\"", &datatype);
                xml.push_str(&tag);
            }
            _ => {}
        }
        self.bases.pop_if(|(depth, _)| *depth == self.depth);
        self.depth -= 1;
        Ok(())
    }

    fn read_xml_attributes(&mut self, attributes: &mut [Attribute<'_>], line: u64) -> Result<()> {
        if let Some((_, base)) = attributes.iter_mut().find(|(key, _)| key == "xml:base") {
            self.resolve(base, line)?;
            self.bases.push((self.depth, Iri::parse_unchecked(base.to_string())));
        }
        for (key, value) in attributes.iter_mut().filter(|(_, value)| !value.is_empty()) {
            if key == "xml:lang" {
                if let Some(mended) = self.document.mended_language(value, || Some(line))? {
                    *value = mended.into();
                }
            } else if let Some(prefix) = key.strip_prefix("xmlns:").or((key == "xmlns").then_some("")) {
                self.resolve(value, line)?;
                self.prefixes.insert(prefix, value);
                if value == RDF && !prefix.is_empty() && !self.rdf_prefixes.iter().any(|known| known == prefix) {
                    self.rdf_prefixes.push(prefix.to_owned());
                }
            }
        }
        Ok(())
    }

    /// A parser of RDF 1.1 would take these attributes for properties.
    fn check_rdf_12(&mut self, attributes: &[Attribute<'_>], within: Option<Content>, line: u64) -> Result<()> {
        let is_version =
            |(key, value): &Attribute<'_>| self.rdf_name(key) == Some("version") && value.starts_with("1.2");
        self.has_version = self.has_version || attributes.iter().any(is_version);
        let is_direction = |key: &str| key.strip_suffix(":dir").is_some_and(|its| self.prefixes.get(its) == Some(ITS));
        for (key, value) in attributes {
            let is_of_rdf_12 = match self.rdf_name(key) {
                Some("annotation" | "annotationNodeID") => true,
                Some("parseType") => value == "Triple",
                // On the root it changes no triple.
                Some("version") => within.is_some() && value.starts_with("1.2"),
                _ => self.has_version && is_direction(key),
            };
            if is_of_rdf_12 {
                self.document.check_rdf_12(&format!("{key}={}", quoted(value)), || Some(line))?;
            }
        }
        Ok(())
    }

    /// Tells the syntax, and whether the root is `rdf:RDF`.
    fn check_root(&mut self, name: &str, attributes: &[Attribute<'_>], line: u64) -> Result<bool> {
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        let namespace = self.prefixes.get(prefix);
        let names_a_node = attributes.iter().any(|(key, _)| self.rdf_name(key).is_some());
        let looks_like_owl = (namespace, local) == (Some(OWL), "Ontology") && !names_a_node;
        let format = self.document.options.format;
        self.is_owl = format.map_or(looks_like_owl, |format| format == DataFormat::OwlXml);
        if local.eq_ignore_ascii_case("html") {
            return Err(detect::web_page(self.document));
        }
        if self.is_owl && !looks_like_owl {
            return Err(self.document.error(line, format!("the root of OWL/XML is OWL's <Ontology>, not <{name}>")));
        }
        let is_rdf = (namespace, local) == (Some(RDF), "RDF");
        if format.is_none() && !self.is_owl && !is_rdf && (self.rdf_prefixes.is_empty() || local == "RDF") {
            let message = format!("it is XML with the root <{name}>, but neither RDF/XML nor OWL/XML");
            return Err(self.document.error(line, message).with_help(format!("RDF/XML declares the namespace {RDF}")));
        }
        Ok(is_rdf)
    }

    /// The local name of an attribute in RDF's namespace.
    fn rdf_name<'k>(&self, key: &'k str) -> Option<&'k str> {
        let (prefix, local) = key.split_once(':')?;
        self.rdf_prefixes.iter().any(|known| known == prefix).then_some(local)
    }

    fn mend_rdf(&self, is_property: bool, attributes: &mut [Attribute<'_>], line: u64) -> Result<Content> {
        let mut content = if is_property { Content::Value } else { Content::Properties };
        let Some(rdf) = self.rdf_prefixes.last() else { return Ok(content) };
        let flaw = |flaw, cause: &dyn Fn() -> String| self.document.flaw(flaw, || (Some(line), cause()));
        for (key, value) in attributes {
            // The specification still allows these from the first RDF/XML.
            if matches!(&**key, "about" | "resource" | "ID" | "parseType" | "type") {
                *key = format!("{rdf}:{key}").into();
            }
            match (self.rdf_name(key), is_property) {
                (Some("about"), false) | (Some("resource"), true) | (Some("datatype" | "type" | "annotation"), _) => {
                    self.mend(value, line)?;
                }
                // Oxigraph would pass over these in silence.
                (Some("about" | "resource"), _) => {
                    let (kind, right) = if is_property { ("property", "resource") } else { ("node", "about") };
                    flaw(SWAPPED_ATTRIBUTE, &|| format!("{key} stands on a {kind}, where {rdf}:{right} belongs"))?;
                    *key = format!("{rdf}:{right}").into();
                    self.mend(value, line)?;
                }
                (Some("ID"), false) if !is_id(value) => {
                    flaw(BAD_ID, &|| format!("{} is not a valid rdf:ID", quoted(value)))?;
                    let fragment = format!("#{}", value.trim().trim_start_matches('#'));
                    *value = crate::base::mend_iri(&fragment).unwrap_or(fragment).into();
                    *key = format!("{rdf}:about").into();
                }
                (Some("nodeID" | "annotationNodeID"), _) if !is_id(value) => {
                    flaw(BAD_NODE_ID, &|| format!("{} is not a valid rdf:nodeID", quoted(value)))?;
                    *value = spelled_out(value).into();
                }
                (Some("parseType"), true) if value == "Triple" => {
                    // Triple terms are printed, compared and dropped by recursion.
                    self.document.check_nesting(self.depth, MAX_RECURSION, || Some(line))?;
                    if !self.has_version {
                        let error = self.document.error(line, "a triple term needs rdf:version=\"1.2\"");
                        return Err(error.with_help("add that attribute to the root element"));
                    }
                }
                (Some("parseType"), true) => {
                    let is = |kind: &str| value.to_ascii_lowercase().ends_with(&kind.to_ascii_lowercase());
                    let (kind, holds) = [("Collection", Content::Value), ("Resource", Content::Properties)]
                        .into_iter()
                        .find(|(kind, _)| is(kind))
                        .unwrap_or(("Literal", Content::Literal));
                    if value != kind {
                        flaw(UNKNOWN_PARSE_TYPE, &|| format!("{} is not a known rdf:parseType", quoted(value)))?;
                    }
                    (*value, content) = (kind.into(), holds);
                }
                _ => {}
            }
        }
        Ok(content)
    }

    /// horned-owl knows nothing of `xml:base`, takes a name with an undeclared prefix for an IRI,
    /// and gives an individual's name to its blank node as it is.
    fn mend_owl(&mut self, name: &str, attributes: &mut [Attribute<'_>], line: u64) -> Result<Content> {
        for (key, value) in &mut *attributes {
            if key == "abbreviatedIRI" {
                (*key, *value) = ("IRI".into(), self.expand(value, line)?.into());
            }
            match &**key {
                "IRI" | "datatypeIRI" | "facet" => self.join(value, line)?,
                "ontologyIRI" | "versionIRI" => self.resolve(value, line)?,
                "nodeID" => *value = spelled_out(value).into(),
                _ => {}
            }
        }
        let value_of = |name| attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value);
        if let ("Prefix", Some(prefix), Some(iri)) = (name, value_of("name"), value_of("IRI")) {
            self.owl_prefixes.insert(prefix.trim_end_matches(':'), iri);
        }
        Ok(match name {
            "IRI" | "Import" => Content::Iri,
            "AbbreviatedIRI" => Content::AbbreviatedIri,
            _ => Content::Owl,
        })
    }

    fn expand(&self, abbreviated: &str, line: u64) -> Result<String> {
        let (prefix, local) = abbreviated.split_once(':').unwrap_or(("", abbreviated));
        let undeclared = || self.document.error(line, format!("the prefix of {} is not declared", quoted(abbreviated)));
        Ok([self.owl_prefixes.get(prefix).ok_or_else(undeclared)?, local].concat())
    }

    fn mend(&self, iri: &mut Cow<'_, str>, line: u64) -> Result<()> {
        if let Some(mended) = self.document.mended_iri(iri, || Some(line))? {
            *iri = mended.into();
        }
        Ok(())
    }

    /// The OWL API makes an IRI relative by cutting off the `xml:base`, and reads it by joining the two as text.
    fn join(&self, iri: &mut Cow<'_, str>, line: u64) -> Result<()> {
        if let Some((_, base)) = self.bases.last()
            && !has_scheme(iri.trim_start())
            && !is_meant_to_be_resolved(iri, base)
        {
            *iri = [base.as_str(), iri.trim_start()].concat().into();
        }
        self.resolve(iri, line)
    }

    fn resolve(&self, iri: &mut Cow<'_, str>, line: u64) -> Result<()> {
        self.mend(iri, line)?;
        if !has_scheme(iri) {
            let base = self.bases.last().map_or(&self.document.base, |(_, base)| base);
            *iri = base.resolve_unchecked(iri).into_inner().into();
        }
        Ok(())
    }
}

/// Whether the reference makes sense only by RFC 3986: it climbs, has a second `#`, or repeats the base's last segment.
fn is_meant_to_be_resolved(reference: &str, base: &Iri<String>) -> bool {
    let last_segment = base.path().rsplit('/').next().filter(|segment| !segment.is_empty());
    let after_segment = last_segment.and_then(|segment| reference.strip_prefix(segment));
    reference.starts_with("../")
        || reference.starts_with("./")
        || base.fragment().is_some() && reference.contains('#')
        || base.fragment().is_none() && after_segment.is_some_and(|rest| rest.starts_with(['#', '/']))
}

/// Whether the name has only characters that XML allows in one. All beyond ASCII pass.
fn is_name(name: &str) -> bool {
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b'_' | b':' | 0x80..);
    !name.is_empty() && name.bytes().all(allowed)
}

/// Whether it is an NCName of XML Namespaces 1.0.
fn is_id(id: &str) -> bool {
    let may_start = |c: char| {
        matches!(u32::from(c), 0x41..=0x5A | 0x5F | 0x61..=0x7A | 0xC0..=0xD6 | 0xD8..=0xF6 | 0xF8..=0x2FF
            | 0x370..=0x37D | 0x37F..=0x1FFF | 0x200C..=0x200D | 0x2070..=0x218F | 0x2C00..=0x2FEF | 0x3001..=0xD7FF
            | 0xF900..=0xFDCF | 0xFDF0..=0xFFFD | 0x1_0000..=0xE_FFFF)
    };
    let may_follow = |c| matches!(c, '-' | '.' | '0'..='9' | '·' | '\u{300}'..='\u{36F}' | '\u{203F}' | '\u{2040}');
    id.starts_with(may_start) && id.chars().all(|c| may_start(c) || may_follow(c))
}

/// A valid name for a blank node, different for each `id`.
fn spelled_out(id: &str) -> String {
    id.bytes().fold("bytes".to_owned(), |name, byte| name + &percent_encoding::percent_encode_byte(byte)[1..])
}
