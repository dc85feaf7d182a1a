//! Relations as ontologists name them, and the labels that hold their edges.

use std::collections::BTreeSet;

use super::owl::{Predicate, Triples};
use oxigraph::model::NamedNodeRef;
use oxigraph::model::vocab::rdfs;

use super::vocabulary::{IS_A, Role, SUB_CLASS_OF};
use super::{Graph, LabelId, NodeRef, obo};
use crate::base::names::local_name;
use crate::base::{Error, Prefixes, Result};

/// The standard predicates that say nothing of classes or properties.
const REMARKS: [NamedNodeRef<'_>; 3] = [rdfs::COMMENT, rdfs::SEE_ALSO, rdfs::IS_DEFINED_BY];

impl Graph {
    /// The property that `text` names: by its IRI, prefixed name, OBO id, local name, label or usual OBO name.
    /// `is_a` is rdfs:subClassOf. It is `None` if the data has no such property, and an error if it has several.
    pub(crate) fn find_property(&self, text: &str, prefixes: &Prefixes) -> Result<Option<&str>> {
        let bare = text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(text);
        let expanded = text.split_once(':').and_then(|(prefix, local)| Some([prefixes.get(prefix)?, local].concat()));
        let mut iris = expanded.into_iter().chain([bare.to_owned()]).chain(obo::iri(text));
        if let Some(property) = iris.find_map(|iri| self.property(&iri)) {
            return Ok(Some(property));
        }
        self.only_property(text, prefixes, |iri| local_name(iri) == text || self.lexicon().calls(iri, text))
    }

    /// Like [`Self::find_property`], for entailed edges: is-a always has them, and so may a property that only axioms name.
    pub(crate) fn find_entailed(&self, text: &str, prefixes: &Prefixes) -> Result<Option<&str>> {
        if let Some(property) = self.find_property(text, prefixes)? {
            return Ok(Some(property));
        }
        let triples = Triples::new(self);
        let implied = [
            triples.all_objects(Predicate::SubPropertyOf),
            triples.all_subjects(Predicate::EquivalentProperty),
            triples.all_objects(Predicate::EquivalentProperty),
            triples.all_subjects(Predicate::PropertyChain),
        ];
        let mut iris = implied.into_iter().flatten().filter_map(|&node| self.term(node).iri()).chain([SUB_CLASS_OF]);
        let written = text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(text);
        let expanded = obo::expand(text, prefixes);
        let is_meant = |iri: &&str| [*iri, local_name(iri)].contains(&written) || Some(*iri) == expanded.as_deref();
        Ok(iris.find(is_meant).or(obo::is_same_name(text, IS_A).then_some(SUB_CLASS_OF)))
    }

    /// Like [`Self::find_property`], but only by an OBO id, a label or a usual OBO name.
    pub(crate) fn property_called(&self, name: &str, prefixes: &Prefixes) -> Result<Option<&str>> {
        self.only_property(name, prefixes, |iri| self.lexicon().calls(iri, name))
    }

    /// The label with an edge for each `C subClassOf (property some D)`. For rdfs:subClassOf itself, that is is-a.
    pub(crate) fn derived_label(&self, property: &str) -> Option<LabelId> {
        self.contents.labels.position(|label| label.is_derived && label.name == property)
    }

    /// Whether some restriction is on this property, even if its edges were not kept.
    pub(crate) fn is_restricted(&self, property: &str) -> bool {
        self.contents.properties.is_restricted(property)
    }

    /// The labels of tables that name a property of the ontology, each with that property.
    pub(crate) fn table_relations(&self) -> &[(LabelId, String)] {
        self.contents.table_relations.get_or_init(|| {
            if !self.labels().iter().any(|label| label.is_iri) {
                return Vec::new();
            }
            let prefixes = self.all_prefixes();
            let of_tables = self.stated_labels().filter(|(_, label)| !label.is_iri && label.index.is_none());
            // A label that could be several properties stays a label of its own.
            let property = |name: &str| self.find_property(name, &prefixes).ok().flatten();
            of_tables.filter_map(|(id, label)| Some((id, property(&label.name)?.to_owned()))).collect()
        })
    }

    /// Whether a triple with this predicate could change what some relation is called, or which edges it has.
    pub(crate) fn may_bear_on_relations(&self, predicate: &str) -> bool {
        let is_of_axioms =
            predicate.starts_with("http://www.w3.org/") && !REMARKS.iter().any(|remark| *remark == *predicate);
        let has_a_name =
            obo::id(predicate).is_some() || self.lexicon().about(NodeRef::named(predicate)).next().is_some();
        is_of_axioms || has_a_name || Role::of(predicate).is_some()
    }

    /// What people call the property, if that is known.
    pub(crate) fn property_caption(&self, property: &str) -> Option<&str> {
        self.term_caption(NodeRef::named(property)).or_else(|| obo::usual_name(property))
    }

    /// Those that are declared, restricted or used as predicates. Some come more than once.
    pub(crate) fn properties(&self) -> impl Iterator<Item = &str> {
        let predicates = self.labels().iter().filter(|label| label.is_iri).map(|label| label.name.as_str());
        self.contents.properties.iris().chain(predicates)
    }

    fn property(&self, iri: &str) -> Option<&str> {
        self.properties().find(|&known| known == iri)
    }

    /// Of those that fit, one that is in use wins over others, and then a current one over obsolete ones.
    fn only_property(&self, name: &str, prefixes: &Prefixes, fits: impl Fn(&str) -> bool) -> Result<Option<&str>> {
        if let Some(is_a) = self.property(SUB_CLASS_OF).filter(|_| obo::is_same_name(name, IS_A)) {
            return Ok(Some(is_a));
        }
        let mut found: BTreeSet<_> = self.properties().filter(|iri| fits(iri)).collect();
        let is_used = |iri: &str| self.is_restricted(iri) || self.labels().iter().any(|label| label.name == iri);
        let rank = |iri: &str| (!is_used(iri), self.lexicon().is_obsolete(NodeRef::named(iri)));
        let best = found.iter().map(|iri| rank(iri)).min();
        found.retain(|iri| Some(rank(iri)) == best);
        if found.len() > 1 {
            let names: Vec<_> = found.iter().map(|iri| prefixes.shorten(iri)).collect();
            return Err(Error::query(format!("`{name}` is ambiguous: it could be {}", names.join(" or ")))
                .with_help("write the one that you mean, as in `Some(prefix:name)`"));
        }
        Ok(found.pop_first().or_else(|| self.property(&obo::usual_relation(name)?)))
    }
}
