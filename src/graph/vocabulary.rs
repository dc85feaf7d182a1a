//! The predicates that say what things are called, and how classes are made.

use oxigraph::model::vocab::{rdf, rdfs};

pub(crate) const SUB_CLASS_OF: &str = rdfs::SUB_CLASS_OF.as_str();

pub(crate) const BROADER: &str = "http://www.w3.org/2004/02/skos/core#broader";
pub(crate) const NARROWER: &str = "http://www.w3.org/2004/02/skos/core#narrower";

/// What ontologists call rdfs:subClassOf between named classes.
pub(crate) const IS_A: &str = "is_a";

const OWL: &str = "http://www.w3.org/2002/07/owl#";
const SKOS: &str = "http://www.w3.org/2004/02/skos/core#";
const OBO_IN_OWL: &str = "http://www.geneontology.org/formats/oboInOwl#";
const TERM_REPLACED_BY: &str = "http://purl.obolibrary.org/obo/IAO_0100001";
const DEFINITION: &str = "http://purl.obolibrary.org/obo/IAO_0000115";
const IS_REPLACED_BY: &str = "http://purl.org/dc/terms/isReplacedBy";

/// What a predicate's texts are to a reader who looks a term up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Gloss {
    Label,
    /// Of any scope, or another id.
    Synonym,
    Definition,
}

impl Gloss {
    pub fn of(predicate: &str) -> Option<Self> {
        let is_synonym = predicate.strip_prefix(OBO_IN_OWL).is_some_and(|name| name.ends_with("Synonym"));
        match (Role::of(predicate), predicate.strip_prefix(SKOS)) {
            (Some(Role::Note(Note::Label | Note::PreferredLabel)), _) => Some(Self::Label),
            (Some(Role::Note(Note::ExactSynonym | Note::AlternativeId)), _) | (_, Some("hiddenLabel")) => {
                Some(Self::Synonym)
            }
            (_, Some("definition")) => Some(Self::Definition),
            _ if predicate == DEFINITION => Some(Self::Definition),
            _ => is_synonym.then_some(Self::Synonym),
        }
    }
}

/// What a predicate tells of its subject.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Type,
    SubClassOf,
    Note(Note),
    Part(Part),
}

/// What is noted of a term. Of two labels in one language, that of the earlier kind is shown.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Note {
    Label,
    PreferredLabel,
    ExactSynonym,
    Id,
    AlternativeId,
    Obsolete,
    Replacement,
}

/// A part of a class expression or of a list.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Part {
    Property,
    Some,
    Only,
    Value,
    Exactly,
    AtLeast,
    AtMost,
    CountedClass,
    Intersection,
    Union,
    Complement,
    OneOf,
    Inverse,
    First,
    Rest,
}

impl Role {
    pub fn of(predicate: &str) -> Option<Self> {
        let (namespace, name) = predicate.split_at(predicate.rfind('#').map_or(0, |at| at + 1));
        Some(match (namespace, name) {
            _ if predicate == rdf::TYPE.as_str() => Self::Type,
            _ if predicate == SUB_CLASS_OF => Self::SubClassOf,
            _ if predicate == rdfs::LABEL.as_str() => Self::Note(Note::Label),
            _ if predicate == rdf::FIRST.as_str() => Self::Part(Part::First),
            _ if predicate == rdf::REST.as_str() => Self::Part(Part::Rest),
            (SKOS, "prefLabel") => Self::Note(Note::PreferredLabel),
            (SKOS, "altLabel") | (OBO_IN_OWL, "hasExactSynonym") => Self::Note(Note::ExactSynonym),
            (OBO_IN_OWL, "id" | "shorthand") => Self::Note(Note::Id),
            (OBO_IN_OWL, "hasAlternativeId") => Self::Note(Note::AlternativeId),
            (OWL, "deprecated") => Self::Note(Note::Obsolete),
            ("", TERM_REPLACED_BY | IS_REPLACED_BY) => Self::Note(Note::Replacement),
            (OWL, "onProperty") => Self::Part(Part::Property),
            (OWL, "someValuesFrom") => Self::Part(Part::Some),
            (OWL, "allValuesFrom") => Self::Part(Part::Only),
            (OWL, "hasValue") => Self::Part(Part::Value),
            (OWL, "cardinality" | "qualifiedCardinality") => Self::Part(Part::Exactly),
            (OWL, "minCardinality" | "minQualifiedCardinality") => Self::Part(Part::AtLeast),
            (OWL, "maxCardinality" | "maxQualifiedCardinality") => Self::Part(Part::AtMost),
            (OWL, "onClass") => Self::Part(Part::CountedClass),
            (OWL, "intersectionOf") => Self::Part(Part::Intersection),
            (OWL, "unionOf") => Self::Part(Part::Union),
            (OWL, "complementOf") => Self::Part(Part::Complement),
            (OWL, "oneOf") => Self::Part(Part::OneOf),
            (OWL, "inverseOf") => Self::Part(Part::Inverse),
            _ => return None,
        })
    }
}

/// Whether the predicate belongs to a standard vocabulary, rather than to the ontology that uses it.
pub(super) fn is_standard(predicate: &str) -> bool {
    predicate.starts_with("http://www.w3.org/") || predicate.starts_with(OBO_IN_OWL)
}

/// Whether the members of this class are properties.
pub(super) fn is_kind_of_property(class: &str) -> bool {
    class.ends_with("Property") && (class.starts_with(OWL) || class == rdf::PROPERTY.as_str())
}
