//! What each clause of a frame states.

use super::frames::Kind;
use super::syntax::{self, Clause};
use super::vocabulary::{self, OBSOLESCENCE_REASON, REPLACED_BY, TERMS_MERGED};
use super::writer::{Annotation, Value};
use super::{Mapper, Subject};
use crate::base::{Result, has_scheme};

/// The tags whose value is true or false, beside `is_obsolete` and the characteristics of relations.
const BOOLEAN_TAGS: [&str; 6] =
    ["is_anonymous", "is_anti_symmetric", "is_class_level", "is_cyclic", "is_metadata_tag", "builtin"];

impl<'t> Mapper<'_, '_, 't> {
    pub(super) fn clause(&mut self, subject: &Subject<'_>, clause: &Clause<'t>) -> Result<()> {
        let mut notes = self.qualifier_annotations(clause);
        let is_logical = match subject.kind {
            Kind::Term => self.class_axiom(&subject.iri, clause, &notes)?,
            Kind::Typedef => self.relation_axiom(subject, clause, &mut notes)?,
            Kind::Instance => self.individual_axiom(&subject.iri, clause, &notes)?,
        };
        if is_logical {
            return Ok(());
        }
        let Some((property, value)) = self.annotation(clause, &mut notes)? else { return Ok(()) };
        match clause.tag {
            "id" if self.names.is_shorthand(clause.value) => {
                self.writer.triple(&subject.iri, &obo_in_owl!("shorthand"), &value)?;
            }
            "alt_id" if !clause.value.is_empty() => self.merged(clause.value, subject)?,
            _ => {}
        }
        self.writer.axiom([&subject.iri, &property, &value], &notes)
    }

    /// False if the clause is no such axiom.
    fn class_axiom(&mut self, term: &Value<'_>, clause: &Clause<'t>, notes: &[Annotation<'_>]) -> Result<bool> {
        let (predicate, object) = match clause.tag {
            "is_a" => (rdfs!("subClassOf"), self.only_entity(Kind::Term, clause)?),
            "equivalent_to" => (owl!("equivalentClass"), self.only_entity(Kind::Term, clause)?),
            "disjoint_from" => (owl!("disjointWith"), self.only_entity(Kind::Term, clause)?),
            "relationship" if !self.names.is_metadata(clause.ids::<2>(self.document)?[0]) => {
                (rdfs!("subClassOf"), self.related(clause)?)
            }
            // All the clauses with such a tag make one definition.
            "intersection_of" | "union_of" => return Ok(true),
            _ => return Ok(false),
        };
        let subject = self.in_context(term, clause)?;
        self.writer.axiom([&subject, &predicate, &object], notes)?;
        Ok(true)
    }

    /// False if the clause is no such axiom.
    fn relation_axiom(
        &mut self,
        subject: &Subject<'_>,
        clause: &Clause<'t>,
        notes: &mut Vec<Annotation<'t>>,
    ) -> Result<bool> {
        let relation = &subject.iri;
        let only_annotates = self.names.is_metadata(subject.id);
        let mut target = |kind| {
            if only_annotates { self.only_iri(clause) } else { self.only_entity(kind, clause) }
        };
        let (predicate, object) = match clause.tag {
            "is_a" => (rdfs!("subPropertyOf"), target(Kind::Typedef)?),
            "equivalent_to" => (owl!("equivalentProperty"), target(Kind::Typedef)?),
            "disjoint_from" => (owl!("propertyDisjointWith"), target(Kind::Typedef)?),
            "inverse_of" => (owl!("inverseOf"), target(Kind::Typedef)?),
            "domain" => (rdfs!("domain"), target(Kind::Term)?),
            "range" => (rdfs!("range"), target(Kind::Term)?),
            // OWL has no intersections or unions of relations, so it gets what follows from them, and an annotation.
            "intersection_of" => {
                let wider = target(Kind::Typedef)?;
                self.writer.axiom([relation, &rdfs!("subPropertyOf"), &wider], notes)?;
                (obo_in_owl!("relation_intersection_of"), wider)
            }
            "union_of" => {
                let narrower = target(Kind::Typedef)?;
                self.writer.axiom([&narrower, &rdfs!("subPropertyOf"), relation], notes)?;
                (obo_in_owl!("relation_union_of"), narrower)
            }
            // OWL lets an annotation property have none of what follows.
            _ if only_annotates => return Ok(false),
            "transitive_over" => {
                let links = [relation.clone(), target(Kind::Typedef)?];
                (owl!("propertyChainAxiom"), self.writer.list(&links)?)
            }
            "holds_over_chain" => (owl!("propertyChainAxiom"), self.chain(clause)?),
            "equivalent_to_chain" => {
                notes.push((obo!("IAO_isReversiblePropertyChain"), Value::Text("true".into())));
                (owl!("propertyChainAxiom"), self.chain(clause)?)
            }
            tag => match vocabulary::characteristic(tag) {
                Some(class) if clause.flag(self.document)? => (rdf!("type"), class),
                Some(_) => return Ok(true),
                None => return Ok(false),
            },
        };
        self.writer.axiom([relation, &predicate, &object], notes)?;
        Ok(true)
    }

    fn chain(&mut self, clause: &Clause<'t>) -> Result<Value<'static>> {
        let ids: Vec<_> = clause.value.split_whitespace().collect();
        if ids.len() < 2 || clause.value.ends_with(':') {
            return Err(clause.invalid("two identifiers", self.document));
        }
        let links = ids.into_iter().map(|id| self.entity(Kind::Typedef, id)).collect::<Result<Vec<_>>>()?;
        self.writer.list(&links)
    }

    /// False if the clause is no such axiom.
    fn individual_axiom(&mut self, subject: &Value<'_>, clause: &Clause<'t>, notes: &[Annotation<'_>]) -> Result<bool> {
        let (predicate, object) = match clause.tag {
            "instance_of" => (rdf!("type"), self.only_entity(Kind::Term, clause)?),
            "relationship" => {
                let [relation, target] = clause.ids(self.document)?;
                if self.names.is_metadata(relation) {
                    return Ok(false);
                }
                (self.entity(Kind::Typedef, relation)?, self.entity(Kind::Instance, target)?)
            }
            _ => return Ok(false),
        };
        self.writer.axiom([subject, &predicate, &object], notes)?;
        Ok(true)
    }

    /// An alternative id is that of an obsolete term, which was merged into this one.
    fn merged(&mut self, id: &str, into: &Subject<'_>) -> Result<()> {
        let old = self.names.iri(id);
        self.writer.declare(&old, &self.class_of_frame(into.kind, into.id))?;
        self.writer.triple(&old, &owl!("deprecated"), &Value::boolean(true))?;
        self.writer.triple(&old, &REPLACED_BY, &into.iri)?;
        self.writer.triple(&old, &OBSOLESCENCE_REASON, &TERMS_MERGED)
    }

    /// The property and value of a clause without logical meaning, if it says anything.
    pub(super) fn annotation(
        &self,
        clause: &Clause<'t>,
        notes: &mut Vec<Annotation<'t>>,
    ) -> Result<Option<Annotation<'t>>> {
        let value = match clause.tag {
            "def" | "expand_expression_to" | "expand_assertion_to" => self.sourced_text(clause, notes)?.0,
            "synonym" | "exact_synonym" | "narrow_synonym" | "broad_synonym" | "related_synonym" => {
                return self.synonym(clause, notes).map(Some);
            }
            "xref" | "xref_analog" | "xref_unknown" => {
                let (reference, description) = syntax::cross_reference(clause.value);
                notes.extend(description.map(|description| (rdfs!("label"), Value::Text(description))));
                return Ok(Some((obo_in_owl!("hasDbXref"), Value::Text(reference))));
            }
            "property_value" => return self.property_value(clause).map(Some),
            "relationship" => {
                let [relation, target] = clause.ids(self.document)?;
                return Ok(Some((self.names.iri(relation), self.names.iri(target))));
            }
            // These are out of place, but it is clear what they mean.
            "instance_of" => return Ok(Some((rdf!("type"), self.only_iri(clause)?))),
            "is_a" => return Ok(Some((rdfs!("subClassOf"), self.only_iri(clause)?))),
            "subset" | "replaced_by" | "disjoint_over" => self.only_iri(clause)?,
            "is_obsolete" if clause.flag(self.document)? => Value::boolean(true),
            "is_obsolete" => return Ok(None),
            tag => {
                let is_boolean = BOOLEAN_TAGS.contains(&tag) || vocabulary::characteristic(tag).is_some();
                if is_boolean {
                    Value::boolean(clause.flag(self.document)?)
                } else {
                    Value::Text(syntax::unescape(clause.value))
                }
            }
        };
        Ok(Some((self.names.property(clause.tag), value)))
    }

    /// The text and the words of `"text" WORDS [references]`, where only the text is required.
    fn sourced_text(&self, clause: &Clause<'t>, notes: &mut Vec<Annotation<'t>>) -> Result<(Value<'t>, &'t str)> {
        let invalid = |wanted| clause.invalid(wanted, self.document);
        let (text, rest) = syntax::quoted_string(clause.value).ok_or_else(|| invalid("a quoted text"))?;
        let (words, references) = rest.split_once('[').unwrap_or((rest, "]"));
        let end = references.rfind(']').ok_or_else(|| invalid("a `]` after its references"))?;
        for reference in syntax::items(&references[..end]) {
            notes.push((obo_in_owl!("hasDbXref"), Value::Text(syntax::listed_reference(reference))));
        }
        Ok((Value::Text(text), words))
    }

    /// `"text" SCOPE TYPE [references]`. OBO 1.0 has the scope in the tag.
    fn synonym(&self, clause: &Clause<'t>, notes: &mut Vec<Annotation<'t>>) -> Result<Annotation<'t>> {
        let (text, words) = self.sourced_text(clause, notes)?;
        let mut scope = None;
        for word in clause.tag.strip_suffix("_synonym").into_iter().chain(words.split_whitespace()) {
            match vocabulary::of_scope(word) {
                Some(named) if scope.is_none() => scope = Some(named),
                _ => notes.push((obo_in_owl!("hasSynonymType"), self.names.iri(word))),
            }
        }
        Ok((scope.unwrap_or(obo_in_owl!("hasRelatedSynonym")), text))
    }

    /// `property id`, `property "text" datatype` or `property word datatype`.
    fn property_value(&self, clause: &Clause<'t>) -> Result<Annotation<'t>> {
        let invalid = || clause.invalid("a property and a value", self.document);
        let (property, rest) = clause.value.split_once(char::is_whitespace).ok_or_else(invalid)?;
        let rest = rest.trim_start();
        let typed = match rest.rsplit_once(char::is_whitespace) {
            _ if rest.starts_with('"') => Some(syntax::quoted_string(rest).ok_or_else(invalid)?),
            Some((value, datatype)) if datatype.starts_with("xsd:") => {
                Some((syntax::unescape(value.trim_end()), datatype))
            }
            Some(_) => Some((syntax::unescape(rest), "")),
            None => None,
        };
        let value = match typed {
            // Some versions of the OWL API quote an id, which then differs from a text in having no datatype.
            Some((id, "")) if has_scheme(&id) && !id.ends_with(':') && !id.contains(char::is_whitespace) => {
                self.names.iri(&id)
            }
            Some((text, "")) => Value::Text(text),
            Some((text, datatype)) => Value::Typed(text, self.names.spelled_out(datatype).into()),
            None => self.names.iri(rest),
        };
        Ok((self.names.iri(property.trim_end_matches(':').trim_matches('"')), value))
    }

    pub(super) fn qualifier_annotations(&self, clause: &Clause<'t>) -> Vec<Annotation<'t>> {
        let annotating = clause.qualifiers.iter().filter(|(name, _)| !syntax::is_logical(name));
        annotating.map(|&(name, value)| (self.names.property(name), Value::Text(syntax::unescape(value)))).collect()
    }

    pub(super) fn only_entity(&mut self, kind: Kind, clause: &Clause<'t>) -> Result<Value<'static>> {
        let [id] = clause.ids(self.document)?;
        self.entity(kind, id)
    }

    fn only_iri(&self, clause: &Clause<'_>) -> Result<Value<'static>> {
        clause.ids(self.document).map(|[id]| self.names.iri(id))
    }
}
