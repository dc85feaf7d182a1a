//! The right-hand side of a rule. Open brackets wait on a stack of our own, so no nesting overflows the real one.

use std::mem::take;
use std::ops::Range;

use super::lexer::Token;
use super::parser::Parser;
use super::tree::{Edges, Form, Label, PartId, Term};
use crate::base::spelling::MOST_REPORTED;
use crate::base::{Error, Result, Setting, Warning, message};

const A_PATH: &str = "a label, a rule name, `epsilon`, `(`, `[`, `^` or `!`";

/// These bind alike, so they cannot be mixed.
#[derive(Clone, Copy, PartialEq)]
enum Operator {
    And,
    Both,
    Minus,
}

impl Operator {
    fn of(token: &Token<'_>) -> Option<Self> {
        match token {
            Token::Sign('&') => Some(Self::And),
            Token::Both => Some(Self::Both),
            Token::Sign('\\') => Some(Self::Minus),
            _ => None,
        }
    }

    fn sign(self) -> &'static str {
        match self {
            Self::And => "&",
            Self::Both => "&&",
            Self::Minus => "\\",
        }
    }
}

/// What has been read of a body, or of a bracket in it.
#[derive(Default)]
struct Group {
    /// The sign that will close it, and where it was opened.
    bracket: Option<(char, usize)>,
    /// If the bracket is that of a call, the rule's name and the arguments before this one.
    call: Option<(String, Vec<PartId>)>,
    alternatives: Vec<PartId>,
    /// The operator between this alternative's operands.
    operator: Option<Operator>,
    all: Vec<PartId>,
    none: Vec<PartId>,
    steps: Vec<PartId>,
    /// The latest `~` of this alternative, and whether it governs `steps`.
    tilde: Range<usize>,
    negated: bool,
    /// Whether the step being read stands after `^`.
    inverse: bool,
}

impl Parser<'_> {
    /// The alternatives of a rule. In a named rule, as in the field's grammar files, an empty one is the empty path.
    pub fn body(&mut self, named: bool) -> Result<Vec<PartId>> {
        let (mut outer, mut group) = (Vec::new(), Group::default());
        loop {
            let is_fresh = group.steps.is_empty() && group.all.is_empty() && group.none.is_empty();
            let is_empty = named && outer.is_empty() && is_fresh && self.at_alternative_end();
            if group.steps.is_empty() && *self.peek() == Token::Sign('~') {
                (group.tilde, group.negated) = (self.advance(), true);
            }
            while self.eat('^') {
                group.inverse ^= true;
            }
            if let Some(inner) = self.open(outer.len() + 1)? {
                outer.push(std::mem::replace(&mut group, inner));
                continue;
            }
            let mut step = if is_empty {
                self.empty_alternative(&group)
            } else if group.call.is_some() && is_fresh && self.at_literal() {
                self.literal()?
            } else {
                self.atom()?
            };

            // Add the step to its group, and likewise each group that ends after it.
            loop {
                step = self.repetitions(step, outer.len())?;
                if take(&mut group.inverse) {
                    step = self.wrap(step, Form::Inverse(step));
                }
                group.steps.push(step);
                if self.continues(&mut group)? || self.next_argument(&mut group) {
                    break;
                }
                match (group.bracket, outer.pop()) {
                    (Some((close, start)), Some(parent)) => {
                        let inner = std::mem::replace(&mut group, parent);
                        step = self.close(inner, close, start)?;
                    }
                    _ if self.at_statement_end() => return Ok(group.alternatives),
                    _ => return Err(self.unexpected("another step, `|`, `&` or the next rule")),
                }
            }
        }
    }

    /// Reads `(`, `[` or `Name(`, if one is next.
    fn open(&mut self, level: usize) -> Result<Option<Group>> {
        let callee = self.callee();
        let close = match self.peek() {
            Token::Sign('[') => ']',
            Token::Sign('(') => ')',
            _ if callee.is_some() => ')',
            _ => return Ok(None),
        };
        self.check_nesting(level)?;
        let bracket = Some((close, self.advance().start));
        if callee.is_some() {
            self.advance();
        }
        let call = callee.map(|name| (name.to_owned(), Vec::new()));
        Ok(Some(Group { bracket, call, ..Group::default() }))
    }

    /// Reads the comma after an argument, if one is next.
    fn next_argument(&mut self, group: &mut Group) -> bool {
        let (Some((_, arguments)), Token::Sign(',')) = (&mut group.call, self.peek()) else { return false };
        arguments.push(self.union_of(take(&mut group.alternatives)));
        self.eat(',')
    }

    fn union_of(&mut self, alternatives: Vec<PartId>) -> PartId {
        let span = self.span_from(self.syntax.parts[alternatives[0]].span.start);
        self.syntax.join(alternatives, Form::Union, span)
    }

    /// Whether a literal with a language or a datatype is next, which no path can be.
    fn at_literal(&self) -> bool {
        let is_typed = *self.peek_ahead(1) == Token::Sign('^') && *self.peek_ahead(2) == Token::Sign('^');
        matches!(self.peek(), Token::Quoted(_)) && (is_typed || matches!(self.peek_ahead(1), Token::AtWord(_)))
    }

    fn literal(&mut self) -> Result<PartId> {
        let start = self.span().start;
        let term = self.term()?;
        Ok(self.syntax.add(Form::Literal(term), self.span_from(start)))
    }

    fn at_alternative_end(&self) -> bool {
        *self.peek() == Token::Sign('|') || self.at_statement_end()
    }

    fn empty_alternative(&mut self, group: &Group) -> PartId {
        let span = self.span_from(self.span().start);
        let is_beside_bar = !group.alternatives.is_empty() || !self.at_statement_end();
        if is_beside_bar && self.text.warnings.len() < MOST_REPORTED {
            let place = self.text.locate(span.clone());
            self.text.warnings.push(Warning::new(format!("{place}: the empty alternative is read as `epsilon`")));
        }
        self.syntax.add(Form::Sequence(Vec::new()), span)
    }

    /// Reads what follows a step. If the group ends instead, all of it is in `alternatives`.
    fn continues(&mut self, group: &mut Group) -> Result<bool> {
        let begins_step = match self.peek() {
            Token::Sign(sign) => "([^!".contains(*sign),
            Token::Arrow | Token::Both | Token::AtWord(_) => false,
            _ => !self.at_statement_end(),
        };
        if begins_step || self.eat('/') {
            return Ok(true);
        }
        let span = self.span_from(self.syntax.parts[group.steps[0]].span.start);
        let conjunct = self.syntax.join(take(&mut group.steps), Form::Sequence, span);
        if take(&mut group.negated) { &mut group.none } else { &mut group.all }.push(conjunct);
        if let Some(operator) = Operator::of(self.peek()) {
            if let Some(earlier) = group.operator.replace(operator).filter(|&earlier| earlier != operator) {
                let message =
                    format!("`{}` and `{}` cannot be mixed without brackets", earlier.sign(), operator.sign());
                return Err(self.mistake(message).with_help("put brackets around the one that is to apply first"));
            }
            self.advance();
            return Ok(true);
        }
        let alternative = self.operation(group)?;
        group.alternatives.push(alternative);
        Ok(self.eat('|'))
    }

    /// The alternative that the group's operands make.
    fn operation(&mut self, group: &mut Group) -> Result<PartId> {
        let operator = group.operator.take().unwrap_or(Operator::And);
        let positive = group.all.len();
        if operator != Operator::And && !group.none.is_empty() {
            return Err(Error::query(format!("`~` goes with `&`, and not with `{}`", operator.sign()))
                .at(self.text.locate(group.tilde.clone()))
                .with_help("for the pairs of X that are not pairs of Y, write `X \\ Y`"));
        }
        if positive == 0 {
            return Err(Error::query("`~` needs a conjunct beside it that is not negated")
                .at(self.text.locate(group.tilde.clone()))
                .with_help("write `X & ~Y`; for one edge with any other label, write `!label`"));
        }
        let operands = [take(&mut group.all), take(&mut group.none)].concat();
        let first = operands[0];
        let form = match operator {
            _ if operands.len() == 1 => return Ok(first),
            Operator::And => Form::And { conjuncts: operands, positive },
            Operator::Both => Form::Both(operands),
            Operator::Minus => Form::Minus([first, self.union_of(operands[1..].to_vec())]),
        };
        Ok(self.wrap(first, form))
    }

    fn close(&mut self, group: Group, close: char, start: usize) -> Result<PartId> {
        let mut inner = self.union_of(group.alternatives);
        let mut expected =
            if close == ')' { "`)`, another step, `|` or `&`" } else { "`]`, `=`, another step, `|` or `&`" };
        if close == ']' && self.eat('=') {
            let (term_start, term) = (self.span().start, self.term()?);
            let at = self.syntax.add(Form::At(term), self.span_from(term_start));
            inner = self.wrap(inner, Form::Sequence(vec![inner, at]));
            expected = "`]`";
        }
        if !self.eat(close) {
            let (error, opened) = (self.unexpected(expected), self.text.locate(start..start + 1));
            let help = format!("the bracket was opened at line {}, column {}", opened.line(), opened.column());
            return Err(if error.help().is_some() { error } else { error.with_help(help) });
        }
        if let Some((name, mut arguments)) = group.call {
            arguments.push(inner);
            return Ok(self.syntax.add(Form::Call { name, arguments, caller: self.rule }, self.span_from(start)));
        }
        Ok(if close == ']' { self.syntax.add(Form::Test(inner), self.span_from(start)) } else { inner })
    }

    fn atom(&mut self) -> Result<PartId> {
        let start = self.span().start;
        if *self.peek() == Token::Epsilon {
            let span = self.advance();
            return Ok(self.syntax.add(Form::Sequence(Vec::new()), span));
        }
        if let Some(edges) = self.relation() {
            return self.relation_named(edges);
        }
        if !self.eat('!') {
            return self.label(A_PATH);
        }
        let mut members = Vec::new();
        if !self.eat('(') {
            members.push(self.excluded()?);
        } else {
            while !self.eat(')') {
                if !members.is_empty() && !self.eat('|') {
                    return Err(self.unexpected("`|` or `)`").with_help("`!` takes single labels, as in `!(p | ^q)`"));
                }
                members.push(self.excluded()?);
            }
        }
        Ok(self.syntax.add(Form::Except(members), self.span_from(start)))
    }

    fn relation_named(&mut self, edges: Edges) -> Result<PartId> {
        let start = self.advance().start;
        self.advance();
        let name = self.label("the name of a relation")?;
        self.advance();
        let span = self.span_from(start);
        Ok(match self.syntax.parts[name].form.clone() {
            Form::Label(label) => {
                // Left in the tree, the name could be taken for a rule's.
                self.syntax.parts.pop();
                self.syntax.add(Form::Relation(edges, label), span)
            }
            _ => self.syntax.add(Form::RelationOf(edges, name), span),
        })
    }

    fn excluded(&mut self) -> Result<PartId> {
        let (inverse, label) = (self.eat('^'), self.label("a label to leave out")?);
        Ok(if inverse { self.wrap(label, Form::Inverse(label)) } else { label })
    }

    fn label(&mut self, expected: &str) -> Result<PartId> {
        let span = self.span();
        if let Some(iri) = self.iri()? {
            return Ok(self.syntax.add(Form::Label(Label::Iri(iri)), span));
        }
        let label = match self.peek() {
            Token::Word(name) if !self.at_statement_end() => Label::Name((*name).to_owned()),
            Token::Quoted(text) => Label::Quoted(text.clone()),
            Token::Backticked(text) => Label::Backticked(text.clone()),
            &Token::Variable(name) => {
                let form = self.parameter(name).map_or_else(|| Form::Variable(name.to_owned()), Form::Parameter);
                self.advance();
                return Ok(self.syntax.add(form, span));
            }
            _ => return Err(self.unexpected(expected)),
        };
        self.advance();
        Ok(self.syntax.add(Form::Label(label), span))
    }

    fn parameter(&self, name: &str) -> Option<usize> {
        self.parameters.iter().position(|&parameter| parameter == name)
    }

    fn term(&mut self) -> Result<Term> {
        if let Some(iri) = self.iri()? {
            return Ok(Term::Iri(iri));
        }
        let term = match self.peek() {
            &Token::Word(word) if !self.at_statement_end() => Term::Word(word.to_owned()),
            &Token::Variable(name) => {
                self.parameter(name).map_or_else(|| Term::Variable(name.to_owned()), Term::Parameter)
            }
            Token::Backticked(text) => Term::Backticked(text.clone()),
            Token::Quoted(text) => Term::Quoted(text.clone()),
            _ => return Err(self.unexpected("an IRI, a prefixed name, a literal or an edge-list node")),
        };
        self.advance();
        let Term::Quoted(text) = term else { return Ok(term) };
        if let Token::AtWord(language) = *self.peek() {
            if language.is_empty() {
                return Err(self.unexpected("a language tag, such as `@en`"));
            }
            self.advance();
            Ok(Term::Tagged(text, language.to_ascii_lowercase()))
        } else if self.eat('^') {
            let datatype = if self.eat('^') { self.iri()? } else { None };
            Ok(Term::Typed(text, datatype.ok_or_else(|| self.unexpected("a datatype, as in `^^xsd:date`"))?))
        } else {
            Ok(Term::Quoted(text))
        }
    }

    /// Each repetition after the first counts as a level of nesting.
    fn repetitions(&mut self, mut body: PartId, mut level: usize) -> Result<PartId> {
        while let Token::Sign(sign @ ('*' | '+' | '?' | '{')) = *self.peek() {
            self.check_nesting(level)?;
            level += 1;
            let start = self.advance().start;
            let (min, max) = match sign {
                '*' => (0, None),
                '+' => (1, None),
                '?' => (0, Some(1)),
                _ => self.bounds(start)?,
            };
            body = self.wrap(body, Form::Repeat { body, min, max });
        }
        Ok(body)
    }

    fn bounds(&mut self, start: usize) -> Result<(u32, Option<u32>)> {
        let min = if *self.peek() == Token::Sign(',') { 0 } else { self.count()? };
        let max = match self.eat(',') {
            false => Some(min),
            true if *self.peek() == Token::Sign('}') => None,
            true => Some(self.count()?),
        };
        if !self.eat('}') {
            return Err(self.unexpected("`}`").with_help("a count is `{n}`, `{n,}` or `{n,m}`"));
        }
        match max {
            Some(max) if max < min => Err(Error::query(format!("no count is at least {min} and at most {max}"))
                .at(self.text.locate(self.span_from(start)))
                .with_help(format!("did you mean `{{{max},{min}}}`?"))),
            _ => Ok((min, max)),
        }
    }

    fn count(&mut self) -> Result<u32> {
        let digits = match *self.peek() {
            Token::Word(word) if word.bytes().all(|byte| byte.is_ascii_digit()) => word,
            _ => return Err(self.unexpected("a whole number").with_help("a count is `{n}`, `{n,}` or `{n,m}`")),
        };
        let (limit, span) = (self.text.options.max_repeat, self.advance());
        digits.parse().ok().filter(|&count| count <= limit).ok_or_else(|| {
            Error::limit(format!("this count is above the repetition limit of {limit}"))
                .at(self.text.locate(span))
                .with_help(message!["use `*` or `+`, or raise ", Setting::Repeat])
        })
    }

    fn check_nesting(&self, level: usize) -> Result<()> {
        let limit = self.text.options.max_nesting;
        if level <= limit {
            return Ok(());
        }
        Err(Error::limit(format!("the query is deeper than the nesting limit of {limit} levels"))
            .at(self.text.locate(self.span()))
            .with_help(message!["give the inner part a rule of its own, or raise ", Setting::QueryNesting]))
    }

    /// Adds an expression that runs from `first` to here.
    fn wrap(&mut self, first: PartId, form: Form) -> PartId {
        let span = self.span_from(self.syntax.parts[first].span.start);
        self.syntax.add(form, span)
    }
}
