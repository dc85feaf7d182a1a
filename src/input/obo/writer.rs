//! The triples of OWL's axioms and class expressions, as far as OBO and OBO Graphs have them.

use std::borrow::Cow;

use oxigraph::model::vocab::xsd;
use oxigraph::model::{BlankNode, GraphNameRef, LiteralRef, NamedNodeRef, NamedOrBlankNodeRef, QuadRef, TermRef};

use crate::base::Result;
use crate::graph::Sink;
use crate::input::Output;

/// A term that borrows its text where it can, since most text stands in the file as it is.
#[derive(Clone)]
pub(super) enum Value<'t> {
    Iri(Cow<'t, str>),
    Blank(BlankNode),
    Text(Cow<'t, str>),
    /// A text and its datatype.
    Typed(Cow<'t, str>, Cow<'t, str>),
}

impl Value<'_> {
    pub fn boolean(value: bool) -> Self {
        Self::Typed(if value { "true" } else { "false" }.into(), xsd::BOOLEAN.as_str().into())
    }

    /// Whether it is in a vocabulary that OWL knows without a declaration.
    pub fn is_built_in(&self) -> bool {
        let Self::Iri(iri) = self else { return false };
        let namespaces = ["2002/07/owl#", "2001/XMLSchema#", "2000/01/rdf-schema#"];
        iri.strip_prefix("http://www.w3.org/")
            .is_some_and(|rest| namespaces.iter().any(|start| rest.starts_with(start)))
    }

    fn term(&self) -> TermRef<'_> {
        match self {
            Self::Iri(iri) => NamedNodeRef::new_unchecked(iri).into(),
            Self::Blank(node) => node.into(),
            Self::Text(text) => LiteralRef::new_simple_literal(text).into(),
            Self::Typed(text, datatype) => {
                LiteralRef::new_typed_literal(text, NamedNodeRef::new_unchecked(datatype)).into()
            }
        }
    }
}

/// A property and its value.
pub(super) type Annotation<'t> = (Value<'t>, Value<'t>);

pub(super) struct Writer<'a, 'o> {
    output: &'a mut Output<'o>,
    blank_nodes: u128,
}

impl<'a, 'o> Writer<'a, 'o> {
    pub fn new(output: &'a mut Output<'o>) -> Self {
        Self { output, blank_nodes: 0 }
    }

    pub fn triple(&mut self, subject: &Value<'_>, predicate: &Value<'_>, object: &Value<'_>) -> Result<()> {
        let subject = match subject {
            Value::Iri(iri) => NamedOrBlankNodeRef::from(NamedNodeRef::new_unchecked(iri)),
            Value::Blank(node) => node.into(),
            Value::Text(_) | Value::Typed(..) => unreachable!("no text is a subject"),
        };
        let Value::Iri(predicate) = predicate else { unreachable!("a predicate is an IRI") };
        let predicate = NamedNodeRef::new_unchecked(predicate);
        self.output.quad(QuadRef::new(subject, predicate, object.term(), GraphNameRef::DefaultGraph))
    }

    pub fn declare(&mut self, subject: &Value<'_>, class: &Value<'_>) -> Result<()> {
        self.triple(subject, &rdf!("type"), class)
    }

    /// The triple, and an `owl:Axiom` with its annotations if it has any.
    pub fn axiom(&mut self, triple: [&Value<'_>; 3], annotations: &[Annotation<'_>]) -> Result<()> {
        self.annotated(&owl!("Axiom"), triple, annotations)
    }

    /// What is said of an ontology is an `owl:Annotation`, and no axiom.
    pub fn annotated(
        &mut self,
        kind: &Value<'_>,
        triple: [&Value<'_>; 3],
        annotations: &[Annotation<'_>],
    ) -> Result<()> {
        let [subject, predicate, object] = triple;
        self.triple(subject, predicate, object)?;
        if annotations.is_empty() {
            return Ok(());
        }
        let node = self.anonymous(kind)?;
        self.triple(&node, &owl!("annotatedSource"), subject)?;
        self.triple(&node, &owl!("annotatedProperty"), predicate)?;
        self.triple(&node, &owl!("annotatedTarget"), object)?;
        annotations.iter().try_for_each(|(property, value)| self.triple(&node, property, value))
    }

    pub fn some(&mut self, property: &Value<'_>, filler: &Value<'_>) -> Result<Value<'static>> {
        self.restriction(property, &owl!("someValuesFrom"), filler)
    }

    pub fn restriction(&mut self, property: &Value<'_>, kind: &Value<'_>, value: &Value<'_>) -> Result<Value<'static>> {
        let restriction = self.anonymous(&owl!("Restriction"))?;
        self.triple(&restriction, &owl!("onProperty"), property)?;
        self.triple(&restriction, kind, value)?;
        Ok(restriction)
    }

    pub fn intersection(&mut self, parts: &[Value<'_>]) -> Result<Value<'static>> {
        let list = self.list(parts)?;
        self.class(&owl!("intersectionOf"), &list)
    }

    pub fn class(&mut self, operator: &Value<'_>, operand: &Value<'_>) -> Result<Value<'static>> {
        let class = self.anonymous(&owl!("Class"))?;
        self.triple(&class, operator, operand)?;
        Ok(class)
    }

    pub fn list(&mut self, items: &[Value<'_>]) -> Result<Value<'static>> {
        items.iter().try_rfold(rdf!("nil"), |rest, item| {
            let cell = self.blank_node();
            self.triple(&cell, &rdf!("first"), item)?;
            self.triple(&cell, &rdf!("rest"), &rest)?;
            Ok(cell)
        })
    }

    fn anonymous(&mut self, class: &Value<'_>) -> Result<Value<'static>> {
        let node = self.blank_node();
        self.declare(&node, class)?;
        Ok(node)
    }

    fn blank_node(&mut self) -> Value<'static> {
        self.blank_nodes += 1;
        Value::Blank(BlankNode::new_from_unique_id(self.blank_nodes))
    }
}
