//! The labels and terms that a query names, as far as a store can be asked for them.

use oxigraph::model::vocab::xsd;
use oxigraph::model::{Literal, NamedNode, Term};

use crate::base::Prefixes;
use crate::base::names::local_name;
use crate::graph::{Graph, IS_A, LABEL_NAMESPACE, NodeRef, SUB_CLASS_OF, Selection, label_iri};
use crate::syntax::PathQuery;
use crate::syntax::tree::{self, Form, Iri, Label, PartId};

#[derive(Default)]
pub(super) struct Leaves {
    /// For each label that is written as an IRI, the predicates that it may be. The first that the data has is meant.
    pub predicates: Vec<Vec<NamedNode>>,
    /// The labels that are written as bare names.
    pub names: Vec<String>,
    /// For each term in a test, what it may be. The first that the data has is meant.
    pub constants: Vec<Vec<Term>>,
}

impl Leaves {
    /// `None` if the query can use edges that it does not name, or names something by its id or its label.
    pub fn of(query: &PathQuery, data: &Prefixes) -> Option<Self> {
        if query.uses_axioms() || !query.mentions().terms.is_empty() {
            return None;
        }
        let mut leaves = Self::default();
        for &part in &query.demand().parts {
            match &query.syntax.parts[part].form {
                form if form.may_be_named() => {}
                Form::Label(Label::Iri(iri)) => {
                    // An edge list may spell its labels like prefixed names.
                    let as_written =
                        matches!(iri, Iri::Prefixed(..)).then(|| label_iri(query.syntax.spelling(part), None));
                    leaves.predicates.push(as_written.into_iter().chain([query.spelt_out(part, iri, data)?]).collect());
                }
                Form::Label(Label::Name(name) | Label::Quoted(name)) if !name.ends_with("_i") => {
                    leaves.names.push(name.clone());
                }
                Form::At(term) => leaves.constants.push(readings(query, part, term, data)?),
                Form::Rule(_) | Form::Sequence(_) | Form::Union(_) | Form::Repeat { .. } | Form::Inverse(_) => {}
                Form::And { .. } | Form::Both(_) | Form::Minus(_) | Form::Test(_) => {}
                _ => return None,
            }
        }
        leaves.predicates.sort_unstable();
        leaves.predicates.dedup();
        Some(leaves)
    }
}

fn readings(query: &PathQuery, part: PartId, term: &tree::Term, data: &Prefixes) -> Option<Vec<Term>> {
    let plain = |name| NodeRef::Plain(name).to_term();
    Some(match term {
        tree::Term::Iri(iri) => vec![query.spelt_out(part, iri, data)?.into()],
        tree::Term::Quoted(text) => vec![plain(text), Literal::new_simple_literal(text).into()],
        tree::Term::Tagged(text, tag) => vec![Literal::new_language_tagged_literal_unchecked(text, tag).into()],
        tree::Term::Typed(text, iri) => {
            vec![Literal::new_typed_literal(text, query.spelt_out(part, iri, data)?).into()]
        }
        tree::Term::Word(word) if word.parse::<i64>().is_ok() => {
            vec![plain(word), Literal::new_typed_literal(word, xsd::INTEGER).into()]
        }
        _ => return None,
    })
}

impl PathQuery {
    /// Whether its pairs on `graph`, which has all labels, may differ once triples with these predicates come or go.
    pub(crate) fn is_affected_by<'a>(&self, changed: impl Iterator<Item = &'a str>, graph: &Graph) -> bool {
        let is_stated =
            |name: &String| graph.stated_labels().any(|(_, label)| label.is_iri && local_name(&label.name) == name);
        let leaves = Leaves::of(self, graph.prefixes());
        let asks_the_ontology = !graph.table_relations().is_empty()
            || leaves
                .as_ref()
                .is_none_or(|leaves| !leaves.names.iter().all(|name| name == IS_A || name == "a" || is_stated(name)));
        let mentions = self.mentions();
        let uses_is_a = mentions.names.iter().any(|name| name == IS_A);
        let is_mentioned = |name: &str| mentions.relations.iter().any(|text| text.contains(name));
        let matters = |predicate: &str| {
            self.needs_every_node()
                || self.may_use_predicate(predicate)
                || (uses_is_a && predicate == SUB_CLASS_OF)
                || (predicate.starts_with(LABEL_NAMESPACE) && graph.labels().iter().any(|label| label.is_iri))
                || (asks_the_ontology
                    && (graph.may_bear_on_relations(predicate) || is_mentioned(local_name(predicate))))
        };
        changed.into_iter().any(matters)
    }
}
