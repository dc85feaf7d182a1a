//! Query text to tokens. IRIs, prefixed names and strings are spelt as in SPARQL 1.1, section 19.8.

use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    /// A name or a number.
    Word(&'a str),
    /// `@prefix`, `@base` or a language tag, without the `@`.
    AtWord(&'a str),
    Iri(String),
    Prefixed(&'a str, String),
    Quoted(String),
    /// A node's or a relation's label, without its backticks.
    Backticked(String),
    /// Without its `$`.
    Variable(&'a str),
    /// `&&`
    Both,
    Arrow,
    Epsilon,
    Sign(char),
    /// Text that is no token, and why.
    Invalid(String),
    End,
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    at: usize,
    /// After `=`, a word may be a signed number.
    wants_term: bool,
    begins_argument: bool,
}

impl<'a> Iterator for Lexer<'a> {
    type Item = (Token<'a>, Range<usize>);

    fn next(&mut self) -> Option<Self::Item> {
        self.skip_blanks();
        let (start, first) = (self.at, self.peek()?);
        let token = self.token(first).unwrap_or_else(Token::Invalid);
        self.wants_term = token == Token::Sign('=');
        self.begins_argument = matches!(token, Token::Sign('(' | ','));
        Some((token, start..self.at))
    }
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, span: Range<usize>) -> Self {
        Self { text: &text[..span.end], at: span.start, wants_term: false, begins_argument: false }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn bump(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.at += c.len_utf8())
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.at += if found { text.len() } else { 0 };
        found
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !wanted(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    fn skip_blanks(&mut self) {
        loop {
            self.take_while(|c| c.is_whitespace() || c == '\u{feff}');
            if !self.eat("#") {
                return;
            }
            self.take_while(|c| !is_line_end(c));
        }
    }

    fn token(&mut self, first: char) -> Result<Token<'a>, String> {
        if self.eat("->") || self.eat("→") {
            return Ok(Token::Arrow);
        }
        // A signed number may also be an argument.
        if (self.wants_term || (self.begins_argument && "+-.".contains(first))) && is_number_start(self.rest()) {
            return Ok(Token::Word(self.take_while(|c| is_name_part(c) || matches!(c, '+' | '.' | ':'))));
        }
        if first == ':' || is_name_start(first) {
            return self.name();
        }
        self.bump();
        Ok(match first {
            '<' => Token::Iri(self.delimited(">", "IRI")?),
            '"' if self.eat("\"\"") => Token::Quoted(self.delimited("\"\"\"", "string")?),
            '\'' if self.eat("''") => Token::Quoted(self.delimited("'''", "string")?),
            '"' => Token::Quoted(self.delimited("\"", "string")?),
            '\'' => Token::Quoted(self.delimited("'", "string")?),
            '@' => Token::AtWord(self.take_while(|c| c.is_ascii_alphanumeric() || c == '-')),
            '`' => Token::Backticked(self.delimited("`", "label")?),
            '&' if self.eat("&") => Token::Both,
            '$' if !self.peek().is_some_and(is_name_start) => Token::Epsilon,
            '$' => Token::Variable(self.take_while(is_name_start)),
            '¬' => Token::Sign('~'),
            sign => Token::Sign(sign),
        })
    }

    fn name(&mut self) -> Result<Token<'a>, String> {
        let start = self.at;
        // pyformlang, which writes CFPQ_Data's grammars, puts `#CNF#` into the names that it makes up.
        while self.eat_name_part(false) || self.eat("'") || self.eat("#CNF#") {}
        let word = &self.text[start..self.at];
        if !self.eat(":") {
            return Ok(if matches!(word, "epsilon" | "ε" | "ϵ") { Token::Epsilon } else { Token::Word(word) });
        }
        let mut local = String::new();
        loop {
            let from = self.at;
            if self.eat("\\") {
                let escaped = self.bump().filter(|&c| "_~.-!$&'()*+,;=/?#@%".contains(c));
                local.push(escaped.ok_or(
                    "in a prefixed name, `\\` can only stand before punctuation, so a difference needs a space",
                )?);
            } else if self.eat_name_part(true) {
                local.push_str(&self.text[from..self.at]);
            } else {
                return Ok(Token::Prefixed(word, local));
            }
        }
    }

    /// A name neither ends in a dot nor runs into an arrow.
    fn eat_name_part(&mut self, local: bool) -> bool {
        let fits = |c| is_name_part(c) || (local && matches!(c, ':' | '%'));
        let rest = self.rest();
        let after_dots = rest.trim_start_matches('.');
        let dots = rest.len() - after_dots.len();
        let length = match after_dots.chars().next() {
            Some(c) if fits(c) && !after_dots.starts_with("->") => dots + c.len_utf8(),
            Some('\\') if local => dots,
            _ => 0,
        };
        self.at += length;
        length > 0
    }

    /// Reads up to `close`, even past a bad escape, so that one mistake gives one message.
    fn delimited(&mut self, close: &str, what: &str) -> Result<String, String> {
        let mut content = Ok(String::new());
        while !self.eat(close) {
            let stops = |c| (is_line_end(c) && close.len() == 1) || (c == '<' && close == ">");
            if self.peek().is_none_or(stops) {
                return Err(format!("this {what} has no closing `{close}`"));
            }
            let next = self.bump().and_then(|c| if c == '\\' { self.escape() } else { Some(c) });
            match (next, &mut content) {
                (Some(c), Ok(content)) => content.push(c),
                _ => content = Err(format!(r#"this {what} has an escape other than \t \b \n \r \f \" \' \\ \uXXXX"#)),
            }
        }
        content
    }

    fn escape(&mut self) -> Option<char> {
        let digits = match self.bump()? {
            'u' => 4,
            'U' => 8,
            c => return "tbnrf\"'\\".find(c).map(|at| b"\t\x08\n\r\x0c\"'\\"[at] as char),
        };
        let hex = self.rest().get(..digits).filter(|hex| hex.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
        self.at += digits;
        char::from_u32(u32::from_str_radix(hex, 16).ok()?)
    }
}

fn is_line_end(c: char) -> bool {
    matches!(c, '\n' | '\r')
}

fn is_number_start(text: &str) -> bool {
    let text = text.strip_prefix(['+', '-']).unwrap_or(text);
    text.strip_prefix('.').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit())
}

fn is_name_start(c: char) -> bool {
    c.is_alphanumeric()
        || matches!(c, '_' | '\u{f8}'..='\u{2ff}' | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}' | '\u{200c}' | '\u{200d}')
        || matches!(c, '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}' | '\u{3001}'..='\u{d7ff}')
        || matches!(c, '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}' | '\u{10000}'..='\u{effff}')
}

fn is_name_part(c: char) -> bool {
    is_name_start(c) || matches!(c, '-' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}' | '\u{2040}')
}

/// Where the `}` stands that closes a block of rules which begins at `start`.
pub(crate) fn block_end(text: &str, start: usize) -> Option<usize> {
    let mut open = 1_usize;
    let end = Lexer::new(text, start..text.len()).find(|(token, _)| {
        match token {
            Token::Sign('{') => open += 1,
            Token::Sign('}') => open -= 1,
            _ => {}
        }
        open == 0
    });
    end.map(|(_, span)| span.start)
}
