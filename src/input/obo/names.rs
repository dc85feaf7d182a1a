//! The IRIs for which OBO's identifiers stand, and what kind of relation each names.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::frames::{Frames, Kind};
use super::syntax::{self, Clause};
use super::vocabulary::{self, OBO, OBO_IN_OWL};
use super::writer::Value;
use crate::base::{Prefixes, Result, mend_iri};
use crate::input::Document;

/// Older ontologies use these relations without saying which they are, or name them in the retired space OBO_REL.
const PARTHOOD: [(&str, &str); 4] = [
    ("part_of", "BFO:0000050"),
    ("OBO_REL:part_of", "BFO:0000050"),
    ("has_part", "BFO:0000051"),
    ("OBO_REL:has_part", "BFO:0000051"),
];

pub(super) struct Names {
    ontology: String,
    /// The ID spaces that the header declares, and those of RDF and OWL.
    pub prefixes: Prefixes,
    /// For a relation that goes by a word, such as `part_of`, the identifier that its stanza refers to.
    shorthands: HashMap<String, String>,
    /// The IRIs of the relations that only annotate.
    metadata: HashSet<String>,
    /// The IRIs of the relations whose target is a class itself, and not its members.
    class_level: HashSet<String>,
}

impl Names {
    pub fn new(ontology: String) -> Self {
        let mut prefixes = Prefixes::predeclared();
        prefixes.insert("oboInOwl", OBO_IN_OWL);
        let shorthands = PARTHOOD.iter().map(|&(word, id)| (word.into(), id.into())).collect();
        Self { ontology, prefixes, shorthands, metadata: HashSet::default(), class_level: HashSet::default() }
    }

    /// Relations are used long before their stanzas, so this is a pass of its own.
    pub fn read(frames: &Frames<'_>, document: &Document<'_>) -> Result<Self> {
        let ontology = values(&frames.header, "ontology").next();
        let mut names = Self::new(ontology.map_or_else(|| document.stem.to_lowercase(), str::to_owned));
        for mut words in values(&frames.header, "idspace").map(str::split_whitespace) {
            if let Some((name, iri)) = words.next().zip(words.next()) {
                names.prefixes.insert(name, &syntax::unescape(iri.trim_matches(['"', '<', '>'])));
            }
        }
        for frame in frames.list.iter().filter(|frame| frame.kind == Kind::Typedef) {
            let clauses = frame.clauses(document)?;
            if let Some(reference) = names.best_reference(&clauses).filter(|_| !frame.id.contains(':')) {
                names.shorthands.insert(frame.id.to_owned(), reference);
            }
            let is_set = |tag| values(&clauses, tag).any(|value| value.eq_ignore_ascii_case("true"));
            if is_set("is_metadata_tag") {
                names.metadata.insert(names.spelled_out(frame.id));
            }
            if is_set("is_class_level") {
                names.class_level.insert(names.spelled_out(frame.id));
            }
        }
        Ok(names)
    }

    /// One in BFO or RO, else one in a declared ID space, else the first.
    fn best_reference(&self, clauses: &[Clause<'_>]) -> Option<String> {
        let references = values(clauses, "xref").map(|value| syntax::cross_reference(value).0);
        let rank = |id: &Cow<'_, str>| match id.split(':').next() {
            Some("BFO" | "RO") => 0,
            Some(space) if self.prefixes.get(space).is_some() => 1,
            _ => 2,
        };
        let ids = references.filter(|id| id.contains(':') && !self.shorthands.contains_key(&**id));
        ids.min_by_key(rank).map(Cow::into_owned)
    }

    pub fn is_shorthand(&self, id: &str) -> bool {
        self.shorthands.contains_key(id)
    }

    pub fn is_metadata(&self, id: &str) -> bool {
        !self.metadata.is_empty() && self.metadata.contains(&self.spelled_out(id))
    }

    pub fn is_class_level(&self, id: &str) -> bool {
        !self.class_level.is_empty() && self.class_level.contains(&self.spelled_out(id))
    }

    pub fn ontology_iri(&self) -> Value<'static> {
        let ontology = &self.ontology;
        Value::Iri(valid(if is_url(ontology) { ontology.clone() } else { format!("{OBO}{ontology}.owl") }).into())
    }

    pub fn version_iri(&self, version: &str) -> Option<Value<'static>> {
        let iri = if is_url(version) {
            version.to_owned()
        } else if is_url(&self.ontology) {
            return None;
        } else {
            format!("{OBO}{0}/{version}/{0}.owl", self.ontology)
        };
        Some(Value::Iri(valid(iri).into()))
    }

    pub fn iri(&self, id: &str) -> Value<'static> {
        Value::Iri(self.spelled_out(id).into())
    }

    /// The annotation property of a tag or a qualifier.
    pub fn property(&self, tag: &str) -> Value<'static> {
        match vocabulary::of_tag(tag) {
            Some(property) => property,
            None if tag.contains(':') => self.iri(tag),
            None => Value::Iri(valid([OBO_IN_OWL, tag].concat()).into()),
        }
    }

    pub fn spelled_out(&self, id: &str) -> String {
        let id = syntax::unescape(self.shorthands.get(id).map_or(id, String::as_str));
        valid(match id.split_once(':') {
            _ if is_url(&id) => id.into_owned(),
            Some((space, local)) => match self.prefixes.get(space) {
                Some(namespace) => [namespace, local].concat(),
                None if local.contains('_') => [OBO, space, "#_", local].concat(),
                None => [OBO, space, "_", local].concat(),
            },
            None if is_url(&self.ontology) => [self.ontology.trim_end_matches('#'), "#", &id].concat(),
            None => [OBO, &self.ontology, "#", &id].concat(),
        })
    }
}

fn values<'t>(clauses: &[Clause<'t>], tag: &str) -> impl Iterator<Item = &'t str> {
    clauses.iter().filter(move |clause| clause.tag == tag).map(|clause| clause.value)
}

pub(super) fn is_url(id: &str) -> bool {
    id.split_once(':').is_some_and(|(scheme, rest)| {
        matches!(scheme, "http" | "https" | "ftp" | "urn" | "file") || rest.starts_with("//")
    })
}

/// An identifier may have any character, so one that an IRI cannot have is no flaw.
pub(super) fn valid(iri: String) -> String {
    mend_iri(&iri).unwrap_or(iri)
}
