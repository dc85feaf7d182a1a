//! What a term becomes in Python.

use std::borrow::Cow;

use grampath::TermName;
use grampath::oxigraph::model::Term;
use grampath::oxigraph::model::vocab::xsd;
use pyo3::prelude::*;

#[derive(Clone, IntoPyObject)]
pub enum Value<'a> {
    Text(Cow<'a, str>),
    Whole(i64),
    Real(f64),
    Truth(bool),
}

/// Which of a term's names is wanted.
#[derive(Clone, Copy)]
pub enum Form {
    Text,
    Curie,
    Label,
}

#[derive(Clone, Copy)]
pub struct Style {
    pub form: Form,
    /// Whether the nodes were given as whole numbers, and so come back as those.
    pub has_numbered_nodes: bool,
    /// Whether numbers and truth values come as such, and not as their text.
    pub is_typed: bool,
}

impl Style {
    /// `None` for a label that is missing.
    pub fn value<'a>(self, name: &TermName<'a>) -> Option<Value<'a>> {
        let text = match self.form {
            Form::Label => return name.label().map(Value::Text),
            Form::Text => name.text(),
            Form::Curie => name.curie(),
        };
        if name.iri().is_some() || !(self.is_typed || self.has_numbered_nodes) {
            return Some(Value::Text(text));
        }
        let datatype = match self.is_typed.then(|| name.to_term()) {
            Some(Term::Literal(literal)) => Some(literal.datatype().into_owned()),
            _ => None,
        };
        let typed = match datatype.as_ref().map(|datatype| datatype.as_ref()) {
            None if self.has_numbered_nodes => text.parse().ok().map(Value::Whole),
            Some(xsd::INTEGER) => text.parse().ok().map(Value::Whole),
            Some(xsd::DECIMAL | xsd::DOUBLE | xsd::FLOAT) => text.parse().ok().map(Value::Real),
            Some(xsd::BOOLEAN) => text.parse().ok().map(Value::Truth),
            _ => None,
        };
        Some(typed.unwrap_or(Value::Text(text)))
    }
}
