//! SPARQL text cut into tokens: just enough to tell keywords and brackets from strings, IRIs and comments.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A keyword, a number, a prefixed name or a blank node.
    Word,
    Variable,
    Iri,
    /// A string, or its language tag.
    String,
    Open,
    Close,
    Operator,
    /// A string or an IRI that is not closed.
    Broken,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
}

impl<'a> Token<'a> {
    pub fn span(self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    pub fn is(self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }

    /// Oxigraph needs no space around a keyword, so it also finds one that is glued to its neighbour.
    pub fn has(self, keyword: &str) -> bool {
        let word = match self.prefixed_name() {
            Some((prefix, _)) if prefix.eq_ignore_ascii_case(keyword) => return false,
            Some((prefix, _)) => prefix,
            None => self.text,
        };
        self.kind == Kind::Word
            && word.as_bytes().windows(keyword.len()).any(|part| part.eq_ignore_ascii_case(keyword.as_bytes()))
    }

    pub fn prefixed_name(self) -> Option<(&'a str, &'a str)> {
        self.text.split_once(':').filter(|&(prefix, _)| self.kind == Kind::Word && prefix != "_")
    }
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    text: &'a str,
    position: usize,
    /// The last token, and the one before it.
    recent: [Option<Token<'a>>; 2],
    brackets: Vec<Bracket>,
}

/// What an open bracket holds. Only in an expression can `<` be an operator.
#[derive(Clone, Copy, PartialEq)]
enum Bracket {
    Expression,
    Subquery,
    Other,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str, position: usize) -> Self {
        Self { text, position, recent: [None; 2], brackets: Vec::new() }
    }

    /// Where the last token ended.
    pub fn position(&self) -> usize {
        self.position
    }

    fn skip_space(&mut self) {
        loop {
            let rest = self.text[self.position..].trim_start_matches([' ', '\t', '\r', '\n']);
            self.position = self.text.len() - rest.len();
            if !rest.starts_with('#') {
                return;
            }
            self.position += rest.find(['\r', '\n']).unwrap_or(rest.len());
        }
    }

    fn expects_operator(&self) -> bool {
        self.brackets.last() == Some(&Bracket::Expression)
            && self.recent[0]
                .is_some_and(|last| !matches!(last.kind, Kind::Open | Kind::Operator) && !last.is("DISTINCT"))
    }

    fn bracket(&self, open: Token<'_>) -> Bracket {
        let follows = |back: usize, keyword| self.recent[back].is_some_and(|token| token.has(keyword));
        let is_call = self.recent[0].is_some_and(|last| matches!(last.kind, Kind::Word | Kind::Iri));
        let holds_expression = self.brackets.last() != Some(&Bracket::Other)
            || follows(0, "FILTER")
            || follows(0, "BIND")
            || (is_call && follows(1, "FILTER"));
        if open.text == "(" && holds_expression && !follows(0, "<<") { Bracket::Expression } else { Bracket::Other }
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        self.skip_space();
        let rest = &self.text[self.position..];
        let (kind, length) = match rest.chars().next()? {
            '(' | '[' | '{' => (Kind::Open, 1),
            ')' | ']' | '}' => (Kind::Close, 1),
            '"' | '\'' => string(rest),
            '<' if rest.starts_with("<<") && !self.expects_operator() => (Kind::Open, 2),
            '>' if rest.starts_with(">>") => (Kind::Close, 2),
            '<' if !self.expects_operator() => iri_length(rest).map_or((Kind::Broken, 1), |length| (Kind::Iri, length)),
            '?' | '$' if rest[1..].starts_with(is_name_char) => {
                (Kind::Variable, rest[1..].find(|c| !is_name_char(c)).map_or(rest.len(), |end| end + 1))
            }
            '@' => (
                Kind::String,
                rest[1..].find(|c: char| !c.is_ascii_alphanumeric() && c != '-').map_or(rest.len(), |end| end + 1),
            ),
            c if c == ':' || is_name_char(c) => (Kind::Word, word_length(rest)),
            _ => (Kind::Operator, 1),
        };
        let token = Token { kind, text: &rest[..length], start: self.position };
        match (kind, self.recent[0]) {
            (Kind::Open, _) => self.brackets.push(self.bracket(token)),
            (Kind::Close, _) => drop(self.brackets.pop()),
            (_, Some(Token { text: "{", .. })) if token.has("SELECT") => {
                self.brackets.pop();
                self.brackets.push(Bracket::Subquery);
            }
            _ => {}
        }
        self.position += length;
        self.recent = [Some(token), self.recent[0]];
        Some(token)
    }
}

fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || !c.is_ascii()
}

/// A word without a colon has only name characters, so that `1-1` is three tokens.
fn word_length(text: &str) -> usize {
    /// Looking no further for a colon keeps the time linear.
    const LONGEST_PREFIX: usize = 256;
    let in_prefix = |c| is_name_char(c) || matches!(c, '-' | '.');
    if text.chars().take(LONGEST_PREFIX).find(|&c| !in_prefix(c)) != Some(':')
        || text.starts_with(|c: char| c.is_ascii_digit())
    {
        return text.find(|c| !is_name_char(c)).unwrap_or(text.len());
    }
    let (mut end, mut escaped) = (0, false);
    for (at, c) in text.char_indices() {
        if escaped || is_name_char(c) || matches!(c, ':' | '%' | '-') {
            end = at + c.len_utf8();
        } else if !matches!(c, '.' | '\\') {
            break;
        }
        escaped = !escaped && c == '\\';
    }
    end
}

fn iri_length(text: &str) -> Option<usize> {
    let end = 1 + text[1..].find(|c| c <= ' ' || "<>\"{}|^`".contains(c))?;
    text[end..].starts_with('>').then_some(end + 1)
}

/// A short string that is never closed ends with its line.
fn string(text: &str) -> (Kind, usize) {
    let bytes = text.as_bytes();
    let long = [bytes[0]; 3];
    let quote = if bytes.starts_with(&long) { &long[..] } else { &long[..1] };
    let mut at = quote.len();
    while at < bytes.len() {
        match bytes[at] {
            b'\\' => at += 2,
            b'\n' | b'\r' if quote.len() == 1 => return (Kind::Broken, at),
            _ if bytes[at..].starts_with(quote) => return (Kind::String, at + quote.len()),
            _ => at += 1,
        }
    }
    (Kind::Broken, bytes.len())
}
