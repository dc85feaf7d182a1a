//! The axioms that are used: inclusions between classes, and what properties imply.

use super::classes::{Classes, Shape};
use super::left_out;
use super::properties::{self, PropertyAxiom};
use super::reader::{Reader, Side};
use crate::base::{Budget, Reservation, Result, Warning};
use crate::graph::Graph;
use crate::graph::owl::Predicate;
use crate::relation::{Node, NodeSet};

/// `sub subClassOf sup`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Inclusion {
    pub sub: Node,
    pub sup: Node,
    pub origin: Origin,
}

/// The kind of axiom that an inclusion comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    SubClassOf,
    EquivalentClass,
    Domain,
}

pub(crate) struct Axioms {
    pub classes: Classes,
    /// The named classes that were read.
    pub named: Vec<Node>,
    pub inclusions: Vec<Inclusion>,
    pub properties: Vec<PropertyAxiom>,
    pub warnings: Vec<Warning>,
    _memory: Reservation,
}

impl Axioms {
    /// With `subjects`, a named class is read only if they lead to it, or a condition does.
    pub(super) fn read(graph: &Graph, subjects: Option<&[Node]>, budget: &Budget) -> Result<Self> {
        let mut collector = Collector {
            reader: Reader::new(graph, budget.ticker()),
            inclusions: Vec::new(),
            named: Vec::new(),
            is_named: NodeSet::new(graph.node_count()),
            shapes_seen: 0,
        };
        match subjects {
            Some(subjects) => subjects.iter().for_each(|&node| collector.meet_if_class(node)),
            None => Node::all(graph.node_count()).for_each(|node| collector.meet_if_class(node)),
        }
        collector.read_conditions()?;
        collector.read_named()?;

        let Collector { mut reader, inclusions, named, .. } = collector;
        let properties = properties::read(&mut reader);
        let warnings = left_out::warnings(&reader);
        let bytes =
            size_of_val(&inclusions[..]) + size_of_val(&named[..]) + 4 * reader.classes.len() * size_of::<Shape>();
        Ok(Self { classes: reader.classes, named, inclusions, properties, warnings, _memory: budget.reserve(bytes)? })
    }
}

struct Collector<'g> {
    reader: Reader<'g>,
    inclusions: Vec<Inclusion>,
    named: Vec<Node>,
    is_named: NodeSet,
    /// The expressions whose named operands have been met.
    shapes_seen: usize,
}

impl Collector<'_> {
    fn meet_if_class(&mut self, node: Node) {
        if self.reader.is_class(node) {
            self.meet(node);
        }
    }

    fn meet(&mut self, class: Node) {
        if class < self.reader.classes.thing() && self.is_named.insert(class) {
            self.named.push(class);
        }
    }

    /// The inclusions whose left side has no name. Any class may meet one.
    fn read_conditions(&mut self) -> Result<()> {
        use Predicate::*;
        let expressions =
            [OnProperty, IntersectionOf, UnionOf].map(|predicate| self.reader.triples.all_subjects(predicate));
        for &node in expressions.into_iter().flatten() {
            if !self.reader.is_iri(node) {
                self.read_parents(node)?;
            }
        }
        for kind in [IntersectionOf, UnionOf] {
            // OWL 1 defines a named class like this.
            for (node, list) in self.reader.triples.pairs(kind) {
                if self.reader.is_class(node) {
                    self.reader.owner = node;
                    let definition = self.reader.combination(kind, list, Side::Left)?;
                    self.include(definition, Some(node), Origin::EquivalentClass);
                }
            }
        }
        for (property, class) in self.reader.triples.pairs(Domain) {
            if self.reader.is_object_property(property) {
                self.reader.owner = property;
                let filler = self.reader.classes.thing();
                let has_property = self.reader.classes.add(Shape::Some { property, filler });
                let class = self.reader.class(class, Side::Right)?;
                self.include(Some(has_property), class, Origin::Domain);
            }
        }
        self.reader.thing.map_or(Ok(()), |thing| self.read_parents(thing))
    }

    /// The inclusions of the named classes, and of all that those lead to.
    fn read_named(&mut self) -> Result<()> {
        let mut done = 0;
        loop {
            self.meet_operands();
            let Some(&class) = self.named.get(done) else { return Ok(()) };
            done += 1;
            self.read_parents(class)?;
            for &list in self.reader.triples.objects(class, Predicate::IntersectionOf) {
                self.reader.owner = class;
                let definition = self.reader.combination(Predicate::IntersectionOf, list, Side::Right)?;
                self.include(Some(class), definition, Origin::EquivalentClass);
            }
        }
    }

    fn meet_operands(&mut self) {
        while self.shapes_seen < self.reader.classes.len() {
            let class = self.reader.classes.thing() + self.shapes_seen;
            match self.reader.classes.shape(class).cloned() {
                Some(Shape::Some { filler, .. }) => self.meet(filler),
                Some(Shape::And(operands) | Shape::Or(operands)) => {
                    operands.into_iter().for_each(|operand| self.meet(operand))
                }
                _ => {}
            }
            self.shapes_seen += 1;
        }
    }

    fn read_parents(&mut self, node: Node) -> Result<()> {
        let triples = &self.reader.triples;
        let parents = [
            (Origin::SubClassOf, triples.objects(node, Predicate::SubClassOf)),
            (Origin::EquivalentClass, triples.objects(node, Predicate::EquivalentClass)),
            (Origin::EquivalentClass, triples.subjects(Predicate::EquivalentClass, node)),
        ];
        let Some(&first_parent) = parents.iter().find_map(|(_, parents)| parents.first()) else { return Ok(()) };
        self.reader.owner = if self.reader.is_iri(node) { node } else { first_parent };
        let Some(sub) = self.reader.class(node, Side::Left)? else { return Ok(()) };
        for (origin, parents) in parents {
            for &parent in parents {
                let is_known = self.is_named.contains(parent);
                let sup = if is_known { Some(parent) } else { self.reader.class(parent, Side::Right)? };
                self.include(Some(sub), sup, origin);
            }
        }
        Ok(())
    }

    fn include(&mut self, sub: Option<Node>, sup: Option<Node>, origin: Origin) {
        let Some((sub, sup)) = sub.zip(sup) else { return };
        self.meet(sub);
        self.meet(sup);
        if sup != self.reader.classes.thing() {
            self.inclusions.push(Inclusion { sub, sup, origin });
        }
    }
}
