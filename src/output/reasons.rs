//! The reasons for an entailed edge, in words and in OWL's functional syntax.

use std::io::{self, Write};

use super::terms::printable;
use super::wording::Wording;
use crate::base::with_stack;
use crate::graph::SUB_CLASS_OF;
use crate::ontology::{Inclusion, Ontology, Origin, Shape};
use crate::query::reasons::{Axiom, Claim, Reason};
use crate::relation::Node;

/// Expressions share their parts, so written out they can be exponentially large. These many parts are shown.
const MOST_PARTS_IN_WORDS: usize = 24;
const MOST_PARTS_IN_OWL: usize = 1 << 16;

/// Deeper lines are indented no further.
const DEEPEST_INDENT: usize = 40;

pub(crate) struct Reasons<'a> {
    pub ontology: &'a Ontology,
    pub wording: &'a Wording<'a>,
}

/// A line of an explanation. A class without a name is in OWL's functional syntax, as the axiom is.
#[derive(serde::Serialize)]
pub(crate) struct JsonReason<'a> {
    depth: usize,
    subject: String,
    predicate: &'a str,
    object: String,
    axiom: Option<String>,
    text: String,
}

/// Each with its depth. Without an axiom, the first would only repeat the edge.
pub(crate) fn worth_showing(reasons: &[Reason]) -> impl Iterator<Item = (usize, &Reason)> {
    let skipped = usize::from(reasons[0].axiom.is_none());
    reasons.iter().skip(skipped).map(move |reason| (reason.depth - skipped, reason))
}

impl<'a> Reasons<'a> {
    /// A line for each reason, under the edge that they explain.
    pub fn write_text(&self, out: &mut impl Write, reasons: &[Reason], indent: usize) -> io::Result<()> {
        for (number, (depth, reason)) in worth_showing(reasons).enumerate() {
            let heading = if number == 0 { "since" } else { "" };
            let width = indent + 2 * depth.min(DEEPEST_INDENT);
            writeln!(out, "{:width$}{}", format!("{heading:>0$} ", indent - 1), self.line(reason))?;
        }
        Ok(())
    }

    pub fn json(&self, reason: &Reason) -> JsonReason<'a> {
        let class = |class| self.iri(class).map_or_else(|| self.in_owl(class), str::to_owned);
        JsonReason {
            depth: reason.depth,
            subject: class(reason.claim.subject),
            predicate: self.predicate(reason.claim),
            object: class(reason.claim.object),
            axiom: reason.axiom.as_ref().map(|axiom| self.axiom_in_owl(axiom)),
            text: self.line(reason),
        }
    }

    pub fn line(&self, reason: &Reason) -> String {
        let Claim { subject, object, .. } = reason.claim;
        let edge = format!("{} ──{}─→ {}", self.class(subject), self.relation(reason.claim), self.class(object));
        match self.cause(reason) {
            Some(cause) => format!("{edge}, {cause}"),
            None => edge,
        }
    }

    pub fn relation(&self, claim: Claim) -> String {
        self.wording.relation(self.predicate(claim))
    }

    /// What the axiom adds to the claim. Nothing if it simply states it.
    pub fn cause(&self, reason: &Reason) -> Option<String> {
        Some(match reason.axiom.as_ref()? {
            Axiom::Property(axiom) if axiom.is_transitivity() => {
                format!("as {} is transitive", self.property(axiom.property))
            }
            Axiom::Property(axiom) => match &axiom.chain[..] {
                &[sub] => format!("by its sub-property {}", self.property(sub)),
                chain => format!(
                    "by the chain {}",
                    Vec::from_iter(chain.iter().map(|&link| self.property(link))).join(" ∘ ")
                ),
            },
            &Axiom::Class(Inclusion { sub, origin, .. }) => match (origin, self.shape(sub)) {
                (Origin::Domain, Some(&Shape::Some { property, .. })) => {
                    format!("as the domain of {}", self.property(property))
                }
                (Origin::EquivalentClass, None) => "by definition".to_owned(),
                (Origin::EquivalentClass, Some(_)) => format!("defined as {}", self.class(sub)),
                _ if sub == reason.claim.subject => return None,
                _ => format!("as is every {}", self.class(sub)),
            },
        })
    }

    /// A named class by its label, and any other as in OWL's Manchester syntax.
    pub fn class(&self, class: Node) -> String {
        self.in_words(class, false, &mut { MOST_PARTS_IN_WORDS })
    }

    fn in_words(&self, class: Node, is_operand: bool, parts_left: &mut usize) -> String {
        let Some(left) = parts_left.checked_sub(1) else { return "…".to_owned() };
        *parts_left = left;
        let mut list = |operands: &[Node], word| {
            let shown = operands.iter().rev().take(left + 1).map(|&operand| self.in_words(operand, true, parts_left));
            shown.collect::<Vec<_>>().join(word)
        };
        let words = match self.shape(class) {
            None => {
                return self
                    .wording
                    .caption(class)
                    .map_or_else(|| self.wording.node(class), |label| printable(label).into_owned());
            }
            Some(Shape::Thing) => return "thing".to_owned(),
            Some(&Shape::Some { property, filler }) => {
                format!("{} some {}", self.property(property), list(&[filler], ""))
            }
            Some(Shape::And(operands)) => list(operands, " and "),
            Some(Shape::Or(operands)) => list(operands, " or "),
        };
        if is_operand { format!("({words})") } else { words }
    }

    fn axiom_in_owl(&self, axiom: &Axiom) -> String {
        match axiom {
            Axiom::Class(inclusion) => {
                format!("SubClassOf({} {})", self.in_owl(inclusion.sub), self.in_owl(inclusion.sup))
            }
            Axiom::Property(axiom) => {
                let property = self.in_owl(axiom.property);
                let chain: Vec<_> = axiom.chain.iter().map(|&link| self.in_owl(link)).collect();
                match &chain[..] {
                    _ if axiom.is_transitivity() => format!("TransitiveObjectProperty({property})"),
                    [sub] => format!("SubObjectPropertyOf({sub} {property})"),
                    _ => format!("SubObjectPropertyOf(ObjectPropertyChain({}) {property})", chain.join(" ")),
                }
            }
        }
    }

    fn in_owl(&self, class: Node) -> String {
        let mut text = String::new();
        self.write_owl(class, &mut text, &mut { MOST_PARTS_IN_OWL });
        text
    }

    fn write_owl(&self, node: Node, text: &mut String, parts_left: &mut usize) {
        let Some(left) = parts_left.checked_sub(1) else { return text.push('…') };
        *parts_left = left;
        let (constructor, operands) = match self.shape(node) {
            None => return text.extend(["<", self.iri(node).unwrap_or_default(), ">"]),
            Some(Shape::Thing) => return text.push_str("<http://www.w3.org/2002/07/owl#Thing>"),
            Some(&Shape::Some { property, filler }) => ("ObjectSomeValuesFrom(", vec![filler, property]),
            Some(Shape::And(operands)) => ("ObjectIntersectionOf(", operands.clone()),
            Some(Shape::Or(operands)) => ("ObjectUnionOf(", operands.clone()),
        };
        text.push_str(constructor);
        for (position, &operand) in operands.iter().rev().enumerate() {
            text.push_str(if position == 0 { "" } else { " " });
            with_stack(|| self.write_owl(operand, text, parts_left));
        }
        text.push(')');
    }

    fn shape(&self, class: Node) -> Option<&'a Shape> {
        self.ontology.axioms.classes.shape(class)
    }

    pub fn iri(&self, node: Node) -> Option<&'a str> {
        self.ontology.graph.term(node).iri()
    }

    fn predicate(&self, claim: Claim) -> &'a str {
        claim.property.and_then(|property| self.iri(property)).unwrap_or(SUB_CLASS_OF)
    }

    fn property(&self, property: Node) -> String {
        self.wording.relation(self.iri(property).unwrap_or_default())
    }
}
