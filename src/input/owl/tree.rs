//! An ontology in the shape of OWL's functional syntax, whichever syntax it was written in.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use oxigraph::model::vocab::{rdf, xsd};
use oxigraph::model::{BlankNode, Literal, NamedNode};

use crate::base::{Prefixes, Result};
use crate::input::Document;

const PLAIN_LITERAL: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#PlainLiteral";

#[derive(Default)]
pub(super) struct Ontology {
    pub prefixes: Prefixes,
    pub iri: Option<NamedNode>,
    pub version: Option<NamedNode>,
    /// Imports, annotations and axioms.
    pub contents: Vec<Part>,
}

#[derive(Clone, Hash)]
pub(super) enum Part {
    Iri(NamedNode),
    Anonymous(BlankNode),
    Literal(Literal),
    /// The number in a cardinality restriction.
    Count(u64),
    Call(Rc<Call>),
}

/// A keyword with its arguments, such as `SubClassOf(A B)`. Any annotations come first.
pub(super) struct Call {
    pub name: String,
    pub arguments: Vec<Part>,
    pub line: u64,
}

impl Part {
    pub fn call(name: &str, arguments: impl IntoIterator<Item = Part>, line: u64) -> Self {
        Self::Call(Rc::new(Call { name: name.to_owned(), arguments: arguments.into_iter().collect(), line }))
    }

    /// The individual of this name, with or without its `_:`. Blank nodes are renamed later, so any name will do.
    pub fn anonymous(name: &str) -> Self {
        Self::Anonymous(BlankNode::new_unchecked(name.trim_start_matches("_:")))
    }

    /// A text with a language, or else with a datatype, or with neither.
    pub fn literal(
        text: &str,
        language: Option<&str>,
        datatype: Option<NamedNode>,
        document: &Document<'_>,
        line: u64,
    ) -> Result<Self> {
        let is_plain = |datatype: &NamedNode| datatype.as_str() == PLAIN_LITERAL || *datatype == rdf::LANG_STRING;
        let Some(language) = language.filter(|language| !language.is_empty()) else {
            let datatype = datatype.filter(|datatype| !is_plain(datatype)).unwrap_or_else(|| xsd::STRING.into());
            return Ok(Self::Literal(Literal::new_typed_literal(text, datatype)));
        };
        let mended = document.mended_language(language, || Some(line))?;
        let language = mended.as_deref().unwrap_or(language).to_ascii_lowercase();
        Ok(Self::Literal(Literal::new_language_tagged_literal_unchecked(text, language)))
    }

    /// A literal as the text syntaxes write it, where an `rdf:PlainLiteral` ends in `@` and its language.
    pub fn typed_literal(text: &str, datatype: NamedNode, document: &Document<'_>, line: u64) -> Result<Self> {
        match text.rsplit_once('@').filter(|_| datatype.as_str() == PLAIN_LITERAL) {
            Some((text, language)) => Self::literal(text, Some(language), None, document, line),
            None => Self::literal(text, None, Some(datatype), document, line),
        }
    }

    pub fn as_call(&self, name: &str) -> Option<&Call> {
        match self {
            Self::Call(call) if call.name == name => Some(call),
            _ => None,
        }
    }
}

impl Call {
    /// The leading annotations, and the other arguments.
    pub fn split_annotations(&self) -> (&[Part], &[Part]) {
        let count = self.arguments.iter().take_while(|part| part.as_call("Annotation").is_some()).count();
        self.arguments.split_at(count)
    }
}

/// Leaves out the line, so that an axiom that is written twice is known as one.
impl Hash for Call {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
        deeper(|| self.arguments.hash(state));
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        deeper(|| self.arguments.clear());
    }
}

/// Takes one step of a recursion over a tree, whose depth the user may allow to be any.
pub(super) fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, step)
}
