//! The IRIs for which OBO's identifiers stand.

use foldhash::HashMap;
use oxigraph::model::NamedNode;

use super::syntax::{self, Clause};
use crate::base::{Prefixes, Result, mend_iri};
use crate::input::Document;

pub(super) const OBO: &str = "http://purl.obolibrary.org/obo/";
pub(super) const OBO_IN_OWL: &str = "http://www.geneontology.org/formats/oboInOwl#";

/// Older ontologies use these relations without saying which they are, or name them in the retired space OBO_REL.
const PARTHOOD: [(&str, &str); 4] = [
    ("part_of", "BFO:0000050"),
    ("OBO_REL:part_of", "BFO:0000050"),
    ("has_part", "BFO:0000051"),
    ("OBO_REL:has_part", "BFO:0000051"),
];

pub(super) struct Names {
    pub ontology: String,
    /// The ID spaces that the header declares, and those of RDF and OWL.
    pub prefixes: Prefixes,
    /// For a relation that goes by a word, such as `part_of`, the identifier that its stanza refers to.
    shorthands: HashMap<String, String>,
    /// The relations that only annotate.
    metadata: foldhash::HashSet<String>,
}

impl Names {
    /// Relations are used long before their stanzas, so this is a pass of its own.
    pub fn read(text: &str, document: &Document<'_>) -> Result<Self> {
        let (mut ontology, mut prefixes) = (document.stem.to_lowercase(), Prefixes::predeclared());
        prefixes.insert("oboInOwl", OBO_IN_OWL);
        let mut shorthands: HashMap<_, _> = PARTHOOD.iter().map(|&(word, id)| (word.into(), id.into())).collect();
        let mut metadata = foldhash::HashSet::default();
        for stanza in syntax::stanzas(text).filter(|stanza| matches!(stanza.kind, "" | "[Typedef]")) {
            let clauses = stanza.clauses(document)?;
            let values =
                |tag| clauses.iter().filter(move |clause: &&Clause<'_>| clause.tag == tag).map(|clause| clause.value);
            if stanza.kind.is_empty() {
                ontology = values("ontology").next().map_or(ontology, str::to_owned);
                for mut words in values("idspace").map(str::split_whitespace) {
                    if let Some((name, iri)) = words.next().zip(words.next()) {
                        prefixes.insert(name, &syntax::unescape(iri));
                    }
                }
            } else if let Some(id) = values("id").next() {
                let references = values("xref").map(|value| syntax::cross_reference(value).0);
                let preferred = |id: &str| id.starts_with("BFO:") || id.starts_with("RO:");
                let reference = references
                    .filter(|id| id.contains(':') && !shorthands.contains_key(&**id))
                    .min_by_key(|id| !preferred(id));
                if let Some(reference) = reference.filter(|_| !id.contains(':')) {
                    shorthands.insert(id.to_owned(), reference.into_owned());
                }
                if values("is_metadata_tag").any(|value| value == "true") {
                    metadata.insert(id.to_owned());
                }
            }
        }
        Ok(Self { ontology, prefixes, shorthands, metadata })
    }

    pub fn is_shorthand(&self, id: &str) -> bool {
        self.shorthands.contains_key(id)
    }

    pub fn is_metadata(&self, id: &str) -> bool {
        self.metadata.contains(id)
    }

    pub fn ontology_iri(&self) -> NamedNode {
        let ontology = &self.ontology;
        valid(if is_url(ontology) { ontology.clone() } else { format!("{OBO}{ontology}.owl") })
    }

    pub fn version_iri(&self, version: &str) -> Option<NamedNode> {
        (!is_url(&self.ontology)).then(|| valid(format!("{OBO}{0}/{version}/{0}.owl", self.ontology)))
    }

    pub fn iri(&self, id: &str) -> NamedNode {
        let id = syntax::unescape(self.shorthands.get(id).map_or(id, String::as_str));
        valid(match id.split_once(':') {
            _ if is_url(&id) => id.into_owned(),
            Some((space, local)) => match self.prefixes.get(space) {
                Some(namespace) => format!("{namespace}{local}"),
                None if local.contains('_') => format!("{OBO}{space}#_{local}"),
                None => format!("{OBO}{space}_{local}"),
            },
            None if is_url(&self.ontology) => format!("{}#{id}", self.ontology.trim_end_matches('#')),
            None => format!("{OBO}{}#{id}", self.ontology),
        })
    }
}

fn is_url(id: &str) -> bool {
    ["http:", "https:", "ftp:", "urn:", "file:"].iter().any(|scheme| id.starts_with(scheme))
}

/// An identifier may have any character, so one that an IRI cannot have is no flaw.
pub(super) fn valid(iri: String) -> NamedNode {
    NamedNode::new_unchecked(mend_iri(&iri).unwrap_or(iri))
}
