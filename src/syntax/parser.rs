//! Tokens to rules. After a mistake it goes on at the next rule, so that all are reported together.

use std::ops::Range;

use oxiri::Iri as Base;

use super::Answers;
use super::lexer::{Lexer, Token};
use super::tree::{Iri, Syntax, Text, report};
use crate::base::spelling::MOST_REPORTED;
use crate::base::{Error, ErrorKind, Result, has_scheme, mend_iri};

pub(super) struct Parser<'a> {
    pub syntax: &'a mut Syntax,
    pub text: &'a mut Text,
    /// The last is [`Token::End`].
    tokens: Vec<(Token<'a>, Range<usize>)>,
    at: usize,
    /// The keywords that this text does not use as rule names.
    keywords: Vec<&'static str>,
    base: Option<Base<String>>,
}

/// Adds the rules of `text` to `syntax`, and its declarations to `text`.
pub(super) fn parse(syntax: &mut Syntax, text: &mut Text) -> Result<()> {
    let source = text.source.clone();
    let mut tokens: Vec<_> = Lexer::new(&source.text, text.span()).collect();
    let end = tokens.last().map_or(text.span().start, |(_, span)| span.end);
    tokens.push((Token::End, end..end));
    let is_rule = |name| tokens.windows(2).any(|pair| pair[0].0 == Token::Word(name) && pair[1].0 == Token::Arrow);
    let keywords = ["PREFIX", "BASE", "START", "ANSWERS"].into_iter().filter(|word| !is_rule(word)).collect();
    let base = text.options.base.clone();
    Parser { syntax, text, tokens, at: 0, keywords, base }.statements()
}

impl<'a> Parser<'a> {
    fn statements(&mut self) -> Result<()> {
        let (mut errors, rules_before) = (Vec::new(), self.syntax.rules.len());
        while *self.peek() != Token::End && errors.len() < MOST_REPORTED {
            let began = self.at;
            let outcome = match self.keyword() {
                Some(keyword) => self.declaration(keyword),
                None => self.rule(self.syntax.rules.len() == rules_before),
            };
            match outcome {
                Ok(()) => {}
                Err(error) if error.kind() == ErrorKind::Limit => return Err(error),
                Err(error) => {
                    errors.push(error);
                    self.at = self.at.max(began + 1);
                    while !self.at_statement_end() {
                        self.advance();
                    }
                }
            }
        }
        if errors.is_empty() && self.syntax.rules.len() == rules_before {
            errors.push(
                self.mistake("the query has no rules").with_help("write a path, or a rule such as `S -> a S? b`"),
            );
        }
        report(errors)
    }

    fn rule(&mut self, is_first: bool) -> Result<()> {
        let location = self.text.locate(self.span());
        let name = match (self.peek(), self.peek_ahead(1)) {
            (&Token::Word(name), Token::Arrow) => name,
            _ if is_first => "",
            _ => return Err(self.unexpected("a rule, such as `Name -> label`")),
        };
        self.at += if name.is_empty() { 0 } else { 2 };
        self.syntax.define(name, location.clone());
        let alternatives = self.body(!name.is_empty())?;
        self.syntax.define(name, location).extend(alternatives);
        Ok(())
    }

    /// The declaration that begins here. `prefix` may be a label, so in lower case it counts only before `name: <iri>`.
    fn keyword(&self) -> Option<&'static str> {
        match (self.peek(), self.peek_ahead(1), self.peek_ahead(2)) {
            (Token::AtWord("prefix"), ..) => Some("PREFIX"),
            (Token::AtWord("base"), ..) => Some("BASE"),
            (Token::Word(word), Token::Prefixed(_, local), Token::Iri(_))
                if local.is_empty() && word.eq_ignore_ascii_case("prefix") =>
            {
                Some("PREFIX")
            }
            (Token::Word(word), ..) => self.keywords.iter().copied().find(|keyword| keyword == word),
            _ => None,
        }
    }

    fn declaration(&mut self, keyword: &str) -> Result<()> {
        self.advance();
        match (keyword, self.peek().clone()) {
            ("PREFIX", Token::Prefixed(name, local)) if local.is_empty() => {
                self.advance();
                let iri = self.bracketed_iri()?;
                self.text.prefixes.insert(name.to_owned(), iri);
            }
            ("PREFIX", _) => return Err(self.unexpected("a prefix, as in `PREFIX ex: <http://example.org/>`")),
            ("BASE", _) => {
                let location = self.text.locate(self.span());
                let base = Base::parse(self.bracketed_iri()?);
                self.base = Some(base.map_err(|error| Error::query(format!("bad base IRI: {error}")).at(location))?);
            }
            ("START", _) if self.text.start.is_some() => return Err(self.mistake("there is already a START")),
            ("START", Token::Word(name)) if !self.at_statement_end() => {
                self.text.start = Some((name.to_owned(), self.advance()));
            }
            ("START", _) => return Err(self.unexpected("the name of a rule")),
            (_, _) if self.text.answers.is_some() => return Err(self.mistake("there is already an ANSWERS")),
            (_, token) => {
                self.text.answers = Some(match token {
                    Token::Word(word) if word.eq_ignore_ascii_case("exact") => Answers::Exact,
                    Token::Word(word) if word.eq_ignore_ascii_case("candidates") => Answers::Candidates,
                    _ => return Err(self.unexpected("`exact` or `candidates`")),
                });
                self.advance();
            }
        }
        self.eat('.');
        Ok(())
    }

    fn bracketed_iri(&mut self) -> Result<String> {
        let Token::Iri(iri) = self.peek() else { return Err(self.unexpected("an IRI in angle brackets")) };
        // A flaw is mended as it is in the data, so that the two still match.
        let iri = mend_iri(iri).unwrap_or_else(|| iri.clone());
        let iri = match &self.base {
            Some(base) if !has_scheme(&iri) => {
                base.resolve(&iri).map_err(|error| self.mistake(format!("bad IRI: {error}")))?.into_inner()
            }
            _ => iri,
        };
        self.advance();
        Ok(iri)
    }

    /// Reads `<iri>` or `prefix:name`, if one is next.
    pub fn iri(&mut self) -> Result<Option<Iri>> {
        let iri = match self.peek() {
            Token::Iri(_) => return Ok(Some(Iri::Full(self.bracketed_iri()?))),
            Token::Prefixed(prefix, local) => match self.text.prefixes.get(*prefix) {
                Some(namespace) => Iri::Full(format!("{namespace}{local}")),
                None => Iri::Prefixed((*prefix).to_owned(), local.clone()),
            },
            _ => return Ok(None),
        };
        self.advance();
        Ok(Some(iri))
    }

    /// Whether the text ends here, or another rule or a declaration begins.
    pub fn at_statement_end(&self) -> bool {
        matches!((self.peek(), self.peek_ahead(1)), (Token::End, _) | (Token::Word(_), Token::Arrow))
            || self.keyword().is_some()
    }

    pub fn peek(&self) -> &Token<'a> {
        &self.tokens[self.at].0
    }

    fn peek_ahead(&self, tokens: usize) -> &Token<'a> {
        self.tokens.get(self.at + tokens).map_or(&Token::End, |(token, _)| token)
    }

    pub fn span(&self) -> Range<usize> {
        self.tokens[self.at].1.clone()
    }

    /// From `start` to the end of the last token read.
    pub fn span_from(&self, start: usize) -> Range<usize> {
        let end = self.at.checked_sub(1).map_or(start, |last| self.tokens[last].1.end);
        start.min(end)..end
    }

    /// Passes a token, and gives its place.
    pub fn advance(&mut self) -> Range<usize> {
        let span = self.span();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        span
    }

    pub fn eat(&mut self, sign: char) -> bool {
        let found = *self.peek() == Token::Sign(sign);
        self.at += usize::from(found);
        found
    }

    pub fn mistake(&self, message: impl Into<String>) -> Error {
        Error::query(message).at(self.text.locate(self.span()))
    }

    pub fn unexpected(&self, expected: &str) -> Error {
        let (mut span, spelling) = (self.span(), &self.text.source.text[self.span()]);
        let found = match self.peek() {
            Token::Invalid(why) => return self.mistake(why),
            Token::End => "the end of the query".to_owned(),
            Token::Word(name) if *self.peek_ahead(1) == Token::Arrow => {
                // What is missing belongs to the rule before, so point at its end.
                span = self.span_from(span.start);
                format!("the next rule, `{name}`")
            }
            Token::Sign(sign) if !sign.is_ascii_graphic() => format!("`{}`", sign.escape_debug()),
            _ => format!("`{}`", &spelling[..spelling.floor_char_boundary(60)]),
        };
        let error = Error::query(format!("expected {expected}, found {found}")).at(self.text.locate(span));
        match self.peek() {
            Token::Arrow => error.with_help("a rule begins with a plain name, as in `Name -> label`"),
            Token::Sign('=' | '-' | '>') => {
                error.with_help("a rule is `Name -> label`, and a test is `[label = term]`")
            }
            Token::Sign(';' | '.' | ',') => error.with_help("steps and rules need nothing between them but spaces"),
            Token::Sign('~') => error.with_help("`~` negates a whole conjunct, as in `X & ~Y`"),
            _ => error,
        }
    }
}
