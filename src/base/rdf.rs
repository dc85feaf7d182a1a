//! RDF terms where Oxigraph's versions, stores and parsers differ.
//!
//! Another crate can turn on Oxigraph's `rdf-12` without ours. So a match on a term always has an arm for the rest,
//! and only code under our own feature names a triple term or a base direction.

use std::fmt::Display;

use oxigraph::model::vocab::{rdf, xsd};
use oxigraph::model::{BlankNode, LiteralRef, Term, TermRef};
use oxigraph::store::StorageError;
use spareval::ExpressionTerm;

use super::Error;

/// Whether this build reads RDF 1.2.
pub(crate) const READS_RDF_12: bool = cfg!(feature = "rdf-12");

/// The help for anything that is refused as RDF 1.2.
pub(crate) const RDF_12_HELP: &str = "build grampath with the feature `rdf-12`";

const DIRECTIONAL_STRING: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#dirLangString";

/// `ltr` or `rtl`, for a literal of RDF 1.2 that has a base direction.
pub(crate) fn base_direction(literal: LiteralRef<'_>) -> Option<&'static str> {
    let has_one = literal.language().is_some() && literal.datatype().as_str() == DIRECTIONAL_STRING;
    has_one.then(|| if literal.to_string().ends_with("rtl") { "rtl" } else { "ltr" })
}

/// What a store keeps in place of this literal, if that is another. It keeps numbers, truth values, dates and
/// durations by value, and every kind of integer as `xsd:integer`.
pub(crate) fn rewritten_by_store(literal: LiteralRef<'_>) -> Option<Term> {
    if literal.language().is_some() || literal.datatype() == xsd::STRING {
        return None;
    }
    let stored = Term::from(ExpressionTerm::from(Term::from(literal)));
    (stored.as_ref() != literal.into()).then_some(stored)
}

/// The term, unless it has the datatype of tagged strings and no tag. Parsers refuse that, so it is written as a string.
pub(crate) fn writable(term: TermRef<'_>) -> TermRef<'_> {
    let TermRef::Literal(literal) = term else { return term };
    let needs_tag = literal.datatype() == rdf::LANG_STRING || literal.datatype().as_str() == DIRECTIONAL_STRING;
    if needs_tag && literal.language().is_none() {
        LiteralRef::new_simple_literal(literal.value()).into()
    } else {
        term
    }
}

/// The term itself if it is a blank node, or those at any depth of a triple term.
pub(crate) fn blank_nodes_in(term: &mut Term) -> Vec<&mut BlankNode> {
    match term {
        Term::BlankNode(node) => vec![node],
        #[cfg(feature = "rdf-12")]
        Term::Triple(triple) => {
            let mut nodes = blank_nodes_in(&mut triple.object);
            if let oxigraph::model::NamedOrBlankNode::BlankNode(node) = &mut triple.subject {
                nodes.insert(0, node);
            }
            nodes
        }
        _ => Vec::new(),
    }
}

/// The error for a store that could not be read or written.
pub(crate) fn store_failure(cause: impl Display) -> Error {
    let cause = cause.to_string();
    // Oxigraph reports the terms that it was built without as damage, and has no other way to tell them.
    if cause.contains("invalid type id") && !READS_RDF_12 {
        let message = "the store holds a triple term or a base direction of RDF 1.2, which this build cannot read";
        return Error::data(message).with_help(RDF_12_HELP);
    }
    Error::other(format!("the store failed: {cause}"))
}

impl From<StorageError> for Error {
    fn from(error: StorageError) -> Self {
        store_failure(error)
    }
}
