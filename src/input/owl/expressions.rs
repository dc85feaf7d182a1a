//! From class expressions, data ranges and the atoms of rules to the nodes that stand for them.

use oxigraph::model::vocab::{rdf, rdfs, xsd};
use oxigraph::model::{BlankNode, Literal, NamedNode, NamedOrBlankNode, Term};

use super::mapping::{Mapper, entity_class, owl, swrl};
use super::tree::{Call, Part, deeper};
use crate::base::Result;

impl Mapper<'_> {
    /// The term for an argument, with any triples that describe it added.
    pub fn term(&mut self, part: &Part) -> Result<Term> {
        Ok(match part {
            Part::Iri(iri) => iri.clone().into(),
            Part::Anonymous(node) => node.clone().into(),
            Part::Literal(literal) => literal.clone().into(),
            Part::Count(count) => Literal::new_typed_literal(count.to_string(), xsd::NON_NEGATIVE_INTEGER).into(),
            Part::Call(call) => deeper(|| self.expression(call))?.into(),
        })
    }

    /// For an argument of `call` that cannot be a literal.
    pub fn node(&mut self, part: &Part, call: &Call) -> Result<NamedOrBlankNode> {
        self.term(part)?.try_into().map_err(|_| self.mistake(call, "for literals"))
    }

    pub fn iri(&mut self, part: &Part, call: &Call) -> Result<NamedNode> {
        self.term(part)?.try_into().map_err(|_| self.mistake(call, "given a named property"))
    }

    pub fn describe(&mut self, subject: &NamedOrBlankNode, predicate: NamedNode, value: &Part) -> Result<()> {
        let value = self.term(value)?;
        self.add(subject, predicate, value)
    }

    pub fn list(&mut self, items: &[Part]) -> Result<Term> {
        let items = items.iter().map(|item| self.term(item)).collect::<Result<_>>()?;
        self.list_of_terms(items)
    }

    fn list_of_terms(&mut self, items: Vec<Term>) -> Result<Term> {
        let mut rest = Term::from(rdf::NIL);
        for item in items.into_iter().rev() {
            let cell = BlankNode::default().into();
            self.add(&cell, rdf::FIRST, item)?;
            self.add(&cell, rdf::REST, rest)?;
            rest = cell.into();
        }
        Ok(rest)
    }

    fn expression(&mut self, call: &Call) -> Result<NamedOrBlankNode> {
        match (call.name.as_str(), &call.arguments[..]) {
            (name, [Part::Iri(iri)]) if entity_class(name).is_some() => Ok(iri.clone().into()),
            ("Variable", [Part::Iri(iri)]) => {
                self.add(&iri.clone().into(), rdf::TYPE, swrl("Variable"))?;
                Ok(iri.clone().into())
            }
            ("ObjectInverseOf", [property]) => {
                let node = BlankNode::default().into();
                self.describe(&node, owl("inverseOf"), property)?;
                Ok(node)
            }
            ("DatatypeRestriction", [datatype, facets @ ..]) if facets.len() % 2 == 0 => {
                self.restricted_datatype(datatype, facets.as_chunks().0, call)
            }
            (name, _) if name.ends_with("Atom") => self.atom(call),
            (name, _) => match (name.strip_prefix("Object"), name.strip_prefix("Data")) {
                (Some(operator), _) => self.operation(operator, false, call),
                (_, Some(operator)) => self.operation(operator, true, call),
                _ => Err(self.mistake(call, "an expression")),
            },
        }
    }

    /// The operators that classes and data ranges share.
    fn operation(&mut self, operator: &str, of_data: bool, call: &Call) -> Result<NamedOrBlankNode> {
        let operands = &call.arguments[..];
        let (property, value) = match (operator, operands) {
            ("IntersectionOf", [_, ..]) => ("intersectionOf", self.list(operands)?),
            ("UnionOf", [_, ..]) => ("unionOf", self.list(operands)?),
            ("OneOf", _) => ("oneOf", self.list(operands)?),
            ("ComplementOf", [operand]) if of_data => ("datatypeComplementOf", self.term(operand)?),
            ("ComplementOf", [operand]) => ("complementOf", self.term(operand)?),
            _ => return self.restriction(operator, of_data, call),
        };
        let node = self.new_node(if of_data { rdfs::DATATYPE.into() } else { owl("Class") })?;
        self.add(&node, owl(property), value)?;
        Ok(node)
    }

    fn restriction(&mut self, operator: &str, of_data: bool, call: &Call) -> Result<NamedOrBlankNode> {
        let node = self.new_node(owl("Restriction"))?;
        let (properties, constraint, value) = match (operator, &call.arguments[..]) {
            ("SomeValuesFrom", [properties @ .., filler]) => (properties, "someValuesFrom", self.term(filler)?),
            ("AllValuesFrom", [properties @ .., filler]) => (properties, "allValuesFrom", self.term(filler)?),
            ("HasValue", [properties @ .., value]) => (properties, "hasValue", self.term(value)?),
            ("HasSelf", properties) => (properties, "hasSelf", Literal::from(true).into()),
            (_, [count @ Part::Count(_), _, filler @ ..]) if filler.len() < 2 => {
                let constraints = match operator {
                    "MinCardinality" => ["minCardinality", "minQualifiedCardinality"],
                    "MaxCardinality" => ["maxCardinality", "maxQualifiedCardinality"],
                    "ExactCardinality" => ["cardinality", "qualifiedCardinality"],
                    _ => return Err(self.mistake(call, "an expression")),
                };
                let is_qualified = self.qualify(&node, filler.first(), of_data)?;
                (&call.arguments[1..2], constraints[usize::from(is_qualified)], self.term(count)?)
            }
            _ => return Err(self.mistake(call, "an expression")),
        };
        match properties {
            [property] => self.describe(&node, owl("onProperty"), property)?,
            [_, _, ..] if of_data => {
                let properties = self.list(properties)?;
                self.add(&node, owl("onProperties"), properties)?;
            }
            _ => return Err(self.mistake(call, "an expression")),
        }
        self.add(&node, owl(constraint), value)?;
        Ok(node)
    }

    /// Adds what a cardinality counts, unless it counts everything.
    fn qualify(&mut self, restriction: &NamedOrBlankNode, filler: Option<&Part>, of_data: bool) -> Result<bool> {
        let (property, everything) =
            if of_data { ("onDataRange", rdfs::LITERAL.into()) } else { ("onClass", owl("Thing")) };
        let filler = filler.map(|filler| self.term(filler)).transpose()?;
        let Some(filler) = filler.filter(|filler| *filler != everything.into()) else { return Ok(false) };
        self.add(restriction, owl(property), filler)?;
        Ok(true)
    }

    fn restricted_datatype(&mut self, datatype: &Part, facets: &[[Part; 2]], call: &Call) -> Result<NamedOrBlankNode> {
        let mut restrictions = Vec::new();
        for [facet, value] in facets {
            let restriction = BlankNode::default().into();
            let facet = self.iri(facet, call)?;
            self.describe(&restriction, facet, value)?;
            restrictions.push(restriction.into());
        }
        let restrictions = self.list_of_terms(restrictions)?;
        let node = self.new_node(rdfs::DATATYPE)?;
        self.describe(&node, owl("onDatatype"), datatype)?;
        self.add(&node, owl("withRestrictions"), restrictions)?;
        Ok(node)
    }

    fn atom(&mut self, call: &Call) -> Result<NamedOrBlankNode> {
        const OF_PROPERTY: &[&str] = &["propertyPredicate", "argument1", "argument2"];
        let (class, properties): (_, &[&str]) = match (call.name.as_str(), &call.arguments[..]) {
            ("BuiltInAtom", [built_in, arguments @ ..]) => {
                let node = self.new_node(swrl("BuiltinAtom"))?;
                let arguments = self.list(arguments)?;
                self.describe(&node, swrl("builtin"), built_in)?;
                self.add(&node, swrl("arguments"), arguments)?;
                return Ok(node);
            }
            (name @ "ClassAtom", [_, _]) => (name, &["classPredicate", "argument1"]),
            (name @ "DataRangeAtom", [_, _]) => (name, &["dataRange", "argument1"]),
            ("ObjectPropertyAtom", [_, _, _]) => ("IndividualPropertyAtom", OF_PROPERTY),
            ("DataPropertyAtom", [_, _, _]) => ("DatavaluedPropertyAtom", OF_PROPERTY),
            (name @ ("SameIndividualAtom" | "DifferentIndividualsAtom"), [_, _]) => (name, &["argument1", "argument2"]),
            _ => return Err(self.mistake(call, "an atom of a rule")),
        };
        let node = self.new_node(swrl(class))?;
        for (property, argument) in properties.iter().zip(&call.arguments) {
            self.describe(&node, swrl(property), argument)?;
        }
        Ok(node)
    }
}
