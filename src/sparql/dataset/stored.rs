//! The answer to an ordinary triple pattern.

use std::iter;

use oxigraph::model::{NamedNode, NamedOrBlankNode, Quad, Term};
use spareval::InternalQuad;

use super::{Dataset, InGraph, Items, Value};
use crate::store::{Pattern, QuadIter, each_graph, graph_name};

impl Dataset {
    pub(super) fn stored(&self, given: [Option<&Value>; 3], graph: InGraph) -> Items<InternalQuad<Value>> {
        let Some(lookups) = self.lookups(given, &graph) else { return Box::new(iter::empty()) };
        let this = self.clone();
        let given = given.map(Option::<&Value>::cloned);
        let token = self.run.watch.token();
        let quads = lookups.into_iter().flatten().take_while(move |_| !token.is_cancelled());
        Box::new(quads.map(move |quad| {
            let quad = quad.map_err(|error| this.fail(error))?;
            Ok(this.with_values(quad, &given, &graph))
        }))
    }

    /// One for each graph. `None` if a term stands where it cannot, as a literal does as the subject.
    fn lookups(&self, given: [Option<&Value>; 3], graph: &InGraph) -> Option<Vec<QuadIter>> {
        let [subject, predicate, object] = given.map(|value| value.map(|value| self.values.term(value)));
        let subject = subject.map(NamedOrBlankNode::try_from).transpose().ok()?;
        let predicate = predicate.map(NamedNode::try_from).transpose().ok()?;
        let pattern = Pattern {
            subject: subject.as_ref().map(NamedOrBlankNode::as_ref),
            predicate: predicate.as_ref().map(NamedNode::as_ref),
            object: object.as_ref().map(Term::as_ref),
            graph: None,
        };
        let quads = &self.run.quads;
        Some(match graph {
            InGraph::Default => {
                let graphs = each_graph(self.run.dataset.default_graph_graphs());
                graphs.into_iter().map(|graph| quads.matching(pattern.in_graph(graph))).collect()
            }
            InGraph::Named(name) => {
                let name = NamedOrBlankNode::try_from(self.values.term(name)).ok()?;
                vec![quads.matching(pattern.in_graph(Some(name.as_ref().into())))]
            }
            // The evaluator drops the default graph's quads.
            InGraph::AnyNamed => vec![quads.matching(pattern)],
        })
    }

    /// What was given keeps its value, which spares looking it up again.
    fn with_values(
        &self,
        quad: Quad,
        [subject, predicate, object]: &[Option<Value>; 3],
        graph: &InGraph,
    ) -> InternalQuad<Value> {
        InternalQuad {
            subject: subject.clone().unwrap_or_else(|| self.values.of_term(quad.subject)),
            predicate: predicate.clone().unwrap_or_else(|| self.values.of_term(quad.predicate)),
            object: object.clone().unwrap_or_else(|| self.values.of_term(quad.object)),
            graph_name: match graph {
                InGraph::Default => None,
                InGraph::Named(name) => Some(name.clone()),
                InGraph::AnyNamed => graph_name(quad.graph_name).map(|name| self.values.of_term(name)),
            },
        }
    }
}
