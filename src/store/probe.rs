//! A few quads that tell what a query's names mean in a store, without a scan.

use std::collections::BTreeMap;

use oxigraph::model::vocab::{rdf, rdfs};
use oxigraph::model::{GraphName, NamedNode, NamedNodeRef, Quad, Term};

use super::leaves::Leaves;
use super::quads::first_in;
use super::{Pattern, Quads, each_graph};
use crate::base::names::{local_name, unreversed};
use crate::base::{Prefixes, Result};
use crate::graph::{IS_A, LABEL_NAMESPACE, Label, Selection, label_iri, obo};
use crate::syntax::PathQuery;

/// A store cannot list its predicates. Those of so many quads stand in, for bare names and for hints.
const SAMPLE: usize = 256;

const ON_PROPERTY: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("http://www.w3.org/2002/07/owl#onProperty");

pub(super) struct Probe {
    /// One quad for each predicate that has been met.
    pub predicates: BTreeMap<NamedNode, Quad>,
    /// One quad for each term that the query names.
    pub constants: Vec<Quad>,
    /// Whether the query has bare names, which a predicate that has not been met could bear too.
    pub has_names: bool,
}

struct Prober<'a> {
    quads: &'a dyn Quads,
    graphs: Option<&'a [GraphName]>,
    probe: Probe,
}

impl Probe {
    /// `None` if only a scan can tell. Bare names are also looked for around the nodes `near`.
    pub fn new(
        query: &PathQuery,
        quads: &dyn Quads,
        graphs: Option<&[GraphName]>,
        prefixes: &Prefixes,
        near: &[Term],
    ) -> Result<Option<Self>> {
        let Some(leaves) = Leaves::of(query, prefixes) else { return Ok(None) };
        let probe = Self { predicates: BTreeMap::new(), constants: Vec::new(), has_names: !leaves.names.is_empty() };
        let mut prober = Prober { quads, graphs, probe };
        Ok((prober.meet_labels(&leaves, near)? && prober.meet_constants(query, &leaves)?).then_some(prober.probe))
    }

    /// Whether it has met a predicate that is not a table's label.
    pub fn has_ontology(&self) -> bool {
        self.predicates.keys().any(|iri| !iri.as_str().starts_with(LABEL_NAMESPACE))
    }

    pub fn quads(&self) -> impl Iterator<Item = &Quad> {
        self.predicates.values().chain(&self.constants)
    }
}

impl Prober<'_> {
    fn meet_labels(&mut self, leaves: &Leaves, near: &[Term]) -> Result<bool> {
        let mut all_have_edges = true;
        for readings in &leaves.predicates {
            if self.has_table_for(&readings[readings.len() - 1])? {
                return Ok(false);
            }
            let mut has_edges = false;
            for predicate in readings {
                has_edges = has_edges || self.meet(predicate.as_ref())?;
            }
            all_have_edges &= has_edges;
        }
        if all_have_edges && leaves.names.is_empty() {
            return Ok(true);
        }
        self.sample(Pattern::default())?;
        for node in near.iter().take(SAMPLE).filter(|_| !leaves.names.is_empty()) {
            for inverse in [false, true] {
                Pattern::at(node.as_ref(), None, inverse).map_or(Ok(()), |pattern| self.sample(pattern))?;
            }
        }
        for name in &leaves.names {
            if !self.meet_name(name)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether a table names the predicate in one of the usual ways, so that its rows count as that predicate's.
    fn has_table_for(&self, predicate: &NamedNode) -> Result<bool> {
        for name in obo::spellings(predicate.as_str()) {
            if first_in(self.quads, self.graphs, Pattern::of_predicate(Some(label_iri(&name, None).as_ref())))?
                .is_some()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn meet_name(&mut self, name: &str) -> Result<bool> {
        let forward = unreversed(name);
        let fits = |label: &Label| {
            let short = if label.is_iri { local_name(&label.name) } else { &label.name };
            label.index.is_none() && (short == name || Some(short) == forward.as_deref())
        };
        match self.probe.predicates.keys().map(|iri| Label::from_iri(iri.as_str())).find(fits) {
            Some(label) if label.is_iri && name != "a" => Ok(true),
            // Beside an ontology, a table's label can be one of its relations too.
            Some(label) if !label.is_iri => Ok(!self.meet(rdf::TYPE)? && !self.meet(ON_PROPERTY)?),
            _ if name == "a" => self.meet(rdf::TYPE),
            _ if name == IS_A => self.meet(rdfs::SUB_CLASS_OF),
            _ => Ok(false),
        }
    }

    /// Whether the predicate has an edge.
    fn meet(&mut self, predicate: NamedNodeRef<'_>) -> Result<bool> {
        let quad = first_in(self.quads, self.graphs, Pattern::of_predicate(Some(predicate)))?;
        Ok(quad.map(|quad| self.probe.predicates.insert(predicate.into_owned(), quad)).is_some())
    }

    fn sample(&mut self, pattern: Pattern<'_>) -> Result<()> {
        let quads = each_graph(self.graphs).into_iter().flat_map(|graph| self.quads.matching(pattern.in_graph(graph)));
        for quad in quads.take(SAMPLE) {
            let quad = quad?;
            self.probe.predicates.entry(quad.predicate.clone()).or_insert(quad);
        }
        Ok(())
    }

    /// Whether each term is on an edge that the query can use.
    fn meet_constants(&mut self, query: &PathQuery, leaves: &Leaves) -> Result<bool> {
        let usable: Vec<_> = self.probe.predicates.keys().filter(|iri| query.may_use_predicate(iri.as_str())).collect();
        for readings in &leaves.constants {
            let places = readings.iter().flat_map(|term| usable.iter().map(move |iri| (term.as_ref(), iri.as_ref())));
            let patterns =
                places.flat_map(|(term, iri)| [true, false].map(|inverse| Pattern::at(term, Some(iri), inverse)));
            match patterns.flatten().find_map(|pattern| first_in(self.quads, self.graphs, pattern).transpose()) {
                Some(quad) => self.probe.constants.push(quad?),
                None => return Ok(false),
            }
        }
        Ok(true)
    }
}
