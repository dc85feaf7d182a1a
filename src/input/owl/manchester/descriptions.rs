//! Manchester's class descriptions, data ranges, values and atoms.

use oxigraph::model::vocab::{rdf, rdfs, xsd};
use oxigraph::model::{Literal, NamedNode, NamedNodeRef};

use super::{Frame, Parser};
use crate::base::Result;
use crate::input::owl::tokens::Token;
use crate::input::owl::tree::{Part, deeper};

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
const BUILT_INS: &str = "http://www.w3.org/2003/11/swrlb#";

/// The datatypes that need no prefix.
const SHORT_DATATYPES: [&str; 4] = ["integer", "decimal", "float", "string"];

/// Each restriction's word, and the end of its keyword in the functional syntax.
const RESTRICTIONS: [(&str, &str); 7] = [
    ("some", "SomeValuesFrom"),
    ("only", "AllValuesFrom"),
    ("value", "HasValue"),
    ("Self", "HasSelf"),
    ("min", "MinCardinality"),
    ("max", "MaxCardinality"),
    ("exactly", "ExactCardinality"),
];

/// Whether an expression describes individuals or data. It is how the functional syntax's keywords start.
type Sort = &'static str;
const OBJECT: Sort = "Object";
const DATA: Sort = "Data";

impl Parser<'_> {
    pub(super) fn class(&mut self) -> Result<Part> {
        self.union(OBJECT)
    }

    pub(super) fn data_range(&mut self) -> Result<Part> {
        self.union(DATA)
    }

    fn union(&mut self, sort: Sort) -> Result<Part> {
        let operands = self.separated("or", |parser| parser.intersection(sort))?;
        Ok(self.combine(sort, "UnionOf", operands))
    }

    fn intersection(&mut self, sort: Sort) -> Result<Part> {
        let mut operands = vec![self.operand(sort)?];
        while self.tokens.accept("and") || self.tokens.accept("that") {
            operands.push(self.operand(sort)?);
        }
        Ok(self.combine(sort, "IntersectionOf", operands))
    }

    fn combine(&self, sort: Sort, operator: &str, mut operands: Vec<Part>) -> Part {
        if operands.len() == 1 { operands.remove(0) } else { self.call(&[sort, operator].concat(), operands) }
    }

    fn operand(&mut self, sort: Sort) -> Result<Part> {
        self.tokens.enter()?;
        let operand = deeper(|| self.operand_within_limit(sort));
        self.tokens.leave();
        operand
    }

    fn operand_within_limit(&mut self, sort: Sort) -> Result<Part> {
        if self.tokens.accept("not") {
            let operand = self.operand(sort)?;
            return Ok(self.call(&[sort, "ComplementOf"].concat(), [operand]));
        }
        if self.tokens.accept("(") {
            let inner = self.union(sort)?;
            self.tokens.expect(")")?;
            return Ok(inner);
        }
        if self.tokens.accept("{") {
            let members = self.separated(",", Self::value)?;
            self.tokens.expect("}")?;
            return Ok(self.call(&[sort, "OneOf"].concat(), members));
        }
        if sort == DATA {
            return self.datatype();
        }
        let name = self.property()?;
        match RESTRICTIONS.into_iter().find(|(word, _)| self.tokens.accept(word)) {
            Some((_, operator)) => self.restriction(name, operator),
            None if matches!(name, Part::Iri(_)) => Ok(name),
            None => Err(self.tokens.unexpected("a restriction such as `some`")),
        }
    }

    fn restriction(&mut self, property: Part, operator: &str) -> Result<Part> {
        let mut arguments = Vec::new();
        let is_cardinality = operator.ends_with("Cardinality");
        if is_cardinality {
            let count = if let Token::Word(word) = self.tokens.peek() { word.parse().ok() } else { None };
            arguments.push(Part::Count(count.ok_or_else(|| self.tokens.unexpected("a whole number"))?));
            self.tokens.skip();
        }
        let sort = match self.frame_of(&property) {
            Some(Frame::DataProperty) => DATA,
            None if self.starts_data_range() => DATA,
            _ => OBJECT,
        };
        arguments.push(property);
        match operator {
            "HasSelf" => {}
            "HasValue" => arguments.push(self.value()?),
            _ if is_cardinality && !self.starts_operand() => {}
            _ => arguments.push(self.operand(sort)?),
        }
        Ok(self.call(&[sort, operator].concat(), arguments))
    }

    fn frame_of(&self, name: &Part) -> Option<Frame> {
        let Part::Iri(iri) = name else { return None };
        self.declared.get(iri.as_str()).copied()
    }

    pub(super) fn starts_operand(&self) -> bool {
        match self.tokens.peek() {
            Token::Word(word) => !word.ends_with(':') && !["and", "or", "that", ")", ",", "->"].contains(&word),
            other => matches!(other, Token::Iri(_)),
        }
    }

    /// Whether the first name or value of the expression that comes next is of data.
    fn starts_data_range(&self) -> bool {
        let first = self.tokens.ahead().find(|token| !matches!(token, Token::Word("(" | "{" | "not")));
        let is_datatype = |iri: String| {
            let is_standard =
                iri.starts_with(XSD) || [rdfs::LITERAL, rdf::LANG_STRING].iter().any(|known| *known == *iri);
            is_standard || self.declared.get(&iri) == Some(&Frame::Datatype)
        };
        match first {
            Some(Token::String(_)) => true,
            Some(Token::Word(word)) if bare_literal(word).is_some() || SHORT_DATATYPES.contains(&word) => true,
            name => name.and_then(|name| self.tokens.spelt_out(name)).is_some_and(is_datatype),
        }
    }

    fn datatype(&mut self) -> Result<Part> {
        let short = SHORT_DATATYPES.into_iter().find(|short| self.tokens.accept(short));
        let datatype = short.map_or_else(|| self.name(), |short| Ok(in_xsd(short)))?;
        if !self.tokens.accept("[") {
            return Ok(datatype);
        }
        let mut arguments = vec![datatype];
        loop {
            arguments.extend([self.facet()?, self.value()?]);
            if !self.tokens.accept(",") {
                self.tokens.expect("]")?;
                return Ok(self.call("DatatypeRestriction", arguments));
            }
        }
    }

    fn facet(&mut self) -> Result<Part> {
        let facet = match self.tokens.peek() {
            Token::Word("<") => in_xsd("maxExclusive"),
            Token::Word("<=") => in_xsd("maxInclusive"),
            Token::Word(">") => in_xsd("minExclusive"),
            Token::Word(">=") => in_xsd("minInclusive"),
            Token::Word("langRange") => {
                Part::Iri(NamedNode::new_unchecked("http://www.w3.org/1999/02/22-rdf-syntax-ns#langRange"))
            }
            Token::Word(
                name @ ("length" | "minLength" | "maxLength" | "pattern" | "totalDigits" | "fractionDigits"),
            ) => in_xsd(name),
            _ => return Err(self.tokens.unexpected("a facet such as `<=` or `length`")),
        };
        self.tokens.skip();
        Ok(facet)
    }

    pub(super) fn name(&mut self) -> Result<Part> {
        if matches!(self.tokens.peek(), Token::Word(word) if word.ends_with(':') && word.starts_with(char::is_uppercase))
        {
            return Err(self.tokens.unexpected("a name"));
        }
        Ok(Part::Iri(self.tokens.iri()?))
    }

    pub(super) fn property(&mut self) -> Result<Part> {
        if !self.tokens.accept("inverse") {
            return self.name();
        }
        let in_brackets = self.tokens.accept("(");
        let property = self.name()?;
        if in_brackets {
            self.tokens.expect(")")?;
        }
        Ok(self.call("ObjectInverseOf", [property]))
    }

    /// An individual, a literal or an IRI.
    pub(super) fn value(&mut self) -> Result<Part> {
        if let Token::Word(word) = self.tokens.peek()
            && let Some(literal) = bare_literal(word)
        {
            self.tokens.skip();
            return Ok(Part::Literal(literal));
        }
        self.tokens.term()
    }

    /// An atom of a rule, such as `parent(?x, ?y)`.
    pub(super) fn atom(&mut self) -> Result<Part> {
        let comparisons = [("SameAs", "SameIndividualAtom"), ("DifferentFrom", "DifferentIndividualsAtom")];
        if let Some((_, atom)) = comparisons.into_iter().find(|(word, _)| self.tokens.accept(word)) {
            let arguments = self.atom_arguments()?;
            return Ok(self.call(atom, arguments));
        }
        let sort = if self.starts_data_range() { DATA } else { OBJECT };
        let is_inverse = self.tokens.peek() == Token::Word("inverse");
        let predicate = if is_inverse { self.property()? } else { self.operand(sort)? };
        let arguments = self.atom_arguments()?;
        let is_built_in = matches!(&predicate, Part::Iri(iri) if iri.as_str().starts_with(BUILT_INS));
        let atom = match (self.frame_of(&predicate), &arguments[..]) {
            _ if is_built_in => "BuiltInAtom",
            (_, [_]) if sort == DATA => "DataRangeAtom",
            (_, [_]) => "ClassAtom",
            (Some(Frame::DataProperty), [_, _]) => "DataPropertyAtom",
            (frame, [_, _]) if is_inverse || frame.is_some() => "ObjectPropertyAtom",
            _ => "BuiltInAtom",
        };
        Ok(self.call(atom, [predicate].into_iter().chain(arguments)))
    }

    fn atom_arguments(&mut self) -> Result<Vec<Part>> {
        self.tokens.expect("(")?;
        let arguments = self.separated(",", |parser| {
            if !parser.tokens.accept("?") {
                return parser.value();
            }
            let variable = parser.name()?;
            Ok(parser.call("Variable", [variable]))
        })?;
        self.tokens.expect(")")?;
        Ok(arguments)
    }
}

fn in_xsd(name: &str) -> Part {
    Part::Iri(NamedNode::new_unchecked([XSD, name].concat()))
}

/// A number or a truth value without quotes. A float ends in `f`.
fn bare_literal(word: &str) -> Option<Literal> {
    let is_number = |text: &str| text.parse::<f64>().is_ok() && text.contains(|c: char| c.is_ascii_digit());
    let typed = |text: &str, datatype: NamedNodeRef<'_>| Some(Literal::new_typed_literal(text, datatype));
    match word.strip_suffix(['f', 'F']) {
        Some(number) if is_number(number) => typed(number, xsd::FLOAT),
        _ if matches!(word, "true" | "false") => typed(word, xsd::BOOLEAN),
        _ if !is_number(word) => None,
        _ if word.contains(['e', 'E']) => typed(word, xsd::DOUBLE),
        _ if word.contains('.') => typed(word, xsd::DECIMAL),
        _ => typed(word, xsd::INTEGER),
    }
}
