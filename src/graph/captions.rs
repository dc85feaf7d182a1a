//! The one label by which people know each term.

use oxigraph::model::LiteralRef;
use oxigraph::model::vocab::rdfs;

use super::{NodeRef, Terms};
use crate::base::Result;

const PREDICATES: [&str; 2] = [rdfs::LABEL.as_str(), "http://www.w3.org/2004/02/skos/core#prefLabel"];

/// Numbers its subjects apart from the graph's nodes: a caption may come before the first edge
/// that makes its subject a node, and asking for captions must not change the order of an answer.
#[derive(Default)]
pub(super) struct Captions {
    subjects: Terms,
    best: Vec<Caption>,
    text_bytes: usize,
}

/// The least is the best.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Caption {
    foreign: bool,
    predicate: u8,
    text: Box<str>,
}

impl Captions {
    /// Keeps the literal if it is the best caption of `subject` so far.
    pub fn offer(&mut self, subject: NodeRef<'_>, predicate: &str, literal: LiteralRef<'_>) -> Result<()> {
        let Some(predicate) = PREDICATES.iter().position(|&known| known == predicate) else { return Ok(()) };
        let foreign = literal.language().is_some_and(|tag| tag != "en" && !tag.starts_with("en-"));
        let caption = Caption { foreign, predicate: predicate as u8, text: literal.value().into() };
        match self.best.get_mut(self.subjects.insert(subject)? as usize) {
            Some(best) if *best <= caption => {}
            Some(best) => {
                self.text_bytes = self.text_bytes - best.text.len() + caption.text.len();
                *best = caption;
            }
            None => {
                self.text_bytes += caption.text.len();
                self.best.push(caption);
            }
        }
        Ok(())
    }

    pub fn get(&self, subject: NodeRef<'_>) -> Option<&str> {
        let number = match subject {
            NodeRef::Plain(_) => self.subjects.find(NodeRef::Rdf(subject.to_term().as_ref())),
            NodeRef::Rdf(_) => self.subjects.find(subject),
        };
        Some(&self.best[number? as usize].text)
    }

    /// The memory in use.
    pub fn bytes(&self) -> usize {
        self.subjects.bytes() + size_of_val(&self.best[..]) + self.text_bytes
    }
}
