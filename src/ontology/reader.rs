//! From the triples of OWL's mapping to RDF to classes, lists and kinds of terms.

use std::cell::Cell;
use std::collections::BTreeSet;

use foldhash::HashMap;

use super::classes::{Classes, Shape};
use crate::base::{Result, Ticker, with_stack};
use crate::graph::owl::{Predicate, Triples};
use crate::graph::{Graph, NodeRef};
use crate::relation::Node;

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const RDFS: &str = "http://www.w3.org/2000/01/rdf-schema#";
const OWL: &str = "http://www.w3.org/2002/07/owl#";
const SWRL: &str = "http://www.w3.org/2003/11/swrl#";
const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

/// The side of an inclusion on which an expression stands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Side {
    /// It can be used only if all its parts can.
    Left,
    /// A part that cannot be used counts as owl:Thing.
    Right,
}

/// An expression or a list that cannot be read, and why.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Flaw {
    /// The term in whose axiom it was met.
    pub owner: Node,
    pub node: Node,
    pub cause: &'static str,
}

pub(super) struct Reader<'g> {
    pub graph: &'g Graph,
    pub triples: Triples<'g>,
    pub classes: Classes,
    pub flaws: BTreeSet<Flaw>,
    pub thing: Option<Node>,
    /// The term whose axiom is being read.
    pub owner: Node,
    pub ticker: Ticker,
    nothing: Option<Node>,
    nil: Option<Node>,
    class_kinds: [Option<Node>; 2],
    datatype: Option<Node>,
    data_property: Option<Node>,
    annotation_property: Option<Node>,
    readings: HashMap<(Node, Side), Reading>,
    /// For each node, once it has been looked at. A term's text is far away in memory, and most are asked for often.
    names: Vec<Cell<Option<Name>>>,
}

/// What a node's name and declaration let it be.
#[derive(Clone, Copy, PartialEq)]
enum Name {
    None,
    Datatype,
    Other,
}

#[derive(Clone, Copy)]
enum Reading {
    Begun,
    Done(Option<Node>),
}

impl<'g> Reader<'g> {
    pub fn new(graph: &'g Graph, ticker: Ticker) -> Self {
        let term = |namespace, name| standard_term(graph, namespace, name);
        Self {
            graph,
            triples: Triples::new(graph),
            classes: Classes::new(graph.node_count()),
            flaws: BTreeSet::new(),
            thing: term(OWL, "Thing"),
            owner: Node::FIRST,
            ticker,
            nothing: term(OWL, "Nothing"),
            nil: term(RDF, "nil"),
            class_kinds: [term(OWL, "Class"), term(RDFS, "Class")],
            datatype: term(RDFS, "Datatype"),
            data_property: term(OWL, "DatatypeProperty"),
            annotation_property: term(OWL, "AnnotationProperty"),
            readings: HashMap::default(),
            names: vec![Cell::new(None); graph.node_count()],
        }
    }

    /// The terms that are declared to be of this OWL class, such as `TransitiveProperty`.
    pub fn instances(&self, kind: &str) -> &'g [Node] {
        standard_term(self.graph, OWL, kind).map_or(&[], |kind| self.triples.subjects(Predicate::Type, kind))
    }

    pub fn iri(&self, node: Node) -> Option<&'g str> {
        self.graph.term(node).iri()
    }

    fn is_a(&self, node: Node, kind: Option<Node>) -> bool {
        kind.is_some_and(|kind| self.triples.objects(node, Predicate::Type).contains(&kind))
    }

    fn name(&self, node: Node) -> Name {
        let known = &self.names[node];
        let name = known.get().unwrap_or_else(|| match self.iri(node) {
            None => Name::None,
            Some(iri) if is_built_in_datatype(iri) || self.is_a(node, self.datatype) => Name::Datatype,
            Some(_) => Name::Other,
        });
        known.set(Some(name));
        name
    }

    pub fn is_iri(&self, node: Node) -> bool {
        self.name(node) != Name::None
    }

    fn is_datatype(&self, node: Node) -> bool {
        match self.name(node) {
            Name::None => self.is_a(node, self.datatype),
            name => name == Name::Datatype,
        }
    }

    /// Whether the node is an IRI that can be a class of the answer.
    fn may_be_class(&self, node: Node) -> bool {
        self.name(node) == Name::Other && ![self.thing, self.nothing].contains(&Some(node))
    }

    pub fn is_object_property(&self, node: Node) -> bool {
        self.is_iri(node) && !self.is_a(node, self.data_property)
    }

    /// Whether the node is a named class: one that is declared or used as such.
    pub fn is_class(&self, node: Node) -> bool {
        use Predicate::*;
        let is_subject = |predicate| !self.triples.objects(node, predicate).is_empty();
        let subjects = |predicate| self.triples.subjects(predicate, node).iter().copied();
        let is_object = |predicate| subjects(predicate).next().is_some();
        let is_of_vocabulary =
            || self.iri(node).is_some_and(|iri| [RDF, RDFS, OWL, SWRL].iter().any(|own| iri.starts_with(own)));
        self.may_be_class(node)
            && (self.class_kinds.iter().any(|&kind| self.is_a(node, kind))
                || [SubClassOf, EquivalentClass, DisjointWith, IntersectionOf, UnionOf].into_iter().any(is_subject)
                || [ComplementOf, OneOf, DisjointUnionOf].into_iter().any(is_subject)
                || [SubClassOf, EquivalentClass, DisjointWith, ComplementOf].into_iter().any(is_object)
                || [SomeValuesFrom, AllValuesFrom, OnClass].into_iter().any(is_object)
                || subjects(Domain).any(|property| !self.is_a(property, self.annotation_property))
                || subjects(Range).any(|property| {
                    self.is_object_property(property) && !self.is_a(property, self.annotation_property)
                })
                || (is_object(Type) && !is_of_vocabulary())
                || subjects(First).any(|cell| self.lists_classes(cell)))
    }

    /// Whether a cell belongs to a list of classes.
    fn lists_classes(&self, cell: Node) -> bool {
        let earlier =
            std::iter::successors(Some(cell), |&cell| self.triples.subjects(Predicate::Rest, cell).first().copied());
        // A list that runs in a circle has no beginning.
        let head = earlier.take(self.triples.count(Predicate::Rest) + 1).last().unwrap_or(cell);
        let owners = |predicate| self.triples.subjects(predicate, head);
        let disjoint = self.instances("AllDisjointClasses");
        [Predicate::IntersectionOf, Predicate::UnionOf, Predicate::DisjointUnionOf]
            .map(owners)
            .iter()
            .any(|owners| !owners.is_empty())
            || owners(Predicate::Members).iter().any(|owner| disjoint.binary_search(owner).is_ok())
    }

    /// The class that the node stands for. `None` if it cannot be used on this side.
    pub fn class(&mut self, node: Node, side: Side) -> Result<Option<Node>> {
        self.ticker.tick(4)?;
        if self.is_iri(node) {
            let thing = (Some(node) == self.thing).then(|| self.classes.thing());
            return Ok(thing.or(self.may_be_class(node).then_some(node)));
        }
        match self.readings.get(&(node, side)) {
            Some(&Reading::Done(class)) => return Ok(class),
            Some(Reading::Begun) => return Ok(self.flaw(node, "it contains itself")),
            None => {}
        }
        self.readings.insert((node, side), Reading::Begun);
        let class = with_stack(|| self.expression(node, side))?;
        self.readings.insert((node, side), Reading::Done(class));
        Ok(class)
    }

    /// Like [`Self::class`], for a part of an expression.
    fn operand(&mut self, node: Node, side: Side) -> Result<Option<Node>> {
        let stand_in = (side == Side::Right).then(|| self.classes.thing());
        Ok(self.class(node, side)?.or(stand_in))
    }

    fn expression(&mut self, node: Node, side: Side) -> Result<Option<Node>> {
        use Predicate::*;
        let objects = |predicate| self.triples.objects(node, predicate);
        let has = |predicate| !objects(predicate).is_empty();
        let is_other_restriction =
            [AllValuesFrom, HasValue, HasSelf].into_iter().chain(Predicate::CARDINALITIES).any(has);
        match (objects(OnProperty), objects(SomeValuesFrom), objects(IntersectionOf), objects(UnionOf)) {
            (&[property], &[filler], [], []) => {
                if !self.is_object_property(property) || self.is_datatype(filler) {
                    return Ok(None);
                }
                Ok(self.operand(filler, side)?.map(|filler| self.classes.add(Shape::Some { property, filler })))
            }
            ([], [], &[list], []) => self.combination(IntersectionOf, list, side),
            ([], [], [], &[list]) => self.combination(UnionOf, list, side),
            ([_], [], [], []) if is_other_restriction => Ok(None),
            ([], [], [], []) if has(ComplementOf) || has(OneOf) || self.is_datatype(node) => Ok(None),
            ([_], [], [], []) => Ok(self.flaw(node, "the restriction has no owl:someValuesFrom or the like")),
            ([], [_], [], []) => Ok(self.flaw(node, "the restriction has no owl:onProperty")),
            ([], [], [], []) => Ok(self.flaw(node, "it is no class")),
            _ => Ok(self.flaw(node, "it has several properties, fillers or lists")),
        }
    }

    /// The intersection or the union of a list.
    pub fn combination(&mut self, kind: Predicate, list: Node, side: Side) -> Result<Option<Node>> {
        let Some(members) = self.list(list) else { return Ok(None) };
        let operands = members.into_iter().map(|member| self.operand(member, side)).collect::<Result<Vec<_>>>()?;
        let Some(operands) = operands.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
        Ok(match (kind, side) {
            (Predicate::IntersectionOf, _) => Some(self.classes.and(&operands)),
            (_, Side::Left) => Some(self.classes.or(operands)),
            (_, Side::Right) => None,
        })
    }

    /// At least one member.
    pub fn list(&mut self, head: Node) -> Option<Vec<Node>> {
        let mut members = Vec::new();
        let mut cell = head;
        while Some(cell) != self.nil {
            let (&[member], &[rest]) =
                (self.triples.objects(cell, Predicate::First), self.triples.objects(cell, Predicate::Rest))
            else {
                return self.flaw(head, "a cell of the list does not have one rdf:first and one rdf:rest");
            };
            if members.len() == self.triples.count(Predicate::Rest) {
                return self.flaw(head, "the list runs in a circle");
            }
            members.push(member);
            cell = rest;
        }
        if members.is_empty() { self.flaw(head, "the list is empty") } else { Some(members) }
    }

    fn flaw<T>(&mut self, node: Node, cause: &'static str) -> Option<T> {
        self.flaws.insert(Flaw { owner: self.owner, node, cause });
        None
    }
}

fn is_built_in_datatype(iri: &str) -> bool {
    let is_one_of = |namespace, names: &[&str]| iri.strip_prefix(namespace).is_some_and(|name| names.contains(&name));
    iri.starts_with(XSD)
        || is_one_of(RDFS, &["Literal"])
        || is_one_of(OWL, &["real", "rational"])
        || is_one_of(RDF, &["PlainLiteral", "XMLLiteral", "langString", "HTML", "JSON"])
}

fn standard_term(graph: &Graph, namespace: &str, name: &str) -> Option<Node> {
    graph.node(NodeRef::named(&[namespace, name].concat()))
}
