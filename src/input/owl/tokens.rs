//! The tokens of the functional and Manchester syntaxes, and the names and literals that both spell alike.

use oxigraph::model::NamedNode;

use super::tree::Part;
use crate::base::{Error, Prefixes, Result, has_scheme};
use crate::input::Document;
use crate::input::document::{MAX_RECURSION, quoted};
use crate::input::text::count_lines;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Functional,
    Manchester,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    /// A keyword, a name, a number or a sign.
    Word(&'a str),
    /// Without its angle brackets.
    Iri(&'a str),
    /// Without its quotes, but with its escapes.
    String(&'a str),
    End,
}

/// A whole text's tokens, and how far they have been read.
pub(super) struct Tokens<'a> {
    pub document: &'a Document<'a>,
    /// Those that the text has declared so far, and the standard ones.
    pub prefixes: Prefixes,
    /// Each with its line. The last is [`Token::End`].
    tokens: Vec<(Token<'a>, u64)>,
    position: usize,
    depth: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str, dialect: Dialect, document: &'a Document<'a>) -> Result<Self> {
        let tokens = split(text, dialect, document)?;
        Ok(Self { document, prefixes: Prefixes::predeclared(), tokens, position: 0, depth: 0 })
    }

    /// Those that have not been read.
    pub fn ahead(&self) -> impl Iterator<Item = Token<'a>> {
        self.tokens[self.position..].iter().map(|&(token, _)| token)
    }

    pub fn peek(&self) -> Token<'a> {
        self.tokens[self.position].0
    }

    pub fn peek_second(&self) -> Token<'a> {
        self.ahead().nth(1).unwrap_or(Token::End)
    }

    /// Of the next token.
    pub fn line(&self) -> u64 {
        self.tokens[self.position].1
    }

    pub fn skip(&mut self) {
        self.position = (self.position + 1).min(self.tokens.len() - 1);
    }

    /// Reads this word, if it comes next.
    pub fn accept(&mut self, word: &str) -> bool {
        let is_next = self.peek() == Token::Word(word);
        if is_next {
            self.skip();
        }
        is_next
    }

    pub fn expect(&mut self, word: &str) -> Result<()> {
        if self.accept(word) { Ok(()) } else { Err(self.unexpected(&format!("`{word}`"))) }
    }

    pub fn unexpected(&self, expected: &str) -> Error {
        let found = match self.peek() {
            Token::End => return self.document.cut_short(self.line(), format!("before {expected}")),
            Token::Word(text) | Token::Iri(text) | Token::String(text) => quoted(text),
        };
        self.document.error(self.line(), format!("expected {expected}, not {found}"))
    }

    /// Counts a level of nesting, until [`Self::leave`].
    pub fn enter(&mut self) -> Result<()> {
        self.depth += 1;
        self.document.budget.check()?;
        self.document.check_nesting(self.depth, MAX_RECURSION, || Some(self.line()))
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }

    /// Reads `name:`, then `between` if there is such a sign, then the prefix's IRI.
    pub fn prefix_declaration(&mut self, between: Option<&str>) -> Result<()> {
        let name = if let Token::Word(word) = self.peek() { word.strip_suffix(':') } else { None };
        let name = name.ok_or_else(|| self.unexpected("a prefix that ends in `:`"))?;
        self.skip();
        between.map_or(Ok(()), |sign| self.expect(sign))?;
        if !matches!(self.peek(), Token::Iri(_)) {
            return Err(self.unexpected("an IRI in angle brackets"));
        }
        let iri = self.iri()?;
        self.prefixes.insert(name, iri.as_str());
        Ok(())
    }

    pub fn iri(&mut self) -> Result<NamedNode> {
        let written = match self.peek() {
            Token::Word(word) if !word.starts_with(is_name_start) => return Err(self.unexpected("a name")),
            Token::String(_) | Token::End => return Err(self.unexpected("a name")),
            name => self.spelt_out(name).ok_or_else(|| self.undeclared(name))?,
        };
        let mended = self.document.mended_iri(&written, || Some(self.line()))?.unwrap_or(written);
        self.skip();
        let absolute =
            if has_scheme(&mended) { mended } else { self.document.base.resolve_unchecked(&mended).into_inner() };
        Ok(NamedNode::new_unchecked(absolute))
    }

    /// The IRI that a name stands for, unchecked. A name without a colon has the empty prefix.
    pub fn spelt_out(&self, name: Token<'_>) -> Option<String> {
        match name {
            Token::Iri(iri) => Some(iri.to_owned()),
            Token::Word(word) => {
                let (prefix, local) = word.split_once(':').unwrap_or(("", word));
                Some([self.prefixes.get(prefix)?, &local.replace('\\', "")].concat())
            }
            _ => None,
        }
    }

    fn undeclared(&self, name: Token<'_>) -> Error {
        let Token::Word(word) = name else { return self.unexpected("a name") };
        self.document.error(self.line(), format!("the prefix of {} is not declared", quoted(word)))
    }

    /// A name, an anonymous individual or a literal in quotes.
    pub fn term(&mut self) -> Result<Part> {
        match self.peek() {
            Token::Word(word) if word.starts_with("_:") => {
                self.skip();
                Ok(Part::anonymous(word))
            }
            Token::String(escaped) => self.literal(escaped),
            _ => Ok(Part::Iri(self.iri()?)),
        }
    }

    fn literal(&mut self, escaped: &str) -> Result<Part> {
        let line = self.line();
        let text = unescape(escaped);
        self.skip();
        if self.accept("^^") {
            return Part::typed_literal(&text, self.iri()?, self.document, line);
        }
        let language = if let Token::Word(word) = self.peek() { word.strip_prefix('@') } else { None };
        if language.is_some() {
            self.skip();
        }
        Part::literal(&text, language, None, self.document, line)
    }
}

fn is_name_start(first: char) -> bool {
    first.is_alphanumeric() || matches!(first, ':' | '_') || !first.is_ascii()
}

/// OWL escapes only `"` and `\`. Any other backslash stands for itself.
fn unescape(escaped: &str) -> String {
    let pieces: Vec<_> = escaped.split(r"\\").map(|piece| piece.replace("\\\"", "\"")).collect();
    pieces.join(r"\")
}

fn split<'a>(text: &'a str, dialect: Dialect, document: &Document<'_>) -> Result<Vec<(Token<'a>, u64)>> {
    let mut tokens = Vec::new();
    let mut rest = text;
    let mut line = 1;
    // Between square brackets, Manchester's `<` compares numbers.
    let mut in_facets = false;
    while let Some(first) = rest.chars().next() {
        let follows_carets = matches!(tokens.last(), Some((Token::Word("^^"), _)));
        let length = match first {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            _ if first.is_whitespace() => rest.len() - rest.trim_start().len(),
            '"' => {
                let unclosed = || document.cut_short(line, "inside a string that starts on this line");
                let end = find_unescaped(&rest[1..], |c| c == '"').ok_or_else(unclosed)? + 1;
                tokens.push((Token::String(&rest[1..end]), line));
                end + 1
            }
            '<' if !in_facets || follows_carets => {
                let end = iri_end(rest, line, document)?;
                tokens.push((Token::Iri(&rest[1..end]), line));
                end + 1
            }
            _ => {
                in_facets = dialect == Dialect::Manchester && (first == '[' || (in_facets && first != ']'));
                let word = word(rest, dialect);
                tokens.push((Token::Word(word), line));
                word.len()
            }
        };
        line += count_lines(&rest.as_bytes()[..length]);
        rest = &rest[length..];
    }
    let last_line = tokens.last().map_or(1, |&(_, line)| line);
    tokens.push((Token::End, last_line));
    Ok(tokens)
}

fn iri_end(text: &str, line: u64, document: &Document<'_>) -> Result<usize> {
    let Some(length) = text[1..].find(['>', '<', '\n']) else {
        return Err(document.cut_short(line, "inside an IRI that starts on this line"));
    };
    if !text[1 + length..].starts_with('>') {
        return Err(document.error(line, format!("the IRI {} has no closing `>`", quoted(&text[1..=length]))));
    }
    Ok(1 + length)
}

/// The sign or the word with which the text starts.
fn word(text: &str, dialect: Dialect) -> &str {
    let signs = match dialect {
        Dialect::Functional => "()=<>\"^",
        Dialect::Manchester => "()=<>\"^[]{},?",
    };
    if let Some(sign) = ["^^", "<=", ">=", "->"].into_iter().find(|sign| text.starts_with(sign)) {
        return sign;
    }
    let end = find_unescaped(text, |c| c.is_whitespace() || signs.contains(c)).unwrap_or(text.len());
    &text[..end.max(1)]
}

fn find_unescaped(text: &str, is_wanted: impl Fn(char) -> bool) -> Option<usize> {
    let mut characters = text.char_indices();
    loop {
        match characters.next()? {
            (_, '\\') => drop(characters.next()),
            (position, character) if is_wanted(character) => return Some(position),
            _ => {}
        }
    }
}
