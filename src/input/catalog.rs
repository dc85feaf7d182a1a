//! XML catalogs, as Protégé and ROBOT write them: they say which local file holds an imported ontology.

use std::path::{Path, PathBuf};

use oxiri::Iri;
use percent_encoding::percent_decode_str;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::document::quoted;
use super::{Document, Input, Loader, Text};
use crate::base::{Budget, Error, Result, mend_iri};

/// What both tools call the catalog that they keep beside an ontology.
pub(super) const USUAL_NAME: &str = "catalog-v001.xml";

pub(super) struct Catalog {
    pub name: String,
    entries: Vec<Entry>,
}

struct Entry {
    /// An IRI, or the start of many.
    name: String,
    is_start: bool,
    /// The absolute IRI that stands in its place.
    target: String,
}

impl Catalog {
    pub fn read(path: &Path, budget: &Budget) -> Result<Self> {
        let input = Input::file(path);
        let name = input.name.clone();
        let options = Loader::new();
        let document = Document::new(&input, &options, budget);
        let mut text = Text::open(input, &document)?;
        text.fill_all()?;
        let mut reader = Reader::from_str(text.rest());
        let entries = entries(&mut reader, &document.base).map_err(|cause| {
            let offset = text.rest().floor_char_boundary(reader.buffer_position() as usize);
            document.error(text.line_at(offset), format!("it is no XML catalog: {cause}"))
        })?;
        Ok(Self { name, entries })
    }

    /// The file that holds the ontology with this IRI, if the catalog names one.
    pub fn file(&self, iri: &str) -> Result<Option<PathBuf>> {
        let exact = self.entries.iter().find(|entry| !entry.is_start && entry.name == iri);
        let rewrites = self.entries.iter().filter(|entry| entry.is_start && iri.starts_with(&entry.name));
        let Some(entry) = exact.or_else(|| rewrites.max_by_key(|entry| entry.name.len())) else { return Ok(None) };
        let target = [&entry.target, &iri[entry.name.len()..]].concat();
        let refusal = |what: String| Error::data(format!("{}: the import <{iri}> is {what}", self.name));
        let Some(path) = local_path(&target) else {
            return Err(refusal(format!("mapped to {}, which is no local file", quoted(&target)))
                .with_help("grampath never uses the network: download the file, and name that in the catalog"));
        };
        if !path.is_file() {
            return Err(refusal(format!("mapped to {}, but there is no such file", path.display())));
        }
        Ok(Some(path))
    }
}

fn entries(reader: &mut Reader<&[u8]>, own_iri: &Iri<String>) -> Result<Vec<Entry>, String> {
    reader.config_mut().expand_empty_elements = true;
    let mut entries = Vec::new();
    // That of each element that is open.
    let mut bases: Vec<Iri<String>> = Vec::new();
    loop {
        match reader.read_event().map_err(|error| error.to_string())? {
            Event::Start(element) => {
                if bases.is_empty() && element.local_name().as_ref() != b"catalog" {
                    return Err("its root is not <catalog>".to_owned());
                }
                let outer = bases.last().unwrap_or(own_iri);
                let base = resolve(outer, &attribute(&element, "xml:base")?.unwrap_or_default())?;
                entries.extend(entry(&element, &base)?);
                bases.push(base);
            }
            Event::End(_) if bases.len() == 1 => return Ok(entries),
            Event::End(_) => drop(bases.pop()),
            Event::Eof => return Err("it ends before </catalog>".to_owned()),
            _ => {}
        }
    }
}

fn entry(element: &BytesStart<'_>, base: &Iri<String>) -> Result<Option<Entry>, String> {
    let (name, target, is_start) = match element.local_name().as_ref() {
        b"uri" => ("name", "uri", false),
        b"system" => ("systemId", "uri", false),
        b"rewriteURI" => ("uriStartString", "rewritePrefix", true),
        _ => return Ok(None),
    };
    let required = |key| attribute(element, key)?.ok_or_else(|| format!("an entry has no `{key}`"));
    let target = resolve(base, &required(target)?)?.into_inner();
    Ok(Some(Entry { name: required(name)?, is_start, target }))
}

fn attribute(element: &BytesStart<'_>, key: &str) -> Result<Option<String>, String> {
    let Some(attribute) = element.try_get_attribute(key).map_err(|error| error.to_string())? else { return Ok(None) };
    Ok(Some(attribute.unescape_value().map_err(|error| error.to_string())?.into_owned()))
}

/// File names are often written with their spaces as they are.
fn resolve(base: &Iri<String>, reference: &str) -> Result<Iri<String>, String> {
    let mended = mend_iri(reference);
    base.resolve(mended.as_deref().unwrap_or(reference)).map_err(|error| format!("{}: {error}", quoted(reference)))
}

/// The path of a `file:` IRI that names no other host.
fn local_path(iri: &str) -> Option<PathBuf> {
    let rest = iri.strip_prefix("file:")?;
    let path = rest.strip_prefix("//localhost").or_else(|| rest.strip_prefix("//")).unwrap_or(rest);
    let path = percent_decode_str(path).decode_utf8().ok()?;
    let relative = path.strip_prefix('/').filter(|relative| !relative.starts_with(['/', '\\']))?;
    Some(PathBuf::from(if cfg!(windows) { relative } else { &path }))
}
