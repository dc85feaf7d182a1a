//! The names that stand for an ontology's relations.

use super::{Meaning, Names};
use crate::base::Result;
use crate::base::names::local_name;
use crate::graph::{BROADER, Family, IS_A, LabelId, NARROWER, NO_INDEX, SUB_CLASS_OF, obo};
use crate::syntax::tree::{Iri, Label, PartId};

impl<'g> Names<'_, 'g> {
    /// The property that is the argument of `Some` or `Entailed`.
    pub(super) fn property(&self, part: PartId, argument: &Label) -> Result<Option<&'g str>> {
        self.graph.find_property(&self.property_text(part, argument)?, self.prefixes)
    }

    /// The argument as a user would give it to a flag.
    pub(super) fn property_text(&self, part: PartId, argument: &Label) -> Result<String> {
        Ok(match argument {
            Label::Iri(Iri::Prefixed(space, local)) if obo::is_plainly_id(space, local) => argument.text(),
            Label::Iri(iri) => format!("<{}>", self.expand(part, iri)?),
            _ => argument.text(),
        })
    }

    /// `Some(R)`.
    pub(super) fn restrictions(&mut self, part: PartId, argument: &Label) -> Result<Meaning> {
        let property = self.property(part, argument)?;
        if let Some(label) = property.and_then(|property| self.graph.derived_label(property)) {
            return Ok(any_of([label], false));
        }
        self.warn(part, |names, spelling| {
            let cause = match property {
                Some(_) => ": no class is stated to have this relation to a named class".to_owned(),
                None => names.label_hint(local_name(&argument.text())),
            };
            format!("`{spelling}` has no edges{cause}")
        });
        Ok(any_of([], false))
    }

    /// The relation whose OBO id or label this is.
    pub(super) fn relation(&self, name: &str, inverse: bool) -> Result<Option<Meaning>> {
        let labels = self.graph.property_called(name, self.prefixes)?.map(|property| self.all_labels(property));
        Ok(labels.filter(|labels| !labels.is_empty()).map(|labels| any_of(labels, inverse)))
    }

    /// These labels of a table, or all of the relation that they name. The local name of a predicate has no restrictions.
    pub(super) fn with_ontology(&self, labels: &Family, is_local_name: bool) -> Family {
        match self.table_relation(labels) {
            Some(property) if is_local_name => family(self.triples(property).chain(self.table_labels(property))),
            Some(property) => family(self.all_labels(property)),
            None => labels.clone(),
        }
    }

    /// The property that this label of a table names.
    pub(super) fn table_relation(&self, labels: &Family) -> Option<&'g str> {
        let mut relations = self.graph.table_relations().iter();
        relations.find(|(label, _)| **labels == [(NO_INDEX, *label)]).map(|(_, property)| property.as_str())
    }

    /// The triples with this predicate, and the rows of tables that name it.
    pub(super) fn with_tables(&self, predicate: &str) -> Option<Family> {
        let labels = family(self.triples(predicate).chain(self.table_labels(predicate)));
        (!labels.is_empty()).then_some(labels)
    }

    /// Its restrictions, its triples and the rows of tables. `is_a` has only the triples between named classes.
    fn all_labels(&self, property: &str) -> Vec<LabelId> {
        let triples = self.triples(property).filter(|_| property != SUB_CLASS_OF);
        self.graph.derived_label(property).into_iter().chain(triples).chain(self.table_labels(property)).collect()
    }

    fn triples(&self, predicate: &str) -> impl Iterator<Item = LabelId> {
        self.families.named(predicate).into_iter().flat_map(|labels| labels.iter().map(|&(_, label)| label))
    }

    fn table_labels(&self, property: &str) -> impl Iterator<Item = LabelId> {
        self.graph.table_relations().iter().filter(move |(_, named)| named == property).map(|&(label, _)| label)
    }

    /// Whether a label that has no triples is the IRI or the local name of a property with restrictions.
    pub(super) fn is_restricted(&self, part: PartId, label: &Label) -> bool {
        let Ok(Some(property)) = self.property(part, label) else { return false };
        match label {
            // For a name the restrictions were kept, so it is known whether any makes an edge.
            Label::Name(_) | Label::Backticked(_) => self.graph.derived_label(property).is_some(),
            _ => self.graph.is_restricted(property),
        }
    }

    /// A thesaurus needs only one of skos:broader and skos:narrower, so a query that has both lacks nothing.
    pub(super) fn has_converse(&self, predicate: &str) -> bool {
        let converse = match predicate {
            BROADER => NARROWER,
            NARROWER => BROADER,
            _ => return false,
        };
        self.families.named(converse).is_some() && self.query.demand().includes(converse)
    }

    /// The relations with restrictions, as a query can name them.
    pub(super) fn relation_names(&self) -> Vec<String> {
        let restricted = self.graph.properties().filter(|property| self.graph.is_restricted(property));
        let name = |property| self.graph.property_caption(property).unwrap_or(local_name(property)).replace(' ', "_");
        let mut names: Vec<_> = restricted.map(name).collect();
        names.extend(self.families.named(SUB_CLASS_OF).is_some().then(|| IS_A.to_owned()));
        names
    }
}

fn family(labels: impl IntoIterator<Item = LabelId>) -> Family {
    labels.into_iter().map(|label| (NO_INDEX, label)).collect()
}

fn any_of(labels: impl IntoIterator<Item = LabelId>, inverse: bool) -> Meaning {
    Meaning::Edges { labels: family(labels), inverse, indexed: false }
}
