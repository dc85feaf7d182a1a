//! What results call their terms and edges.

use std::borrow::Cow;
use std::fmt;

use oxigraph::model::Term;

use super::expressions::in_words;
use super::reasons::{Reasons, worth_showing};
use super::terms::csv_value;
use super::wording::Wording;
use crate::base::{Prefixes, Result};
use crate::graph::{Graph, NodeRef, obo};
use crate::program::Grammar;
use crate::query::PathEvaluator;
use crate::query::paths::{Names, Path, PathStep};
use crate::query::reasons::Explainer;
use crate::relation::Node;

/// A term of a result, in the forms that the command prints.
#[derive(Clone, Copy)]
pub struct TermName<'a> {
    pub(super) term: NodeRef<'a>,
    /// Where its label is, if anywhere.
    pub(super) graph: Option<&'a Graph>,
    pub(super) prefixes: &'a Prefixes,
}

impl<'a> TermName<'a> {
    /// As in CSV results: an IRI without brackets, a literal's value, or an edge-list node as it was written.
    pub fn text(&self) -> Cow<'a, str> {
        csv_value(self.term)
    }

    /// `None` for a blank node, a literal or an edge-list node.
    pub fn iri(&self) -> Option<&'a str> {
        self.term.iri()
    }

    /// The OBO id or the prefixed name, where there is one. Otherwise it is the [text](Self::text).
    pub fn curie(&self) -> Cow<'a, str> {
        let short = self.term.iri().map(|iri| obo::shorten(iri, self.prefixes));
        short.filter(|short| !short.starts_with('<')).map_or_else(|| self.text(), Cow::Owned)
    }

    /// The label, or an anonymous class in words.
    pub fn label(&self) -> Option<Cow<'a, str>> {
        let graph = self.graph?;
        let caption = match self.term.iri() {
            Some(iri) => graph.property_caption(iri),
            None => graph.term_caption(self.term),
        };
        caption.map(Cow::Borrowed).or_else(|| in_words(graph, self.term, self.prefixes).map(Cow::Owned))
    }

    /// The RDF term. An edge-list node is the IRI `urn:grampath:node:NAME`.
    pub fn to_term(&self) -> Term {
        self.term.to_term()
    }
}

impl fmt::Debug for TermName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.term, f)
    }
}

fn name(names: &Names, node: Node) -> TermName<'_> {
    TermName { term: names.graph.term(node), graph: Some(&names.graph), prefixes: &names.prefixes }
}

impl Path {
    /// The first node and the last.
    pub fn end_names(&self) -> [TermName<'_>; 2] {
        [self.walk.from, self.walk.to()].map(|node| name(&self.names, node))
    }
}

impl<'a> PathStep<'a> {
    /// The node that the step leaves, and the one at which it arrives.
    pub fn end_names(&self) -> [TermName<'a>; 2] {
        [self.hop.from, self.hop.to].map(|node| name(self.names, node))
    }

    /// What people call the edge, such as `part of`.
    pub fn caption(&self) -> String {
        super::wording::label_in_words(&self.names.graph, self.hop.step.label, &self.names.prefixes)
    }

    /// Why an edge of `Entailed` holds, in lines for people, each with its depth: it follows from the deeper lines after
    /// it. Any other edge has none. The work keeps to the evaluator's limits.
    pub fn why(&self, evaluator: &PathEvaluator) -> Result<Vec<(usize, String)>> {
        let graph = &self.names.graph;
        if !graph.is_entailed(self.hop.step.label) {
            return Ok(Vec::new());
        }
        let mut explainer = Explainer::new(&evaluator.task(Grammar::default(), graph, evaluator.budget()))?;
        let reasons = explainer.why_hop(&self.hop)?;
        let words =
            Reasons { ontology: &explainer.ontology, wording: &Wording::of(graph, self.names.prefixes.clone()) };
        Ok(worth_showing(&reasons).map(|(depth, reason)| (depth, words.line(reason))).collect())
    }
}
