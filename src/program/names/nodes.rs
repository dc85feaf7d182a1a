//! The node that a term in a test stands for.

use oxigraph::model::vocab::xsd;
use oxigraph::model::{BlankNode, Literal, NamedNode};

use super::Names;
use crate::base::{Result, Warning};
use crate::graph::{NodeRef, TermFinder, obo};
use crate::relation::Node;
use crate::syntax::tree::{Iri, PartId, Term};

impl Names<'_, '_> {
    pub(super) fn node(&mut self, part: PartId, term: &Term) -> Result<Option<Node>> {
        // An edge list may spell its nodes like prefixed names.
        if let Term::Iri(Iri::Prefixed(prefix, local)) = term
            && self.prefixes.get(prefix).is_none()
            && prefix != "_"
            && let Some(node) = self.graph.node(NodeRef::Plain(&format!("{prefix}:{local}")))
        {
            return Ok(Some(node));
        }
        let (plain, rdf) = self.readings(part, term)?;
        let rdf = rdf.as_ref().map(|term| NodeRef::Rdf(term.as_ref()));
        let readings: Vec<_> = plain.map(NodeRef::Plain).into_iter().chain(rdf).collect();
        let as_written = readings.iter().find_map(|&reading| self.graph.node(reading));

        let finder = TermFinder { graph: self.graph, prefixes: self.prefixes };
        let by_name = match (term, mention(term)) {
            (Term::Iri(_), Some(id)) => finder.by_id(&id, rdf.and_then(NodeRef::iri))?,
            (_, Some(label)) if as_written.is_none() => finder.by_label(&label)?,
            _ => None,
        };
        if let Some(found) = by_name {
            let note = found.note.map(Warning::note).filter(|note| !self.notes.contains(note));
            self.notes.extend(note);
            return Ok(Some(found.node));
        }
        if as_written.is_none() {
            self.warn(part, |_, spelling| {
                format!("`{spelling}` is on no edge that the query can use{}", finder.hint(readings[0]))
            });
        }
        Ok(as_written)
    }

    /// The edge-list node and the RDF term that the term may be.
    fn readings<'t>(&self, part: PartId, term: &'t Term) -> Result<(Option<&'t str>, Option<oxigraph::model::Term>)> {
        let iri = |iri| self.expand(part, iri).map(NamedNode::new_unchecked);
        Ok(match term {
            Term::Iri(Iri::Prefixed(prefix, label)) if prefix == "_" => {
                (None, Some(BlankNode::new_unchecked(label).into()))
            }
            Term::Iri(name) => (None, Some(iri(name)?.into())),
            Term::Word(word) => (Some(word.as_str()), bare_literal(word).map(Into::into)),
            Term::Parameter(_) | Term::Variable(_) => unreachable!("calls have been expanded"),
            Term::Backticked(text) => (Some(text.as_str()), None),
            Term::Quoted(text) => (Some(text.as_str()), Some(Literal::new_simple_literal(text).into())),
            Term::Tagged(text, tag) => (None, Some(Literal::new_language_tagged_literal_unchecked(text, tag).into())),
            Term::Typed(text, datatype) => (None, Some(Literal::new_typed_literal(text, iri(datatype)?).into())),
        })
    }
}

/// The OBO id or the label that the term may be.
pub(in crate::program) fn mention(term: &Term) -> Option<String> {
    match term {
        Term::Iri(Iri::Prefixed(space, local)) if obo::is_plainly_id(space, local) => Some(format!("{space}:{local}")),
        Term::Word(word) if bare_literal(word).is_none() => Some(word.clone()),
        Term::Backticked(label) => Some(label.clone()),
        _ => None,
    }
}

/// A number or truth value, as SPARQL reads it.
fn bare_literal(word: &str) -> Option<Literal> {
    let datatype = match word {
        "true" | "false" => xsd::BOOLEAN,
        _ if word.parse::<f64>().is_err() || !word.contains(|c: char| c.is_ascii_digit()) => return None,
        _ if word.contains(['e', 'E']) => xsd::DOUBLE,
        _ if word.contains('.') => xsd::DECIMAL,
        _ => xsd::INTEGER,
    };
    Some(Literal::new_typed_literal(word, datatype))
}
