//! The anonymous classes and lists that logical clauses need.

use oxigraph::model::vocab::{rdf, xsd};
use oxigraph::model::{Literal, NamedOrBlankNode, Term};

use super::{Clause, Mapper, owl};
use crate::base::Result;

impl Mapper<'_, '_> {
    /// The class that is equivalent to the intersection or union of all the clauses with this tag.
    pub(super) fn definition(
        &mut self,
        term: &NamedOrBlankNode,
        clauses: &[Clause<'_>],
        tag: &str,
        operator: &str,
    ) -> Result<()> {
        let mut parts = Vec::new();
        for clause in clauses.iter().filter(|clause| clause.tag == tag) {
            parts.push(match self.ids(clause) {
                Ok([relation, target]) => self.related(relation, target, clause)?.into(),
                Err(_) => self.only_id(clause)?.into(),
            });
        }
        if parts.is_empty() {
            return Ok(());
        }
        let class = self.class_of(operator, parts)?;
        self.triple(term, &owl("equivalentClass"), class)
    }

    /// The class of what stands in `relation` to a `target`, as many times as the qualifiers say.
    pub(super) fn related(&mut self, relation: &str, target: &str, clause: &Clause<'_>) -> Result<NamedOrBlankNode> {
        let (target, mut parts) = (self.names.iri(target), Vec::new());
        for (qualifier, property) in [
            ("cardinality", "qualifiedCardinality"),
            ("minCardinality", "minQualifiedCardinality"),
            ("maxCardinality", "maxQualifiedCardinality"),
        ] {
            if let Some(count) = clause.qualifier(qualifier) {
                let count = Literal::new_typed_literal(count, xsd::NON_NEGATIVE_INTEGER);
                let restriction = self.restriction(relation, property, count)?;
                self.triple(&restriction, &owl("onClass"), target.clone())?;
                parts.push(restriction);
            }
        }
        let is_set = |qualifier| clause.qualifier(qualifier) == Some("true");
        if is_set("all_only") {
            parts.push(self.restriction(relation, "allValuesFrom", target.clone())?);
        }
        if is_set("all_some") || parts.is_empty() {
            parts.push(self.restriction(relation, "someValuesFrom", target)?);
        }
        match parts.len() {
            1 => Ok(parts.remove(0)),
            _ => self.class_of("intersectionOf", parts.into_iter().map(Term::from).collect()),
        }
    }

    pub(super) fn restriction(
        &mut self,
        relation: &str,
        kind: &str,
        value: impl Into<Term>,
    ) -> Result<NamedOrBlankNode> {
        let restriction = self.blank_node();
        self.triple(&restriction, rdf::TYPE, owl("Restriction"))?;
        self.triple(&restriction, &owl("onProperty"), self.names.iri(relation))?;
        self.triple(&restriction, &owl(kind), value)?;
        Ok(restriction)
    }

    pub(super) fn class_of(&mut self, operator: &str, parts: Vec<Term>) -> Result<NamedOrBlankNode> {
        let (class, list) = (self.blank_node(), self.list(parts)?);
        self.triple(&class, rdf::TYPE, owl("Class"))?;
        self.triple(&class, &owl(operator), list)?;
        Ok(class)
    }

    pub(super) fn list(&mut self, items: Vec<Term>) -> Result<Term> {
        items.into_iter().try_rfold(rdf::NIL.into(), |rest: Term, item| {
            let cell = self.blank_node();
            self.triple(&cell, rdf::FIRST, item)?;
            self.triple(&cell, rdf::REST, rest)?;
            Ok(cell.into())
        })
    }
}
