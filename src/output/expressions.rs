//! Anonymous classes in words, such as `part of some nucleus`: their blank nodes would tell nothing.

use std::iter::successors;

use oxigraph::model::TermRef;

use super::terms::short;
use crate::base::Prefixes;
use crate::graph::{Graph, NodeRef, Part};

/// How many parts of one expression are put into words. Flawed data can nest them without end.
const MOST_PARTS: usize = 24;

/// The expression as in OWL's Manchester syntax, if the term is one.
pub(crate) fn in_words(graph: &Graph, term: NodeRef<'_>, prefixes: &Prefixes) -> Option<String> {
    Speaker { graph, prefixes, parts_left: MOST_PARTS }.expression(term)
}

struct Speaker<'a> {
    graph: &'a Graph,
    prefixes: &'a Prefixes,
    parts_left: usize,
}

impl<'a> Speaker<'a> {
    fn expression(&mut self, term: NodeRef<'_>) -> Option<String> {
        if !matches!(term, NodeRef::Rdf(TermRef::BlankNode(_))) {
            return None;
        }
        let expressions = self.graph.expressions();
        let first_of = |kinds: &[(Part, &'static str)]| {
            kinds.iter().find_map(|&(part, word)| Some((word, expressions.part(term, part)?)))
        };
        if let Some(property) = expressions.part(term, Part::Property) {
            let property = self.property(property);
            if let Some((word, value)) = first_of(&[(Part::Some, "some"), (Part::Only, "only"), (Part::Value, "value")])
            {
                return Some(format!("{property} {word} {}", self.operand(value)));
            }
            let (word, count) = first_of(&[(Part::Exactly, "exactly"), (Part::AtLeast, "min"), (Part::AtMost, "max")])?;
            let counted = expressions.part(term, Part::CountedClass).map(|class| format!(" {}", self.operand(class)));
            return Some(format!("{property} {word} {}{}", self.operand(count), counted.unwrap_or_default()));
        }
        if let Some((word, list)) = first_of(&[(Part::Intersection, " and "), (Part::Union, " or ")]) {
            return Some(self.members(list).join(word));
        }
        if let Some(list) = expressions.part(term, Part::OneOf) {
            return Some(format!("{{{}}}", self.members(list).join(", ")));
        }
        let (word, operand) = first_of(&[(Part::Complement, "not"), (Part::Inverse, "inverse")])?;
        Some(format!("{word} {}", self.operand(operand)))
    }

    fn members(&mut self, list: NodeRef<'a>) -> Vec<String> {
        let expressions = self.graph.expressions();
        let cells = successors(Some(list), |&cell| expressions.part(cell, Part::Rest));
        let members = cells.map_while(|cell| expressions.part(cell, Part::First));
        members.take(self.parts_left + 1).map(|member| self.operand(member)).collect()
    }

    fn property(&mut self, property: NodeRef<'_>) -> String {
        let caption = property.iri().and_then(|iri| self.graph.property_caption(iri));
        caption.map_or_else(|| self.operand(property), str::to_owned)
    }

    fn operand(&mut self, term: NodeRef<'_>) -> String {
        if self.parts_left == 0 {
            return "…".to_owned();
        }
        self.parts_left -= 1;
        match (self.graph.term_caption(term), term) {
            (Some(caption), _) => caption.to_owned(),
            (None, NodeRef::Rdf(TermRef::Literal(literal))) => literal.value().to_owned(),
            (None, _) => self.expression(term).map_or_else(|| short(term, self.prefixes), |words| format!("({words})")),
        }
    }
}
