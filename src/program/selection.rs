//! A query as the loader and the front ends see it: what to keep of the data, and what an end names.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{names, terms};
use crate::base::{Prefixes, Result, Warning};
use crate::graph::{Graph, Selection};
use crate::relation::Node;
use crate::syntax::PathQuery;
use crate::syntax::tree::{Form, Label};

impl PathQuery {
    /// What to keep of data that is yet to be read.
    pub(crate) fn selection(&self) -> Arc<dyn Selection> {
        Arc::new(self.clone())
    }

    /// Reads a TERM of the command line, with the query's prefixes and the data's. One that is not in the data is `Ok(Err(warning))`.
    pub(crate) fn find_node(&self, text: &str, graph: &Graph) -> Result<Result<Node, Warning>> {
        Ok(terms::find_node(text, graph, &self.prefixes(graph)))
    }

    /// The prefixes in force on `graph`: predeclared, then the data's, then the query's.
    pub(crate) fn prefixes(&self, graph: &Graph) -> Prefixes {
        self.prefixes_with(graph.prefixes())
    }
}

impl Selection for PathQuery {
    fn may_use(&self, label: &str) -> bool {
        self.demand().includes(label)
    }

    fn needs_every_node(&self) -> bool {
        self.demand().every_node
    }

    fn predicates(&self, data: &Prefixes) -> Option<Vec<String>> {
        let mut iris = BTreeSet::new();
        for &part in &self.demand().parts {
            match &self.syntax.parts[part].form {
                Form::Label(Label::Iri(iri)) => {
                    iris.extend([names::expand(iri, self.syntax.text_of(part), data).ok()?])
                }
                Form::Label(_) | Form::Mirror(..) | Form::Except(_) | Form::Relation(..) => return None,
                Form::Predicate(_) | Form::Brackets { .. } => return None,
                _ => {}
            }
        }
        (!self.needs_every_node()).then(|| iris.into_iter().collect())
    }
}
