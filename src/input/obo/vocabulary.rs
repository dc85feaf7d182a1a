//! The IRIs into which OBO's tags are mapped, as constants.

use super::writer::Value;

macro_rules! iri {
    ($namespace:literal, $name:literal) => {
        $crate::input::obo::writer::Value::Iri(std::borrow::Cow::Borrowed(concat!($namespace, $name)))
    };
}

macro_rules! rdf {
    ($name:literal) => {
        iri!("http://www.w3.org/1999/02/22-rdf-syntax-ns#", $name)
    };
}

macro_rules! rdfs {
    ($name:literal) => {
        iri!("http://www.w3.org/2000/01/rdf-schema#", $name)
    };
}

macro_rules! owl {
    ($name:literal) => {
        iri!("http://www.w3.org/2002/07/owl#", $name)
    };
}

macro_rules! obo {
    ($name:literal) => {
        iri!("http://purl.obolibrary.org/obo/", $name)
    };
}

macro_rules! obo_in_owl {
    ($name:literal) => {
        iri!("http://www.geneontology.org/formats/oboInOwl#", $name)
    };
}

pub(super) const OBO: &str = "http://purl.obolibrary.org/obo/";
pub(super) const OBO_IN_OWL: &str = "http://www.geneontology.org/formats/oboInOwl#";

pub(super) const DEFINITION: Value<'static> = obo!("IAO_0000115");
pub(super) const REPLACED_BY: Value<'static> = obo!("IAO_0100001");
pub(super) const OBSOLESCENCE_REASON: Value<'static> = obo!("IAO_0000231");
pub(super) const TERMS_MERGED: Value<'static> = obo!("IAO_0000227");

/// The annotation property of a tag, unless that is the tag itself in the namespace oboInOwl.
pub(super) fn of_tag(tag: &str) -> Option<Value<'static>> {
    Some(match tag {
        "id" => obo_in_owl!("id"),
        "name" => rdfs!("label"),
        "comment" | "remark" => rdfs!("comment"),
        "def" => DEFINITION,
        "replaced_by" => REPLACED_BY,
        "expand_expression_to" => obo!("IAO_0000424"),
        "expand_assertion_to" => obo!("IAO_0000425"),
        "is_anti_symmetric" => obo!("IAO_0000427"),
        "is_obsolete" => owl!("deprecated"),
        "namespace" => obo_in_owl!("hasOBONamespace"),
        "alt_id" => obo_in_owl!("hasAlternativeId"),
        "subset" => obo_in_owl!("inSubset"),
        "xref" => obo_in_owl!("hasDbXref"),
        "format-version" => obo_in_owl!("hasOBOFormatVersion"),
        "namespace-id-rule" => obo_in_owl!("NamespaceIdRule"),
        _ => return None,
    })
}

/// The property of a synonym with this scope, in any letter case.
pub(super) fn of_scope(scope: &str) -> Option<Value<'static>> {
    let scopes = [
        ("EXACT", obo_in_owl!("hasExactSynonym")),
        ("RELATED", obo_in_owl!("hasRelatedSynonym")),
        ("NARROW", obo_in_owl!("hasNarrowSynonym")),
        ("BROAD", obo_in_owl!("hasBroadSynonym")),
    ];
    scopes.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(scope)).map(|(_, property)| property)
}

/// The class of the properties of which this Boolean tag is true.
pub(super) fn characteristic(tag: &str) -> Option<Value<'static>> {
    Some(match tag {
        "is_transitive" => owl!("TransitiveProperty"),
        "is_symmetric" => owl!("SymmetricProperty"),
        "is_asymmetric" => owl!("AsymmetricProperty"),
        "is_reflexive" => owl!("ReflexiveProperty"),
        "is_functional" => owl!("FunctionalProperty"),
        "is_inverse_functional" => owl!("InverseFunctionalProperty"),
        _ => return None,
    })
}
