//! Tokens to rules. After a mistake it goes on at the next rule, so that all are reported together.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use oxiri::Iri as Base;

use super::Answers;
use super::expand::MOST_VARIABLES;
use super::lexer::{Lexer, Token};
use super::tree::{Edges, Iri, Syntax, Text, WrittenRuleId, report};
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
    rule_names: RuleNames,
    argument_lists: HashSet<usize>,
    /// The rule that is being read.
    pub rule: WrittenRuleId,
    pub parameters: Vec<&'a str>,
}

/// For the name of each rule, whether it has parameters.
pub(super) type RuleNames = HashMap<String, bool>;

type Tokens<'a> = [(Token<'a>, Range<usize>)];

/// The start of a rule: `Name ->` or `Name($p, $q) ->`.
struct Head<'a> {
    name: &'a str,
    parameters: Vec<&'a str>,
    /// In tokens.
    length: usize,
}

impl<'a> Head<'a> {
    fn at(tokens: &Tokens<'a>) -> Option<Self> {
        let mut tokens = tokens.iter().map(|(token, _)| token);
        let &Token::Word(name) = tokens.next()? else { return None };
        let mut parameters = Vec::new();
        let mut next = tokens.next()?;
        while *next == Token::Sign(if parameters.is_empty() { '(' } else { ',' }) {
            let &Token::Variable(parameter) = tokens.next()? else { return None };
            parameters.push(parameter);
            next = tokens.next()?;
        }
        let length = if parameters.is_empty() { 2 } else { 3 + 2 * parameters.len() };
        if !parameters.is_empty() {
            next = tokens.next().filter(|_| *next == Token::Sign(')'))?;
        }
        (*next == Token::Arrow).then_some(Self { name, parameters, length })
    }
}

fn names_in(tokens: &Tokens<'_>) -> RuleNames {
    let heads = (0..tokens.len()).filter_map(|start| Head::at(&tokens[start..]));
    heads.map(|head| (head.name.to_owned(), !head.parameters.is_empty())).collect()
}

pub(super) fn rule_names(text: &Text) -> RuleNames {
    names_in(&Vec::from_iter(Lexer::new(&text.source.text, text.span())))
}

/// The positions of the opening brackets that have a comma directly inside.
fn argument_lists(tokens: &Tokens<'_>) -> HashSet<usize> {
    let mut open = Vec::new();
    let mut lists = HashSet::default();
    for (position, (token, _)) in tokens.iter().enumerate() {
        match token {
            Token::Sign('(' | '[' | '{') => open.push(position),
            Token::Sign(')' | ']' | '}') => _ = open.pop(),
            Token::Sign(',') => lists.extend(open.last()),
            _ => {}
        }
    }
    lists
}

/// Adds the rules of `text` to `syntax`, and its declarations to `text`. It may call the rules `elsewhere`.
pub(super) fn parse(syntax: &mut Syntax, text: &mut Text, elsewhere: &RuleNames) -> Result<()> {
    let source = text.source.clone();
    let mut tokens: Vec<_> = Lexer::new(&source.text, text.span()).collect();
    let end = tokens.last().map_or(text.span().start, |(_, span)| span.end);
    tokens.push((Token::End, end..end));
    let own = names_in(&tokens);
    let keywords = ["PREFIX", "BASE", "START", "ANSWERS"].into_iter().filter(|&word| !own.contains_key(word));
    let mut parser = Parser {
        base: text.options.base.clone(),
        keywords: keywords.collect(),
        rule_names: elsewhere.clone().into_iter().chain(own).collect(),
        argument_lists: argument_lists(&tokens),
        rule: syntax.rules.next_idx(),
        parameters: Vec::new(),
        syntax,
        text,
        tokens,
        at: 0,
    };
    parser.statements()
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
        let head = match Head::at(&self.tokens[self.at..]) {
            Some(head) => head,
            None if is_first => Head { name: "", parameters: Vec::new(), length: 0 },
            None => return Err(self.unexpected("a rule, such as `Name -> label`")),
        };
        self.at += head.length;
        if head.parameters.len() > MOST_VARIABLES {
            return Err(Error::limit(format!("a rule may have at most {MOST_VARIABLES} parameters")).at(location));
        }
        let mut seen = HashSet::default();
        if let Some(twice) = head.parameters.iter().find(|&name| !seen.insert(name)) {
            return Err(Error::query(format!("`{}` has the parameter `${twice}` twice", head.name)).at(location));
        }
        self.rule = self.syntax.define(head.name, head.parameters.len(), location)?;
        self.parameters = head.parameters;
        let alternatives = self.body(!head.name.is_empty())?;
        self.syntax.add_alternatives(self.rule, alternatives);
        Ok(())
    }

    /// The name of the rule that is called here, if one is.
    pub fn callee(&self) -> Option<&'a str> {
        let (&Token::Word(name), Token::Sign('(')) = (self.peek(), self.peek_ahead(1)) else { return None };
        // Commas show a call even where the rule is in a text that has yet to be merged with this one.
        let is_adjacent = self.span().end == self.tokens[self.at + 1].1.start;
        let has_commas = is_adjacent && self.argument_lists.contains(&(self.at + 1));
        let is_call = has_commas || self.rule_names.get(name) == Some(&true);
        (is_call && !self.at_statement_end()).then_some(name)
    }

    /// Whether `Some(R)` or `Entailed(R)` begins here.
    pub fn relation(&self) -> Option<Edges> {
        let edges = Edges::ALL.into_iter().find(|edges| *self.peek() == Token::Word(edges.keyword()))?;
        let is_name = matches!(
            self.peek_ahead(2),
            Token::Word(_)
                | Token::Iri(_)
                | Token::Prefixed(..)
                | Token::Quoted(_)
                | Token::Backticked(_)
                | Token::Variable(_)
        );
        let has_shape = *self.peek_ahead(1) == Token::Sign('(') && is_name && *self.peek_ahead(3) == Token::Sign(')');
        let is_taken = self.rule_names.contains_key(edges.keyword()) || self.text.options.labels.contains(&edges);
        (has_shape && !is_taken).then_some(edges)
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
        *self.peek() == Token::End || Head::at(&self.tokens[self.at..]).is_some() || self.keyword().is_some()
    }

    pub fn peek(&self) -> &Token<'a> {
        &self.tokens[self.at].0
    }

    pub fn peek_ahead(&self, tokens: usize) -> &Token<'a> {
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
            Token::Word(name) if Head::at(&self.tokens[self.at..]).is_some() => {
                // What is missing belongs to the rule before, so point at its end.
                span = self.span_from(span.start);
                format!("the next rule, `{name}`")
            }
            Token::Sign(sign) if !sign.is_ascii_graphic() => format!("`{}`", sign.escape_debug()),
            _ => format!("`{}`", &spelling[..spelling.floor_char_boundary(60)]),
        };
        let error = Error::query(format!("expected {expected}, found {found}")).at(self.text.locate(span));
        match self.peek() {
            Token::Arrow => {
                error.with_help("a rule begins with a plain name, as in `Name -> label` or `Name($p) -> $p`")
            }
            Token::Sign('=' | '-' | '>') => {
                error.with_help("a rule is `Name -> label`, and a test is `[label = term]`")
            }
            Token::Sign(';' | '.' | ',') => error.with_help("steps and rules need nothing between them but spaces"),
            Token::Sign('~') => error.with_help("`~` negates a whole conjunct, as in `X & ~Y`"),
            _ => error,
        }
    }
}
