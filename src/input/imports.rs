//! The ontologies that others import, and which of them have been read.

use std::collections::{BTreeSet, VecDeque};
use std::path::{Path, PathBuf};

use oxigraph::model::vocab::rdf;
use oxigraph::model::{NamedNodeRef, QuadRef};
use oxigraph::store::Store;

use super::Input;
use super::catalog::{Catalog, USUAL_NAME};
use super::source::{Origin, stem_and_extension};
use crate::base::{Result, Setting, Warning, message};
use crate::graph::NodeRef;

const IMPORTS: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("http://www.w3.org/2002/07/owl#imports");
const VERSION_IRI: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("http://www.w3.org/2002/07/owl#versionIRI");
const ONTOLOGY: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("http://www.w3.org/2002/07/owl#Ontology");

/// How many of the imports that were not loaded are named.
const MOST_NAMED: usize = 5;

#[derive(Default)]
pub(super) struct Imports {
    /// Those that have not been looked for yet, in the order of their mention.
    waiting: VecDeque<Import>,
    /// Those that no catalog names.
    unmapped: Vec<Import>,
    mentioned: BTreeSet<String>,
    /// The IRIs and version IRIs of the ontologies that were read, without their extensions.
    ontologies: BTreeSet<String>,
    files: BTreeSet<PathBuf>,
    /// The file that is being read.
    present: Option<PathBuf>,
}

struct Import {
    iri: String,
    importer: Option<PathBuf>,
}

impl Imports {
    pub fn begin_document(&mut self, input: &Input<'_>) {
        self.present = if let Origin::File(path) = &input.origin { Some(path.clone()) } else { None };
        self.files.extend(self.present.iter().filter_map(|path| path.canonicalize().ok()));
    }

    pub fn add_triple(&mut self, quad: QuadRef<'_>) {
        let object = NodeRef::Rdf(quad.object).iri();
        match (quad.predicate, object) {
            (IMPORTS, Some(iri)) if self.mentioned.insert(iri.to_owned()) => {
                self.waiting.push_back(Import { iri: iri.to_owned(), importer: self.present.clone() });
            }
            (VERSION_IRI, Some(iri)) => self.add_ontology(iri),
            (rdf::TYPE, Some(class)) if class == ONTOLOGY.as_str() => {
                if let Some(iri) = NodeRef::Rdf(quad.subject.into()).iri() {
                    self.add_ontology(iri);
                }
            }
            _ => {}
        }
    }

    /// The next imported file that has not been read.
    pub fn next_file(&mut self, catalog: Option<&Catalog>) -> Result<Option<PathBuf>> {
        while let Some(import) = self.waiting.pop_front() {
            if self.ontologies.contains(without_extension(&import.iri)) {
                continue;
            }
            match catalog.map_or(Ok(None), |catalog| catalog.file(&import.iri))? {
                Some(file) if file.canonicalize().is_ok_and(|file| self.files.contains(&file)) => {}
                Some(file) => return Ok(Some(file)),
                None => self.unmapped.push(import),
            }
        }
        Ok(None)
    }

    /// The one warning for all that were neither read nor in the store.
    pub fn warning(&self, catalog: Option<&Catalog>, store: Option<&Store>) -> Option<Warning> {
        let is_stored = |iri: &str| {
            let ontology = NamedNodeRef::new_unchecked(iri).into();
            let typed = |store: &Store| store.quads_for_pattern(Some(ontology), Some(rdf::TYPE), None, None).next();
            store.and_then(typed).is_some()
        };
        // An import is often the address of a file, whose ontology has another IRI or none.
        let was_given = |import: &Import| {
            let stem = stem_and_extension(&import.iri).0;
            let is_it = |file: &&PathBuf| stem_and_extension(&file.to_string_lossy()).0 == stem;
            let importer = import.importer.as_deref().and_then(|path| path.canonicalize().ok());
            self.files.iter().filter(is_it).any(|file| Some(file) != importer.as_ref())
        };
        let is_missing = |import: &&Import| {
            !self.ontologies.contains(without_extension(&import.iri)) && !was_given(import) && !is_stored(&import.iri)
        };
        let missing: Vec<_> = self.unmapped.iter().filter(is_missing).collect();
        let mut names: Vec<_> = missing.iter().take(MOST_NAMED).map(|import| format!("<{}>", import.iri)).collect();
        if missing.len() > MOST_NAMED {
            names.push(format!("and {} more", missing.len() - MOST_NAMED));
        }
        let (counted, them) = match missing.len() {
            0 => return None,
            1 => ("1 imported ontology was".to_owned(), "it"),
            count => (format!("{count} imported ontologies were"), "them"),
        };
        let advice = match (catalog, missing.iter().find_map(|import| catalog_beside(import.importer.as_deref()?))) {
            (Some(catalog), _) => message![format!("{} does not name {them}", catalog.name)],
            (None, Some(beside)) => {
                message![format!("to load {them}, use "), Setting::Catalog, format!(" {}", beside.display())]
            }
            (None, None) => {
                message![
                    format!("give {them} with "),
                    Setting::Data,
                    ", or name an XML catalog with ",
                    Setting::Catalog
                ]
            }
        };
        Some(Warning::new(message![format!("{counted} not loaded: {}; ", names.join(", ")), advice]))
    }

    fn add_ontology(&mut self, iri: &str) {
        self.ontologies.insert(without_extension(iri).to_owned());
    }
}

/// `go.obo` and `go.owl` are one ontology, and so are IRIs with and without a last `#` or `/`.
fn without_extension(iri: &str) -> &str {
    let iri = iri.trim_end_matches(['#', '/']);
    [".owl", ".obo"].into_iter().find_map(|extension| iri.strip_suffix(extension)).unwrap_or(iri)
}

fn catalog_beside(file: &Path) -> Option<PathBuf> {
    Some(file.with_file_name(USUAL_NAME)).filter(|catalog| catalog.is_file())
}
