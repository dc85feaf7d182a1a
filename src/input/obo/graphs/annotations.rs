//! The annotations that a `meta` stands for.

use super::Mapper;
use super::model::{Meta, PropertyValue};
use crate::base::{Result, has_scheme};
use crate::input::obo::names::is_url;
use crate::input::obo::vocabulary::{DEFINITION, of_scope};
use crate::input::obo::writer::{Annotation, Value};

/// The JSON does not say whether a value is an IRI or a text that looks like one. These properties have texts.
const WITH_TEXT: [&str; 12] = [
    "#comment",
    "#label",
    "#hasDbXref",
    "#source",
    "#created_by",
    "#hasOBONamespace",
    "/description",
    "/depiction",
    "/IAO_0000112",
    "/IAO_0000116",
    "/IAO_0000232",
    "/IAO_0000233",
];

/// An annotation, and where it comes from if that can have annotations of its own.
type Entry<'t> = (Annotation<'t>, Option<&'t PropertyValue<'t>>);

/// The ids that are used as annotation properties.
pub(super) fn properties<'t>(meta: &'t Meta<'_>) -> impl Iterator<Item = &'t str> {
    let predicates = meta.basic_property_values.iter().filter_map(|value| value.pred.as_deref());
    let synonym_types = meta.synonyms.iter().filter_map(|synonym| synonym.synonym_type.as_deref());
    predicates.chain(synonym_types).chain(meta.subsets.iter().map(|subset| &**subset))
}

impl<'t> Mapper<'_, '_, 't> {
    pub(super) fn describe(
        &mut self,
        subject: &Value<'_>,
        label: Option<&str>,
        meta: Option<&'t Meta<'t>>,
    ) -> Result<()> {
        if let Some(label) = label {
            self.writer.triple(subject, &rdfs!("label"), &Value::Text(label.into()))?;
        }
        for ((property, value), source) in self.entries(meta)? {
            let notes = source.map(|source| self.notes(source)).transpose()?.unwrap_or_default();
            self.writer.axiom([subject, &property, &value], &notes)?;
        }
        Ok(())
    }

    pub(super) fn axiom(&mut self, triple: [&Value<'_>; 3], meta: Option<&'t Meta<'t>>) -> Result<()> {
        let notes: Vec<_> = self.entries(meta)?.into_iter().map(|(annotation, _)| annotation).collect();
        self.writer.axiom(triple, &notes)
    }

    fn notes(&self, source: &'t PropertyValue<'t>) -> Result<Vec<Annotation<'t>>> {
        let mut notes: Vec<_> = source.xrefs.iter().map(|xref| (obo_in_owl!("hasDbXref"), text(xref))).collect();
        notes.extend(source.lbl.as_deref().map(|label| (rdfs!("label"), text(label))));
        if let Some(kind) = source.synonym_type.as_deref().filter(|kind| !kind.is_empty()) {
            notes.push((obo_in_owl!("hasSynonymType"), self.iri(kind)?));
        }
        notes.extend(self.entries(source.meta.as_deref())?.into_iter().map(|(annotation, _)| annotation));
        Ok(notes)
    }

    fn entries(&self, meta: Option<&'t Meta<'t>>) -> Result<Vec<Entry<'t>>> {
        let Some(meta) = meta else { return Ok(Vec::new()) };
        let with_text =
            |property, source: &'t PropertyValue<'t>| Some(((property, text(source.val.as_ref()?)), Some(source)));
        let mut entries = Vec::new();
        entries.extend(meta.definition.as_ref().and_then(|definition| with_text(DEFINITION, definition)));
        entries.extend(meta.comments.iter().map(|comment| ((rdfs!("comment"), text(comment)), None)));
        entries.extend(meta.xrefs.iter().filter_map(|xref| with_text(obo_in_owl!("hasDbXref"), xref)));
        entries.extend(meta.synonyms.iter().filter_map(|synonym| with_text(scope(synonym), synonym)));
        for subset in meta.subsets.iter() {
            entries.push(((obo_in_owl!("inSubset"), self.iri(subset)?), None));
        }
        for source in meta.basic_property_values.iter() {
            if let (Some(property), Some(value)) = (&source.pred, &source.val) {
                let value = self.value(property, value, source.val_type.as_deref())?;
                entries.push(((self.iri(property)?, value), Some(source)));
            }
        }
        if let Some(version) = &meta.version {
            let annotation = if is_url(version) {
                (owl!("versionIRI"), self.iri(version)?)
            } else {
                (owl!("versionInfo"), text(version))
            };
            entries.push((annotation, None));
        }
        if meta.deprecated == Some(true) {
            entries.push(((owl!("deprecated"), Value::boolean(true)), None));
        }
        Ok(entries)
    }

    fn value(&self, property: &str, value: &'t str, datatype: Option<&'t str>) -> Result<Value<'t>> {
        if let Some(datatype) = datatype.filter(|datatype| datatype.starts_with("xsd:") || is_url(datatype)) {
            return Ok(Value::Typed(value.into(), self.names.spelled_out(datatype).into()));
        }
        let is_one_word = has_scheme(value) && !value.contains(char::is_whitespace);
        // What replaces a term is a term, also where it is written as an id.
        if is_one_word && property.ends_with("0100001") {
            return self.iri(value);
        }
        let is_iri = is_one_word && is_url(value) && crate::base::mend_iri(value).is_none();
        Ok(if is_iri && !WITH_TEXT.iter().any(|name| property.ends_with(name)) {
            Value::Iri(value.into())
        } else {
            text(value)
        })
    }
}

fn text(text: &str) -> Value<'_> {
    Value::Text(text.into())
}

/// The property for `hasExactSynonym` and the like.
fn scope(synonym: &PropertyValue<'_>) -> Value<'static> {
    let name = synonym.pred.as_deref().and_then(|pred| pred.strip_suffix("Synonym")?.rsplit("has").next());
    name.and_then(of_scope).unwrap_or(obo_in_owl!("hasRelatedSynonym"))
}
