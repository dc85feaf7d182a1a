//! Graphs that hold only the edges which a query can reach from its ends.
//!
//! Such a graph has every edge that the query can look at between those ends, and no edge that the store lacks.
//! So every engine gives the same pairs and paths on it as on the whole, as long as it is asked about those ends only.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;
use oxigraph::model::{NamedNode, Term};

use super::automaton::Automaton;
use super::probe::Probe;
use super::walk::Walk;
use super::{Effort, Pattern, Quads, any_quad_at, each_graph};
use crate::base::{Budget, ErrorKind, Prefixes, Result, Warning};
use crate::graph::{Graph, GraphBuilder, LABEL_NAMESPACE, LabelId, Needs, SUB_CLASS_OF, Selection, Sink, Step};
use crate::syntax::PathQuery;

/// What it takes to make a graph and to set an engine up for it, in quads.
const WORK_PER_GRAPH: usize = 64;

/// The sources and the targets. `None` leaves a side free, and at most one is.
#[derive(Clone, Copy)]
pub(crate) struct Ends<'a> {
    pub from: Option<&'a [Term]>,
    pub to: Option<&'a [Term]>,
    /// Whether no path of a pair will be asked for but a shortest one.
    pub one_path: bool,
}

/// One query on one state of a store.
pub(crate) struct Explorer {
    pub(super) quads: Arc<dyn Quads>,
    pub(super) needs: Needs,
    pub(super) probe: Probe,
    pub(super) automaton: Automaton,
    /// Those of the automaton's steps, sorted.
    pub(super) predicates: Vec<NamedNode>,
    /// For the label of each step, the position of its predicate.
    pub(super) positions: HashMap<LabelId, usize>,
    prefixes: Prefixes,
    /// About the query's labels and terms.
    pub warnings: Vec<Warning>,
}

impl Explorer {
    /// `None` if the query takes a scan. `prefixes` are the data's, and `near` are some ends, if any are known yet.
    pub fn new(
        query: &PathQuery,
        quads: Arc<dyn Quads>,
        needs: Needs,
        prefixes: &Prefixes,
        near: &[Term],
        budget: &Budget,
    ) -> Result<Option<Self>> {
        // A scan warns of a graph without triples.
        for graph in each_graph(needs.graphs.as_deref()).into_iter().flatten().filter(|graph| !graph.is_default_graph())
        {
            if quads.first(Pattern::default().in_graph(Some(graph)))?.is_none() {
                return Ok(None);
            }
        }
        let Some(probe) = Probe::new(query, &*quads, needs.graphs.as_deref(), prefixes, near)? else { return Ok(None) };
        let sample = builder(&needs, &probe, prefixes, budget)?.finish(Vec::new())?;
        let (grammar, warnings) = match query.bind_within(&sample, budget) {
            Ok(bound) => bound,
            // The whole of the data may explain the name, or give a better hint.
            Err(error) if error.kind() == ErrorKind::Query => return Ok(None),
            Err(error) => return Err(error),
        };
        let labels = sample.labels();
        let is_restriction = |label: LabelId| labels[label].is_derived && labels[label].name != SUB_CLASS_OF;
        let steps = grammar.steps();
        if steps.iter().any(|step| is_restriction(step.label)) {
            return Ok(None);
        }
        let Some(mut automaton) = Automaton::new(&grammar) else { return Ok(None) };
        // Is-a is followed as all of rdfs:subClassOf.
        automaton.is_exact &= steps.iter().all(|step| !labels[step.label].is_derived);
        // The label for is-a has the predicate of the triples that it is derived from.
        let predicate = |step: &Step| labels[step.label].iri();
        let predicates = Vec::from_iter(steps.iter().map(predicate).collect::<BTreeSet<_>>());
        let position = |step: &Step| (step.label, predicates.partition_point(|other| *other < predicate(step)));
        let positions = steps.iter().map(position).collect();
        Ok(Some(Self { quads, needs, probe, automaton, predicates, positions, prefixes: prefixes.clone(), warnings }))
    }

    /// The graph for these ends, or `None` once a scan is the better way.
    pub fn graph(&self, ends: Ends<'_>, effort: &Effort, budget: &Budget) -> Result<Option<Graph>> {
        if !effort.spend(WORK_PER_GRAPH, 0, self.quads.store())? {
            return Ok(None);
        }
        let all_ends = || ends.from.into_iter().chain(ends.to).flatten();
        let mut needs = self.needs.clone();
        if needs.ends.is_empty() {
            needs.ends = all_ends().map(Term::to_string).collect();
        }
        let builder = builder(&needs, &self.probe, &self.prefixes, budget)?;
        let mut walk = Walk::new(self, builder, effort, budget)?;
        if !walk.between(ends)? {
            return Ok(None);
        }
        // An end is a node even where the query can use none of its edges.
        for end in all_ends() {
            if !walk.has_edge_at(end.as_ref())
                && let Some(quad) = any_quad_at(&*self.quads, needs.graphs.as_deref(), end.as_ref())?
            {
                walk.keep(&quad)?;
            }
        }
        if needs.captions && !walk.describe_nodes()? {
            return Ok(None);
        }
        walk.finish()
    }

    /// Whether one of the query's bare names could mean this predicate too, which the probe has not met.
    pub(super) fn is_rival(&self, predicate: &NamedNode) -> bool {
        let could_be_meant = |wanted: &Arc<dyn Selection>| wanted.may_use_predicate(predicate.as_str());
        // A table's label can be another name for any relation.
        let is_of_table = predicate.as_str().starts_with(LABEL_NAMESPACE) && self.probe.has_ontology();
        self.probe.has_names
            && !self.probe.predicates.contains_key(predicate)
            && (is_of_table || self.needs.selection.iter().any(could_be_meant))
    }
}

/// A builder that has the probe's quads. All that it is given will be of the needed graphs.
fn builder(needs: &Needs, probe: &Probe, prefixes: &Prefixes, budget: &Budget) -> Result<GraphBuilder> {
    let mut builder = GraphBuilder::new(&Needs { graphs: None, ..needs.clone() }, budget);
    prefixes.iter().for_each(|(name, iri)| builder.prefix(name, iri));
    probe.quads().try_for_each(|quad| builder.quad(quad.as_ref()))?;
    Ok(builder)
}
