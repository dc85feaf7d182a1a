//! A query as the loader and the front ends see it: what to keep of the data.

use std::collections::BTreeSet;
use std::sync::Arc;

use oxigraph::model::NamedNode;

use super::names;
use crate::base::Prefixes;
use crate::base::names::unreversed;
use crate::graph::owl::{AXIOM_NAMESPACE, Predicate};
use crate::graph::{Graph, Mentions, Selection};
use crate::syntax::PathQuery;
use crate::syntax::tree::{Edges, Form, Iri, Label, PartId};

impl PathQuery {
    /// What to keep of data that is yet to be read.
    pub(crate) fn selection(&self) -> Arc<dyn Selection> {
        Arc::new(self.clone())
    }

    /// Whether the query needs the ontology's axioms.
    pub(crate) fn uses_axioms(&self) -> bool {
        self.names_axiom_edges() || self.forms().any(|form| matches!(form, Form::Relation(Edges::Entailed, _)))
    }

    /// Whether it has the labels that `entail --print-grammar` writes.
    pub(crate) fn names_axiom_edges(&self) -> bool {
        self.forms()
            .any(|form| matches!(form, Form::Label(Label::Iri(Iri::Full(iri))) if iri.starts_with(AXIOM_NAMESPACE)))
    }

    /// An IRI of this part in full. `None` if its prefix is not declared.
    pub(crate) fn spelt_out(&self, part: PartId, iri: &Iri, data: &Prefixes) -> Option<NamedNode> {
        names::expand(iri, self.syntax.text_of(part), data).ok().map(NamedNode::new_unchecked)
    }

    /// The prefixes in force on `graph`: predeclared, then the data's, then the query's.
    pub(crate) fn prefixes(&self, graph: &Graph) -> Prefixes {
        self.prefixes_with(graph.prefixes())
    }
}

impl Selection for PathQuery {
    fn may_use(&self, label: &str) -> bool {
        self.demand().includes(label) || (Predicate::with_iri(label).is_some() && self.uses_axioms())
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
                Form::At(term) if names::mention(term).is_some() => return None,
                _ => {}
            }
        }
        (!self.needs_every_node() && !self.uses_axioms()).then(|| iris.into_iter().collect())
    }

    fn mentions(&self) -> Mentions {
        let mut mentions = Mentions::default();
        for &part in &self.demand().parts {
            match &self.syntax.parts[part].form {
                form if form.may_be_named() => {}
                Form::Label(Label::Name(name)) if name == "a" => {}
                Form::Label(Label::Name(name)) => mentions.names.push(unreversed(name).unwrap_or_else(|| name.clone())),
                Form::Label(Label::Backticked(name)) => mentions.names.push(name.clone()),
                Form::Relation(_, argument) => mentions.relations.push(argument.text()),
                Form::At(term) => mentions.terms.extend(names::mention(term)),
                _ => {}
            }
        }
        for texts in [&mut mentions.names, &mut mentions.relations] {
            texts.sort_unstable();
            texts.dedup();
        }
        mentions
    }
}
