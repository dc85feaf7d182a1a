//! OWL's Manchester syntax, <https://www.w3.org/TR/owl2-manchester-syntax/>, with the rules and the frames for
//! class expressions that the OWL API adds.
//!
//! Axioms about data properties give the same triples as those about object properties, and so are read as those.

mod descriptions;

use foldhash::{HashMap, HashSet};
use oxigraph::model::NamedNode;

use super::mapping::CHARACTERISTICS;
use super::tokens::{Token, Tokens};
use super::tree::{Ontology, Part, deeper};
use crate::base::Result;

#[derive(Clone, Copy, PartialEq)]
enum Frame {
    Class,
    ObjectProperty,
    DataProperty,
    AnnotationProperty,
    Individual,
    Datatype,
}

/// Each frame's keyword, and the functional syntax's for its entity.
const FRAMES: [(&str, Frame, &str); 6] = [
    ("Class:", Frame::Class, "Class"),
    ("ObjectProperty:", Frame::ObjectProperty, "ObjectProperty"),
    ("DataProperty:", Frame::DataProperty, "DataProperty"),
    ("AnnotationProperty:", Frame::AnnotationProperty, "AnnotationProperty"),
    ("Individual:", Frame::Individual, "NamedIndividual"),
    ("Datatype:", Frame::Datatype, "Datatype"),
];

type Read<'a> = fn(&mut Parser<'a>) -> Result<Part>;

struct Parser<'a> {
    tokens: Tokens<'a>,
    /// The properties and datatypes that have a frame anywhere in the text, by IRI.
    declared: HashMap<String, Frame>,
    /// The symmetric axioms so far, with their ends.
    symmetric: HashSet<(String, [NamedNode; 2])>,
    ontology: Ontology,
}

pub(super) fn parse(mut tokens: Tokens<'_>) -> Result<Ontology> {
    while tokens.accept("Prefix:") {
        tokens.prefix_declaration(None)?;
    }
    let declared = declarations(&tokens);
    let mut parser = Parser { tokens, declared, symmetric: HashSet::default(), ontology: Ontology::default() };
    parser.header()?;
    while parser.tokens.peek() != Token::End {
        parser.frame()?;
    }
    Ok(Ontology { prefixes: parser.tokens.prefixes, ..parser.ontology })
}

/// What `p some x` means depends on what `p` and `x` are, which may be said only later.
fn declarations(tokens: &Tokens<'_>) -> HashMap<String, Frame> {
    let declaration = |(keyword, name)| {
        let frame = frame_after(keyword)?.0;
        let matters = matches!(frame, Frame::ObjectProperty | Frame::DataProperty | Frame::Datatype);
        matters.then_some((tokens.spelt_out(name)?, frame))
    };
    tokens.ahead().zip(tokens.ahead().skip(1)).filter_map(declaration).collect()
}

fn frame_after(keyword: Token<'_>) -> Option<(Frame, &'static str)> {
    FRAMES.iter().find(|(known, ..)| keyword == Token::Word(known)).map(|&(_, frame, entity)| (frame, entity))
}

impl<'a> Parser<'a> {
    fn header(&mut self) -> Result<()> {
        if self.tokens.accept("Ontology:") {
            for iri in [&mut self.ontology.iri, &mut self.ontology.version] {
                if matches!(self.tokens.peek(), Token::Iri(_)) {
                    *iri = Some(self.tokens.iri()?);
                }
            }
        }
        loop {
            if self.tokens.accept("Import:") {
                let imported = self.name()?;
                self.add("Import", Vec::new(), [imported]);
            } else if self.tokens.peek() == Token::Word("Annotations:") {
                let annotations = self.annotations()?;
                self.ontology.contents.extend(annotations);
            } else {
                return Ok(());
            }
        }
    }

    fn frame(&mut self) -> Result<()> {
        let Some((frame, entity)) = frame_after(self.tokens.peek()) else { return self.axiom_outside_frames() };
        self.tokens.skip();
        let annotations = self.annotations()?;
        let subject = match frame {
            Frame::Class => self.class()?,
            Frame::ObjectProperty => self.property()?,
            _ => self.tokens.term()?,
        };
        if matches!(subject, Part::Iri(_)) {
            self.add("Declaration", annotations, [self.call(entity, [subject.clone()])]);
        }
        while self.section(frame, &subject)? {}
        Ok(())
    }

    fn axiom_outside_frames(&mut self) -> Result<()> {
        let (axiom, member): (_, Read<'a>) = match self.tokens.peek() {
            Token::Word("EquivalentClasses:") => ("EquivalentClasses", Self::class),
            Token::Word("DisjointClasses:") => ("DisjointClasses", Self::class),
            Token::Word("EquivalentProperties:") => ("EquivalentObjectProperties", Self::property),
            Token::Word("DisjointProperties:") => ("DisjointObjectProperties", Self::property),
            Token::Word("SameIndividual:") => ("SameIndividual", Self::value),
            Token::Word("DifferentIndividuals:") => ("DifferentIndividuals", Self::value),
            Token::Word("Rule:") => ("DLSafeRule", Self::atom),
            _ => return Err(self.tokens.unexpected("a keyword such as `Class:` or `SubClassOf:` that fits here")),
        };
        self.tokens.skip();
        let annotations = self.annotations()?;
        let mut members = self.separated(",", member)?;
        if axiom == "DLSafeRule" {
            self.tokens.expect("->")?;
            let head = self.separated(",", member)?;
            members = vec![self.call("Body", members), self.call("Head", head)];
        }
        self.add(axiom, annotations, members);
        Ok(())
    }

    /// Reads one of the frame's sections, if one comes next.
    fn section(&mut self, frame: Frame, subject: &Part) -> Result<bool> {
        let Token::Word(keyword) = self.tokens.peek() else { return Ok(false) };
        let is_known = relation(frame, keyword).is_some() || SPECIAL_SECTIONS.contains(&keyword);
        if !is_known {
            return Ok(false);
        }
        self.tokens.skip();
        loop {
            let annotations = self.annotations()?;
            let (axiom, arguments) = self.entry(frame, keyword, subject.clone())?;
            if !self.repeats_other_frame(keyword, &axiom, &arguments) {
                self.add(&axiom, annotations, arguments);
            }
            if !self.tokens.accept(",") {
                return Ok(true);
            }
        }
    }

    /// A symmetric axiom is written in the frames of both its ends, but is one axiom.
    fn repeats_other_frame(&mut self, section: &str, axiom: &str, arguments: &[Part]) -> bool {
        let (true, [Part::Iri(subject), Part::Iri(other)]) = (SYMMETRIC_SECTIONS.contains(&section), arguments) else {
            return false;
        };
        let is_repeat = self.symmetric.contains(&(axiom.to_owned(), [other.clone(), subject.clone()]));
        if !is_repeat {
            self.symmetric.insert((axiom.to_owned(), [subject.clone(), other.clone()]));
        }
        is_repeat
    }

    /// The axiom for one entry of a section, with its arguments.
    fn entry(&mut self, frame: Frame, section: &str, subject: Part) -> Result<(String, Vec<Part>)> {
        let (axiom, arguments) = match section {
            "Annotations:" => ("AnnotationAssertion", vec![self.name()?, subject, self.value()?]),
            "Facts:" => {
                let is_negative = self.tokens.accept("not");
                let axiom = if is_negative { "NegativeObjectPropertyAssertion" } else { "ObjectPropertyAssertion" };
                (axiom, vec![self.property()?, subject, self.value()?])
            }
            "Characteristics:" => {
                let kind = CHARACTERISTICS.into_iter().find(|kind| self.tokens.accept(kind));
                let kind = kind.ok_or_else(|| self.tokens.unexpected("a characteristic such as `Transitive`"))?;
                return Ok((format!("{kind}ObjectProperty"), vec![subject]));
            }
            "SubPropertyChain:" => {
                let steps = self.separated("o", Self::property)?;
                ("SubObjectPropertyOf", vec![self.call("ObjectPropertyChain", steps), subject])
            }
            "DisjointUnionOf:" => ("DisjointUnion", [vec![subject], self.separated(",", Self::class)?].concat()),
            "HasKey:" => {
                let mut arguments = vec![subject, self.property()?];
                while self.tokens.accept(",") || self.starts_operand() {
                    arguments.push(self.property()?);
                }
                ("HasKey", arguments)
            }
            _ => {
                let (axiom, read) = relation(frame, section).expect("the section is known");
                let other = read(self)?;
                let other_is_first = matches!(section, "Types:" | "SuperClassOf:" | "SuperPropertyOf:");
                (axiom, if other_is_first { vec![other, subject] } else { vec![subject, other] })
            }
        };
        Ok((axiom.to_owned(), arguments))
    }

    /// Those after `Annotations:`, if that comes next.
    fn annotations(&mut self) -> Result<Vec<Part>> {
        if !self.tokens.accept("Annotations:") {
            return Ok(Vec::new());
        }
        self.tokens.enter()?;
        let annotations = self.separated(",", |parser| {
            let mut arguments = deeper(|| parser.annotations())?;
            arguments.extend([parser.name()?, parser.value()?]);
            Ok(parser.call("Annotation", arguments))
        });
        self.tokens.leave();
        annotations
    }

    fn separated(&mut self, separator: &str, read: impl Fn(&mut Self) -> Result<Part>) -> Result<Vec<Part>> {
        let mut parts = vec![read(self)?];
        while self.tokens.accept(separator) {
            parts.push(read(self)?);
        }
        Ok(parts)
    }

    fn call(&self, name: &str, arguments: impl IntoIterator<Item = Part>) -> Part {
        Part::call(name, arguments, self.tokens.line())
    }

    fn add(&mut self, axiom: &str, annotations: Vec<Part>, arguments: impl IntoIterator<Item = Part>) {
        self.ontology.contents.push(self.call(axiom, annotations.into_iter().chain(arguments)));
    }
}

const SYMMETRIC_SECTIONS: [&str; 5] = ["EquivalentTo:", "DisjointWith:", "InverseOf:", "SameAs:", "DifferentFrom:"];

/// The sections that are not a [`relation`].
const SPECIAL_SECTIONS: [&str; 6] =
    ["Annotations:", "Facts:", "Characteristics:", "SubPropertyChain:", "DisjointUnionOf:", "HasKey:"];

/// For a section that relates the frame's subject to one other thing: the axiom, and how to read that thing.
fn relation<'a>(frame: Frame, section: &str) -> Option<(&'static str, Read<'a>)> {
    Some(match (frame, section) {
        (Frame::Class, "SubClassOf:" | "SuperClassOf:") => ("SubClassOf", Parser::class),
        (Frame::Class, "EquivalentTo:") => ("EquivalentClasses", Parser::class),
        (Frame::Class, "DisjointWith:") => ("DisjointClasses", Parser::class),
        (Frame::Class, "Individuals:") => ("ClassAssertion", Parser::value),
        (Frame::Individual, "Types:") => ("ClassAssertion", Parser::class),
        (Frame::Individual, "SameAs:") => ("SameIndividual", Parser::value),
        (Frame::Individual, "DifferentFrom:") => ("DifferentIndividuals", Parser::value),
        (Frame::Datatype, "EquivalentTo:") => ("DatatypeDefinition", Parser::data_range),
        (Frame::Class | Frame::Individual | Frame::Datatype, _) => return None,
        (Frame::DataProperty, "Range:") => ("DataPropertyRange", Parser::data_range),
        (_, "Range:") => ("ObjectPropertyRange", Parser::class),
        (_, "Domain:") => ("ObjectPropertyDomain", Parser::class),
        (_, "SubPropertyOf:" | "SuperPropertyOf:") => ("SubObjectPropertyOf", Parser::property),
        (_, "EquivalentTo:") => ("EquivalentObjectProperties", Parser::property),
        (_, "DisjointWith:") => ("DisjointObjectProperties", Parser::property),
        (_, "InverseOf:") => ("InverseObjectProperties", Parser::property),
        _ => return None,
    })
}
