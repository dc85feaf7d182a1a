//! The anonymous classes that logical clauses need, and the declarations of what they name.

use foldhash::HashSet;
use oxigraph::model::vocab::xsd;

use super::Mapper;
use super::frames::Kind;
use super::syntax::Clause;
use super::writer::Value;
use crate::base::Result;
use crate::input::document::quoted;

impl<'t> Mapper<'_, '_, 't> {
    /// The IRI of a class, relation or individual, which is declared here if no stanza does so.
    pub(super) fn entity(&mut self, kind: Kind, id: &'t str) -> Result<Value<'static>> {
        let iri = self.names.iri(id);
        if !self.frames.contains(kind, id) && !iri.is_built_in() && self.dangling.insert((kind, id)) {
            self.writer.declare(&iri, &self.class_of_frame(kind, id))?;
        }
        Ok(iri)
    }

    /// States that the term is equivalent to the intersection or union of all the clauses with this tag.
    pub(super) fn definition(
        &mut self,
        term: &Value<'_>,
        clauses: &'_ [Clause<'t>],
        tag: &str,
        operator: &Value<'_>,
    ) -> Result<()> {
        let clauses: Vec<_> = clauses.iter().filter(|clause| clause.tag == tag).collect();
        let Some(&first) = clauses.first() else { return Ok(()) };
        let mut parts = Vec::new();
        let mut annotations = Vec::new();
        let mut seen = HashSet::default();
        for &clause in &clauses {
            annotations.extend(self.qualifier_annotations(clause));
            if !seen.insert((clause.value, clause.logical_qualifiers().collect::<Vec<_>>())) {
                continue;
            }
            parts.push(if clause.value.contains(char::is_whitespace) {
                self.related(clause)?
            } else {
                self.only_entity(Kind::Term, clause)?
            });
        }
        let list = self.writer.list(&parts)?;
        let class = self.writer.class(operator, &list)?;
        let qualified = clauses.iter().find(|clause| clause.qualifier("gci_relation").is_some());
        let subject = self.in_context(term, qualified.unwrap_or(&first))?;
        self.writer.axiom([&subject, &owl!("equivalentClass"), &class], &annotations)
    }

    /// The term, or those of its members that have the relation which the clause's qualifiers name.
    pub(super) fn in_context<'v>(&mut self, term: &Value<'v>, clause: &Clause<'t>) -> Result<Value<'v>> {
        let (relation, filler) =
            match (clause.written_qualifier("gci_relation"), clause.written_qualifier("gci_filler")) {
                (None, None) => return Ok(term.clone()),
                (Some(relation), Some(filler)) => (relation, filler),
                _ => return Err(self.document.error(clause.line, "`gci_relation` and `gci_filler` need each other")),
            };
        let relation = self.entity(Kind::Typedef, relation)?;
        let filler = self.entity(Kind::Term, filler)?;
        let context = self.writer.some(&relation, &filler)?;
        self.writer.intersection(&[term.clone(), context])
    }

    /// The class of what stands in a relation to a target, as the qualifiers say. The first that applies counts.
    pub(super) fn related(&mut self, clause: &Clause<'t>) -> Result<Value<'static>> {
        let [relation_id, target_id] = clause.ids(self.document)?;
        let relation = self.entity(Kind::Typedef, relation_id)?;
        let target = self.entity(Kind::Term, target_id)?;
        let exact = self.count(clause, "cardinality")?;
        let least = self.count(clause, "minCardinality")?;
        let most = self.count(clause, "maxCardinality")?;
        let is_set = |name| clause.qualifier(name).is_some_and(|value| value.eq_ignore_ascii_case("true"));

        let mut parts = Vec::new();
        if exact.or(most) == Some(0) {
            let anything_else = self.writer.class(&owl!("complementOf"), &target)?;
            parts.push(self.writer.restriction(&relation, &owl!("allValuesFrom"), &anything_else)?);
        } else if let Some(exact) = exact {
            parts.push(self.cardinality(&relation, &owl!("qualifiedCardinality"), exact, &target)?);
        } else if least.is_some() || most.is_some() {
            for (bound, kind) in [(least, owl!("minQualifiedCardinality")), (most, owl!("maxQualifiedCardinality"))] {
                parts.extend(bound.map(|bound| self.cardinality(&relation, &kind, bound, &target)).transpose()?);
            }
        } else if is_set("all_only") {
            if is_set("all_some") {
                parts.push(self.writer.some(&relation, &target)?);
            }
            parts.push(self.writer.restriction(&relation, &owl!("allValuesFrom"), &target)?);
        } else if self.names.is_class_level(relation_id) {
            let individual = self.entity(Kind::Instance, target_id)?;
            return self.writer.restriction(&relation, &owl!("hasValue"), &individual);
        } else {
            return self.writer.some(&relation, &target);
        }
        if parts.len() == 1 { Ok(parts.remove(0)) } else { self.writer.intersection(&parts) }
    }

    fn cardinality(
        &mut self,
        relation: &Value<'_>,
        kind: &Value<'_>,
        count: u64,
        target: &Value<'_>,
    ) -> Result<Value<'static>> {
        let count = Value::Typed(count.to_string().into(), xsd::NON_NEGATIVE_INTEGER.as_str().into());
        let restriction = self.writer.restriction(relation, kind, &count)?;
        self.writer.triple(&restriction, &owl!("onClass"), target)?;
        Ok(restriction)
    }

    fn count(&self, clause: &Clause<'_>, qualifier: &str) -> Result<Option<u64>> {
        let Some(count) = clause.qualifier(qualifier) else { return Ok(None) };
        let invalid = || format!("`{qualifier}` needs a whole number, but has {}", quoted(&count));
        count.trim().parse().map(Some).map_err(|_| self.document.error(clause.line, invalid()))
    }
}
