//! From axioms to triples, after <https://www.w3.org/TR/owl2-mapping-to-rdf/>.

use std::hash::{BuildHasher, RandomState};

use foldhash::HashSet;
use oxigraph::model::vocab::{rdf, rdfs};
use oxigraph::model::{BlankNode, GraphNameRef, NamedNode, NamedOrBlankNode, Term, Triple};

use super::tree::{Call, Ontology, Part, deeper};
use crate::base::{Error, Result};
use crate::input::Document;
use crate::input::document::Flaw;
use crate::input::output::Batch;

const ABOUT_NOTHING: Flaw = Flaw("they were left out");

pub(super) fn owl(name: &str) -> NamedNode {
    NamedNode::new_unchecked(["http://www.w3.org/2002/07/owl#", name].concat())
}

pub(super) fn swrl(name: &str) -> NamedNode {
    NamedNode::new_unchecked(["http://www.w3.org/2003/11/swrl#", name].concat())
}

pub(super) struct Mapper<'a> {
    document: &'a Document<'a>,
    triples: Batch,
}

/// What an axiom's annotations are about.
enum Statement {
    Triples(Vec<Triple>),
    /// A blank node that stands for the axiom.
    Node(NamedOrBlankNode),
}

pub(super) fn triples(ontology: &Ontology, document: &Document<'_>) -> Result<Batch> {
    let mut mapper = Mapper { document, triples: Batch::new(document.budget)? };
    let subject = ontology.iri.clone().map(NamedOrBlankNode::from);
    if let Some(subject) = &subject {
        mapper.add(subject, rdf::TYPE, owl("Ontology"))?;
        if let Some(version) = &ontology.version {
            mapper.add(subject, owl("versionIRI"), version.clone())?;
        }
    }
    // An ontology is a set of axioms. One that is written twice would get its blank nodes twice.
    let hashers = [RandomState::new(), RandomState::new()];
    let mut seen = HashSet::default();
    for part in &ontology.contents {
        let Part::Call(call) = part else {
            return Err(document.error(None, "a name or a literal stands among the ontology's axioms"));
        };
        if !seen.insert(hashers.each_ref().map(|hasher| hasher.hash_one(call))) {
            continue;
        }
        match (call.name.as_str(), &subject, &call.arguments[..]) {
            ("Import" | "Annotation", None, _) => document.flaw(ABOUT_NOTHING, || {
                (Some(call.line), "the ontology has imports or annotations, but no IRI".to_owned())
            })?,
            ("Import", Some(subject), [Part::Iri(imported)]) => {
                mapper.add(subject, owl("imports"), imported.clone())?
            }
            ("Annotation", Some(subject), _) => mapper.annotation(subject, call)?,
            _ => mapper.annotated_axiom(call)?,
        }
    }
    Ok(mapper.triples)
}

impl Mapper<'_> {
    pub fn add(
        &mut self,
        subject: &NamedOrBlankNode,
        predicate: impl Into<NamedNode>,
        object: impl Into<Term>,
    ) -> Result<()> {
        self.add_triple(&Triple::new(subject.clone(), predicate, object))
    }

    fn add_triple(&mut self, triple: &Triple) -> Result<()> {
        self.triples.push(triple.as_ref().in_graph(GraphNameRef::DefaultGraph))
    }

    pub fn new_node(&mut self, class: impl Into<NamedNode>) -> Result<NamedOrBlankNode> {
        let node = BlankNode::default().into();
        self.add(&node, rdf::TYPE, class.into())?;
        Ok(node)
    }

    pub fn mistake(&self, call: &Call, expected: &str) -> Error {
        self.document.error(call.line, format!("`{}` is not {expected}, or has wrong arguments", call.name))
    }

    fn annotated_axiom(&mut self, axiom: &Call) -> Result<()> {
        let (annotations, arguments) = axiom.split_annotations();
        match self.axiom(axiom, arguments)? {
            Statement::Node(node) => self.annotate(&node, annotations),
            Statement::Triples(triples) => {
                triples.into_iter().try_for_each(|triple| self.annotated_triple(triple, "Axiom", annotations))
            }
        }
    }

    /// Adds the triple, and if it has annotations, a node of this class that stands for it.
    fn annotated_triple(&mut self, triple: Triple, class: &str, annotations: &[Part]) -> Result<()> {
        self.add_triple(&triple)?;
        if annotations.is_empty() {
            return Ok(());
        }
        let node = self.new_node(owl(class))?;
        self.add(&node, owl("annotatedSource"), triple.subject)?;
        self.add(&node, owl("annotatedProperty"), triple.predicate)?;
        self.add(&node, owl("annotatedTarget"), triple.object)?;
        self.annotate(&node, annotations)
    }

    fn annotate(&mut self, subject: &NamedOrBlankNode, annotations: &[Part]) -> Result<()> {
        let mut calls = annotations.iter().filter_map(|part| part.as_call("Annotation"));
        calls.try_for_each(|call| deeper(|| self.annotation(subject, call)))
    }

    fn annotation(&mut self, subject: &NamedOrBlankNode, call: &Call) -> Result<()> {
        let (annotations, [property, value]) = call.split_annotations() else {
            return Err(self.mistake(call, "an annotation"));
        };
        let triple = Triple::new(subject.clone(), self.iri(property, call)?, self.term(value)?);
        self.annotated_triple(triple, "Annotation", annotations)
    }

    fn axiom(&mut self, axiom: &Call, arguments: &[Part]) -> Result<Statement> {
        let name = axiom.name.as_str();
        if let Some(kind) = name.strip_suffix("ObjectProperty").or(name.strip_suffix("DataProperty"))
            && CHARACTERISTICS.contains(&kind)
            && let [property] = arguments
        {
            return self.triple(property, rdf::TYPE.into(), owl(&format!("{kind}Property")).into(), axiom);
        }
        match (name, arguments) {
            ("Declaration", [entity @ Part::Call(kind)]) => {
                let class = entity_class(&kind.name).ok_or_else(|| self.mistake(kind, "an entity"))?;
                self.triple(entity, rdf::TYPE.into(), class.into(), axiom)
            }
            ("SubObjectPropertyOf", [Part::Call(chain), property]) if chain.name == "ObjectPropertyChain" => {
                let steps = self.list(&chain.arguments)?;
                self.triple(property, owl("propertyChainAxiom"), steps, axiom)
            }
            ("DisjointUnion", [class, parts @ ..]) => {
                let parts = self.list(parts)?;
                self.triple(class, owl("disjointUnionOf"), parts, axiom)
            }
            ("HasKey", [class, keys @ ..]) => {
                let lists =
                    keys.iter().map(|key| key.as_call("").map_or(std::slice::from_ref(key), |list| &list.arguments));
                let keys = self.list(&lists.collect::<Vec<_>>().concat())?;
                self.triple(class, owl("hasKey"), keys, axiom)
            }
            ("ClassAssertion", [class, individual]) => {
                let class = self.node(class, axiom)?;
                self.triple(individual, rdf::TYPE.into(), class.into(), axiom)
            }
            ("ObjectPropertyAssertion" | "DataPropertyAssertion" | "AnnotationAssertion", [property, from, to]) => {
                let (property, from, to) = match property.as_call("ObjectInverseOf").map(|call| &call.arguments[..]) {
                    Some([property]) => (property, to, from),
                    _ => (property, from, to),
                };
                let property = self.iri(property, axiom)?;
                let to = self.term(to)?;
                self.triple(from, property, to, axiom)
            }
            ("NegativeObjectPropertyAssertion" | "NegativeDataPropertyAssertion", [property, from, to]) => {
                let node = self.new_node(owl("NegativePropertyAssertion"))?;
                let target = if matches!(to, Part::Literal(_)) { "targetValue" } else { "targetIndividual" };
                self.describe(&node, owl("sourceIndividual"), from)?;
                self.describe(&node, owl("assertionProperty"), property)?;
                self.describe(&node, owl(target), to)?;
                Ok(Statement::Node(node))
            }
            ("DLSafeRule", [Part::Call(body), Part::Call(head)]) => self.rule(body, head),
            _ => self.relation(axiom, arguments),
        }
    }

    /// An axiom that relates its first argument to each of the others.
    fn relation(&mut self, axiom: &Call, arguments: &[Part]) -> Result<Statement> {
        let (predicate, many) = relation(&axiom.name).ok_or_else(|| self.mistake(axiom, "an axiom"))?;
        match (many, arguments) {
            (Many::AsList(class), [_, _, _, ..] | [_]) => {
                let node = self.new_node(owl(class))?;
                let members = self.list(arguments)?;
                self.add(&node, owl("members"), members)?;
                Ok(Statement::Node(node))
            }
            (_, [first, others @ ..]) if others.len() == 1 || many == Many::EachWithFirst => {
                let first = self.node(first, axiom)?;
                let mut triples = Vec::new();
                for other in others {
                    triples.push(Triple::new(first.clone(), predicate.clone(), self.node(other, axiom)?));
                }
                Ok(Statement::Triples(triples))
            }
            _ => Err(self.mistake(axiom, "an axiom")),
        }
    }

    fn triple(&mut self, subject: &Part, predicate: NamedNode, object: Term, axiom: &Call) -> Result<Statement> {
        Ok(Statement::Triples(vec![Triple::new(self.node(subject, axiom)?, predicate, object)]))
    }

    /// A rule of SWRL, as in <https://www.w3.org/submissions/SWRL/#5>.
    fn rule(&mut self, body: &Call, head: &Call) -> Result<Statement> {
        let rule = self.new_node(swrl("Imp"))?;
        for (property, atoms) in [("body", body), ("head", head)] {
            let atoms = self.list(&atoms.arguments)?;
            if let Term::BlankNode(list) = &atoms {
                self.add(&list.clone().into(), rdf::TYPE, swrl("AtomList"))?;
            }
            self.add(&rule, swrl(property), atoms)?;
        }
        Ok(Statement::Node(rule))
    }
}

pub(super) const CHARACTERISTICS: [&str; 7] =
    ["Functional", "InverseFunctional", "Reflexive", "Irreflexive", "Symmetric", "Asymmetric", "Transitive"];

/// The class of the entities that this keyword declares.
pub(super) fn entity_class(keyword: &str) -> Option<NamedNode> {
    match keyword {
        "Class" | "ObjectProperty" | "AnnotationProperty" | "NamedIndividual" => Some(owl(keyword)),
        "DataProperty" => Some(owl("DatatypeProperty")),
        "Datatype" => Some(rdfs::DATATYPE.into()),
        _ => None,
    }
}

/// How an axiom with other than two arguments is written.
#[derive(Clone, Copy, PartialEq)]
enum Many {
    Never,
    EachWithFirst,
    /// As the `owl:members` of a node of this class.
    AsList(&'static str),
}

fn relation(axiom: &str) -> Option<(NamedNode, Many)> {
    Some(match axiom {
        "SubClassOf" => (rdfs::SUB_CLASS_OF.into(), Many::Never),
        "SubObjectPropertyOf" | "SubDataPropertyOf" | "SubAnnotationPropertyOf" => {
            (rdfs::SUB_PROPERTY_OF.into(), Many::Never)
        }
        "ObjectPropertyDomain" | "DataPropertyDomain" | "AnnotationPropertyDomain" => {
            (rdfs::DOMAIN.into(), Many::Never)
        }
        "ObjectPropertyRange" | "DataPropertyRange" | "AnnotationPropertyRange" => (rdfs::RANGE.into(), Many::Never),
        "InverseObjectProperties" => (owl("inverseOf"), Many::Never),
        "DatatypeDefinition" => (owl("equivalentClass"), Many::Never),
        "EquivalentClasses" => (owl("equivalentClass"), Many::EachWithFirst),
        "EquivalentObjectProperties" | "EquivalentDataProperties" => (owl("equivalentProperty"), Many::EachWithFirst),
        "SameIndividual" => (owl("sameAs"), Many::EachWithFirst),
        "DisjointClasses" => (owl("disjointWith"), Many::AsList("AllDisjointClasses")),
        "DisjointObjectProperties" | "DisjointDataProperties" => {
            (owl("propertyDisjointWith"), Many::AsList("AllDisjointProperties"))
        }
        "DifferentIndividuals" => (owl("differentFrom"), Many::AsList("AllDifferent")),
        _ => return None,
    })
}
