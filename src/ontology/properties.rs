//! What properties imply.

use std::collections::{BTreeMap, BTreeSet};

use super::reader::Reader;
use crate::graph::owl::Predicate;
use crate::relation::Node;

/// Edges with the properties of `chain`, one after another, give an edge with `property`.
/// A sub-property is a chain of one, and transitivity a chain of the property with itself.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct PropertyAxiom {
    pub property: Node,
    pub chain: Vec<Node>,
}

impl PropertyAxiom {
    pub fn is_transitivity(&self) -> bool {
        self.chain == [self.property; 2]
    }
}

/// Sorted, each once.
pub(super) fn read(reader: &mut Reader<'_>) -> Vec<PropertyAxiom> {
    let mut axioms = Vec::new();
    let mut add = |property, chain| axioms.push(PropertyAxiom { property, chain });
    for (sub, sup) in reader.triples.pairs(Predicate::SubPropertyOf) {
        add(sup, vec![sub]);
    }
    for (one, other) in reader.triples.pairs(Predicate::EquivalentProperty) {
        add(one, vec![other]);
        add(other, vec![one]);
    }
    for &property in reader.instances("TransitiveProperty") {
        add(property, vec![property; 2]);
    }
    for (property, list) in reader.triples.pairs(Predicate::PropertyChain) {
        reader.owner = property;
        if let Some(chain) = reader.list(list) {
            add(property, chain);
        }
    }
    let is_named =
        |axiom: &PropertyAxiom| axiom.chain.iter().chain([&axiom.property]).all(|&node| reader.iri(node).is_some());
    axioms.retain(|axiom| is_named(axiom) && axiom.chain != [axiom.property]);
    axioms.sort_unstable();
    axioms.dedup();
    axioms
}

/// The properties that can have an edge: those with a `stated` one, and what they imply.
pub(super) fn live(axioms: &[PropertyAxiom], stated: impl Iterator<Item = Node>) -> BTreeSet<Node> {
    let mut users: BTreeMap<Node, Vec<&PropertyAxiom>> = BTreeMap::new();
    for axiom in axioms {
        axiom.chain.iter().for_each(|&link| users.entry(link).or_default().push(axiom));
    }
    let mut live = BTreeSet::new();
    let mut pending: Vec<_> = stated.collect();
    while let Some(property) = pending.pop() {
        if live.insert(property) {
            let users = users.get(&property).into_iter().flatten();
            let complete = users.filter(|axiom| axiom.chain.iter().all(|link| live.contains(link)));
            pending.extend(complete.map(|axiom| axiom.property));
        }
    }
    live
}
