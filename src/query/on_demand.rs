//! A query with a bound end on a store, which looks up only the edges that it reaches.

use std::sync::Arc;

use oxigraph::model::{NamedNodeRef, Term};

use super::End;
use crate::base::{Budget, Prefixes, Result, mend_iri};
use crate::graph::{Graph, NODE_NAMESPACE, Needs, NodeRef, direct_readings};
use crate::store::{Effort, Ends, Explorer, Pattern, Quads, any_quad_at, first_in};
use crate::syntax::PathQuery;

const DEPRECATED: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("http://www.w3.org/2002/07/owl#deprecated");

/// The graph for the query between these ends, of which there is at least one. `None` if it takes a scan.
/// For `one_path`, see [`Ends`].
pub(crate) fn explore(
    query: &PathQuery,
    quads: Arc<dyn Quads>,
    needs: &Needs,
    [from, to]: [&[End]; 2],
    one_path: bool,
    budget: &Budget,
) -> Result<Option<Graph>> {
    let data = Prefixes::default();
    let finder = Finder { quads: &*quads, needs, prefixes: &query.prefixes_with(&data) };
    let (Some(sources), Some(targets)) = (finder.terms(from)?, finder.terms(to)?) else { return Ok(None) };
    let near = [&sources[..], &targets].concat();
    let Some(explorer) = Explorer::new(query, quads, needs.clone(), &data, &near, budget)? else { return Ok(None) };
    let ends =
        Ends { from: (!from.is_empty()).then_some(&sources), to: (!to.is_empty()).then_some(&targets), one_path };
    explorer.graph(ends, &Effort::new(None, needs.graphs.clone()), budget)
}

struct Finder<'a> {
    quads: &'a dyn Quads,
    needs: &'a Needs,
    prefixes: &'a Prefixes,
}

impl Finder<'_> {
    /// `None` if only a scan can tell what some end is.
    fn terms(&self, ends: &[End]) -> Result<Option<Vec<Term>>> {
        let mut terms = Vec::new();
        for end in ends {
            match end {
                End::Term(term) => terms.push(self.given(term)?),
                End::Text(text) => terms.push(self.named(text)?),
                End::List { texts, .. } => {
                    for text in texts {
                        terms.push(self.named(text)?);
                    }
                }
            }
        }
        Ok(terms.into_iter().collect())
    }

    /// A term that the store lacks has no pairs, unless the loader would have spelt it otherwise.
    fn given(&self, term: &Term) -> Result<Option<Term>> {
        let iri = NodeRef::Rdf(term.as_ref()).iri();
        let may_differ = iri.is_some_and(|iri| iri.starts_with(NODE_NAMESPACE) || mend_iri(iri).is_some());
        Ok((!may_differ || self.has(term)?).then(|| term.clone()))
    }

    /// A label, an alternative id and an obsolete term are left to the scan, and so is the hint for an unknown name.
    fn named(&self, text: &str) -> Result<Option<Term>> {
        for term in direct_readings(text, self.prefixes) {
            if self.has(&term)? {
                let remark = Pattern::at(term.as_ref(), Some(DEPRECATED), false);
                let remark = remark.map(|remark| first_in(self.quads, self.needs.graphs.as_deref(), remark));
                return Ok(remark.transpose()?.flatten().is_none().then_some(term));
            }
        }
        Ok(None)
    }

    fn has(&self, term: &Term) -> Result<bool> {
        Ok(any_quad_at(self.quads, self.needs.graphs.as_deref(), term.as_ref())?.is_some())
    }
}
