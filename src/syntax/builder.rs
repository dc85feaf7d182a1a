//! Rules that code makes. They get a text as well, which messages quote and users can print.

use std::fmt::Write;
use std::sync::Arc;

use super::tree::{Form, Iri, Label, PartId, Syntax, Text};
use super::{PathQuery, QueryParser};
use crate::base::{Location, Result, Source, with_stack};

/// More alternatives get a line each.
const MOST_ON_A_LINE: usize = 2;

/// The body of a rule, or a part of one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expression {
    Iri(String),
    /// A rule: one of those that are added with it, or else one of the query's.
    Rule(String),
    /// One edge with any other label.
    Except(Vec<Expression>),
    Inverse(Box<Expression>),
    Star(Box<Expression>),
    Plus(Box<Expression>),
    Optional(Box<Expression>),
    Sequence(Vec<Expression>),
    Union(Vec<Expression>),
    Both(Vec<Expression>),
    Minus(Box<[Expression; 2]>),
}

impl Expression {
    pub const EPSILON: Self = Self::Sequence(Vec::new());

    /// The steps in a row, or the only one.
    pub fn sequence(steps: impl IntoIterator<Item = Self>) -> Self {
        <[Self; 1]>::try_from(Vec::from_iter(steps)).map_or_else(Self::Sequence, |[only]| only)
    }

    /// Takes at least one alternative, since no path at all has no spelling.
    pub fn union(alternatives: impl IntoIterator<Item = Self>) -> Self {
        <[Self; 1]>::try_from(Vec::from_iter(alternatives)).map_or_else(Self::Union, |[only]| only)
    }

    /// Higher binds more tightly.
    fn tightness(&self) -> u8 {
        match self {
            Self::Union(_) => 0,
            Self::Both(_) | Self::Minus(_) => 1,
            Self::Sequence(_) => 2,
            Self::Inverse(_) => 3,
            Self::Star(_) | Self::Plus(_) | Self::Optional(_) => 4,
            Self::Iri(_) | Self::Rule(_) | Self::Except(_) => 5,
        }
    }
}

impl PathQuery {
    /// The same query with more rules, which messages say are in `source_name`.
    pub(crate) fn with_rules(&self, source_name: &str, rules: &[(String, Expression)]) -> Result<Self> {
        let mut syntax = Syntax::clone(&self.syntax);
        syntax.add_rules(source_name, rules)?;
        Ok(Self::new(Arc::new(syntax), self.starts.clone()))
    }

    /// A query of these rules alone, with the starts of these names.
    pub(crate) fn from_rules(source_name: &str, rules: &[(String, Expression)], starts: &[String]) -> Result<Self> {
        let mut syntax = Syntax::default();
        syntax.add_rules(source_name, rules)?;
        let starts = starts.iter().map(|name| syntax.start_named(name, None)).collect::<Result<_>>()?;
        Ok(Self::new(Arc::new(syntax), starts))
    }
}

impl Syntax {
    fn add_rules(&mut self, source_name: &str, rules: &[(String, Expression)]) -> Result<()> {
        let first_new_part = self.parts.next_idx();
        let mut writer = Writer { syntax: self, text: String::new() };
        let written: Vec<_> = rules.iter().map(|(name, body)| writer.rule(name, body)).collect();
        let source = Arc::new(Source { name: source_name.to_owned(), text: writer.text });
        for ((name, _), (start, body)) in rules.iter().zip(written) {
            let rule = self.define(name, 0, Location { source: source.clone(), span: start..start + name.len() })?;
            self.add_alternatives(rule, [body]);
        }
        self.finish_text(Text::new(source, None, &QueryParser::new()));
        self.link(first_new_part)?;
        self.check_differences()
    }
}

/// Adds expressions to the tree and to the text at once.
struct Writer<'s> {
    syntax: &'s mut Syntax,
    text: String,
}

impl Writer<'_> {
    /// Gives where the rule begins in the text, and its body.
    fn rule(&mut self, name: &str, body: &Expression) -> (usize, PartId) {
        let start = self.text.len();
        self.write(format_args!("{name} -> "));
        let body = self.expression(body, 0);
        self.write("\n");
        (start, body)
    }

    fn write(&mut self, text: impl std::fmt::Display) {
        write!(self.text, "{text}").expect("a string can be written to");
    }

    /// In brackets if it binds less tightly than its surroundings ask.
    fn expression(&mut self, expression: &Expression, tightness: u8) -> PartId {
        let needs_brackets = expression.tightness() < tightness;
        self.write(if needs_brackets { "(" } else { "" });
        let start = self.text.len();
        let form = with_stack(|| self.form(expression));
        let part = self.syntax.add(form, start..self.text.len());
        self.write(if needs_brackets { ")" } else { "" });
        part
    }

    fn form(&mut self, expression: &Expression) -> Form {
        match expression {
            Expression::Iri(iri) => {
                self.write(format_args!("<{iri}>"));
                Form::Label(Label::Iri(Iri::Full(iri.clone())))
            }
            Expression::Rule(name) => {
                self.write(name);
                Form::Label(Label::Name(name.clone()))
            }
            Expression::Except(members) => {
                self.write("!(");
                let members = self.list(members, " | ", 0);
                self.write(")");
                Form::Except(members)
            }
            Expression::Inverse(body) => {
                self.write("^");
                Form::Inverse(self.expression(body, 4))
            }
            Expression::Star(body) => self.repeat(body, '*', 0, None),
            Expression::Plus(body) => self.repeat(body, '+', 1, None),
            Expression::Optional(body) => self.repeat(body, '?', 0, Some(1)),
            Expression::Both(operands) => Form::Both(self.list(operands, " && ", 2)),
            Expression::Minus(operands) => {
                let parts = self.list(&operands[..], " \\ ", 2);
                Form::Minus([parts[0], parts[1]])
            }
            Expression::Sequence(steps) if steps.is_empty() => {
                self.write("epsilon");
                Form::Sequence(Vec::new())
            }
            Expression::Sequence(steps) => Form::Sequence(self.list(steps, " ", 2)),
            Expression::Union(alternatives) => Form::Union(self.list(
                alternatives,
                if alternatives.len() > MOST_ON_A_LINE { "\n    | " } else { " | " },
                0,
            )),
        }
    }

    fn repeat(&mut self, body: &Expression, sign: char, min: u32, max: Option<u32>) -> Form {
        let body = self.expression(body, 4);
        self.write(sign);
        Form::Repeat { body, min, max }
    }

    fn list(&mut self, expressions: &[Expression], separator: &str, tightness: u8) -> Vec<PartId> {
        let mut parts = Vec::new();
        for expression in expressions {
            self.write(if parts.is_empty() { "" } else { separator });
            parts.push(self.expression(expression, tightness));
        }
        parts
    }
}
