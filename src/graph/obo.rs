//! The identifiers and relation names that all OBO ontologies share.

use super::vocabulary::{IS_A, SUB_CLASS_OF};
use crate::base::Prefixes;
use crate::base::names::local_name;

pub(crate) const NAMESPACE: &str = "http://purl.obolibrary.org/obo/";

/// Relations of the Relation Ontology that files often use without saying what they are called.
const USUAL_RELATIONS: [(&str, &str); 39] = [
    ("part of", "BFO_0000050"),
    ("has part", "BFO_0000051"),
    ("preceded by", "BFO_0000062"),
    ("precedes", "BFO_0000063"),
    ("occurs in", "BFO_0000066"),
    ("contains process", "BFO_0000067"),
    ("participates in", "RO_0000056"),
    ("has participant", "RO_0000057"),
    ("has quality", "RO_0000086"),
    ("has role", "RO_0000087"),
    ("derives from", "RO_0001000"),
    ("location of", "RO_0001015"),
    ("located in", "RO_0001025"),
    ("starts during", "RO_0002091"),
    ("happens during", "RO_0002092"),
    ("ends during", "RO_0002093"),
    ("overlaps", "RO_0002131"),
    ("only in taxon", "RO_0002160"),
    ("in taxon", "RO_0002162"),
    ("connected to", "RO_0002170"),
    ("has phenotype", "RO_0002200"),
    ("develops from", "RO_0002202"),
    ("develops into", "RO_0002203"),
    ("expressed in", "RO_0002206"),
    ("regulates", "RO_0002211"),
    ("negatively regulates", "RO_0002212"),
    ("positively regulates", "RO_0002213"),
    ("capable of", "RO_0002215"),
    ("capable of part of", "RO_0002216"),
    ("adjacent to", "RO_0002220"),
    ("has input", "RO_0002233"),
    ("has output", "RO_0002234"),
    ("colocalizes with", "RO_0002325"),
    ("contributes to", "RO_0002326"),
    ("enables", "RO_0002327"),
    ("involved in", "RO_0002331"),
    ("member of", "RO_0002350"),
    ("has member", "RO_0002351"),
    ("is active in", "RO_0002432"),
];

/// Whether the text could be an id: a word, a colon, and more without white space.
pub(crate) fn has_id_shape(text: &str) -> bool {
    split(text).is_some()
}

/// Whether `space:local` is so like an OBO id that it is one, rather than a name whose prefix was never declared.
pub(crate) fn is_plainly_id(space: &str, local: &str) -> bool {
    let is_number = local.contains(|c: char| c.is_ascii_digit()) && !local.contains(|c: char| c.is_lowercase());
    is_space(space) && space.contains(|c: char| c.is_ascii_uppercase()) && is_number && is_local(local)
}

/// What precedes the local part in the IRIs of this id space.
pub(crate) fn namespace(space: &str) -> String {
    format!("{NAMESPACE}{space}_")
}

/// The IRI of an id whose space nobody has declared: `obo:GO_0005634` for `GO:0005634`.
pub(crate) fn iri(id: &str) -> Option<String> {
    let (space, local) = split(id)?;
    let joint = if local.contains('_') { "#_" } else { "_" };
    Some([NAMESPACE, space, joint, local].concat())
}

/// The IRI of an id or a prefixed name. A declared prefix wins.
pub(crate) fn expand(id: &str, prefixes: &Prefixes) -> Option<String> {
    let (space, local) = id.split_once(':')?;
    prefixes.get(space).map(|namespace| [namespace, local].concat()).or_else(|| iri(id))
}

/// Like [`Prefixes::shorten`], but with `GO:0005634` for `obo:GO_0005634`.
pub(crate) fn shorten(iri: &str, prefixes: &Prefixes) -> String {
    let short = prefixes.shorten(iri);
    let keeps_whole_id = || short.trim_end_matches('>').ends_with(&iri[NAMESPACE.len()..]);
    match id(iri) {
        Some((space, local)) if prefixes.get(space).is_none() && keeps_whole_id() => [space, ":", local].concat(),
        _ => short,
    }
}

/// The id space and the local part of the id that has this IRI.
pub(crate) fn id(iri: &str) -> Option<(&str, &str)> {
    iri.strip_prefix(NAMESPACE)?.rsplit_once('_').filter(|(space, local)| is_plainly_id(space, local))
}

/// The id without a space, such as `part_of`, that has this IRI in the ontology that defines it.
pub(super) fn unprefixed_id(iri: &str) -> Option<&str> {
    Some(iri.strip_prefix(NAMESPACE)?.split_once('#')?.1)
}

/// The IRI of the relation that usually has this name.
pub(super) fn usual_relation(name: &str) -> Option<String> {
    let (_, local) = USUAL_RELATIONS.iter().find(|(usual, _)| is_same_name(usual, name))?;
    Some([NAMESPACE, local].concat())
}

/// The usual name of the relation that has this IRI.
pub(super) fn usual_name(iri: &str) -> Option<&'static str> {
    let local = iri.strip_prefix(NAMESPACE)?;
    USUAL_RELATIONS.iter().find(|(_, usual)| *usual == local).map(|(name, _)| *name)
}

/// Whether two names of relations differ only in letter case, or in `_` for a space.
pub(super) fn is_same_name(a: &str, b: &str) -> bool {
    fn plain(name: &str) -> impl Iterator<Item = char> {
        name.chars().map(|c| if c == '_' { ' ' } else { c }).flat_map(char::to_lowercase)
    }
    a.len() == b.len() && plain(a).eq(plain(b))
}

fn split(id: &str) -> Option<(&str, &str)> {
    id.split_once(':').filter(|(space, local)| is_space(space) && is_local(local))
}

fn is_space(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte))
}

fn is_local(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
}

/// What a property is called, as far as its IRI alone can tell: its id or its local name, and its usual name.
pub(crate) fn spellings(property: &str) -> Vec<String> {
    let own = id(property).map_or_else(|| local_name(property).to_owned(), |(space, local)| format!("{space}:{local}"));
    let usual = if property == SUB_CLASS_OF { Some(IS_A) } else { usual_name(property) };
    [own].into_iter().chain(usual.map(|name| name.replace(' ', "_"))).collect()
}
