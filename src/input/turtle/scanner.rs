//! Finds the strings, IRIs, comments and brackets of Turtle and its kin, without parsing it.
//!
//! That is enough to mend IRIs and language tags, to measure nesting, and to know where a statement ends:
//! at a dot that is followed by white space and stands in none of those four.

use std::ops::Range;

use crate::base::{Error, Reservation, Result};
use crate::input::Text;
use crate::input::document::{MAX_NESTING, MAX_RECURSION, quoted};
use crate::input::parallel::PIECE_BYTES;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::input) enum Dialect {
    /// Turtle and N-Triples are subsets of it.
    TriG,
    NQuads,
    N3,
}

/// A stretch of mended text that ends between two tokens.
pub(in crate::input) struct Piece {
    pub text: String,
    pub first_line: u64,
    pub starts_statement: bool,
    _memory: Reservation,
}

pub(in crate::input) struct Scanner<'a> {
    text: Text<'a>,
    dialect: Dialect,
    depth: usize,
    at_statement: bool,
    /// For the piece in hand, by offsets in the rest of the text.
    replacements: Vec<(Range<usize>, String)>,
}

static STARTS_TOKEN: [bool; 256] = crate::base::byte_set(b"<\"'#\\.[](){}~");

impl<'a> Scanner<'a> {
    pub fn new(text: Text<'a>, dialect: Dialect) -> Self {
        Self { text, dialect, depth: 0, at_statement: true, replacements: Vec::new() }
    }

    pub fn next_piece(&mut self) -> Result<Option<Piece>> {
        let mut at = 0;
        let ends_statement = loop {
            let bytes = self.text.rest().as_bytes();
            let Some(skipped) = bytes[at..].iter().position(|&byte| STARTS_TOKEN[usize::from(byte)]) else {
                at = bytes.len();
                if self.text.fill()? {
                    continue;
                }
                break false;
            };
            at += skipped;
            let ends_statement = at >= PIECE_BYTES
                && matches!(bytes[at..], [b'.' | b'}', b' ' | b'\t' | b'\n', ..])
                && !bytes[at - 1..].starts_with(b"|}");
            match self.token_end(at)? {
                Some(end) if ends_statement && self.depth == 0 => {
                    at = end + 1;
                    break true;
                }
                // One statement or graph can be of any size.
                Some(end) if at >= 4 * PIECE_BYTES => {
                    at = end;
                    break false;
                }
                Some(end) => at = end,
                None if self.text.fill()? => {}
                None => return Err(self.unfinished(at)),
            }
        };
        (at > 0).then(|| self.cut(at, ends_statement)).transpose()
    }

    fn cut(&mut self, end: usize, ends_statement: bool) -> Result<Piece> {
        let mut memory = self.text.document().budget.reserve(0)?;
        memory.cover(end)?;
        let (rest, mut text, mut copied) = (self.text.rest(), String::with_capacity(end), 0);
        for (range, replacement) in self.replacements.drain(..) {
            text.extend([&rest[copied..range.start], &replacement]);
            copied = range.end;
        }
        text.push_str(&rest[copied..end]);
        let first_line = self.text.line_at(0);
        self.text.advance(end);
        let starts_statement = std::mem::replace(&mut self.at_statement, ends_statement);
        Ok(Piece { text, first_line, starts_statement, _memory: memory })
    }

    /// Where the token at `at` ends, or `None` if that is not yet in sight.
    fn token_end(&mut self, at: usize) -> Result<Option<usize>> {
        let bytes = &self.text.rest().as_bytes()[at..];
        if bytes.len() < 3 && !self.text.is_whole() {
            return Ok(None);
        }
        let length = match *bytes {
            [b'<', b'=' | b'-', b' ' | b'\t' | b'\n' | b'{', ..] if self.dialect == Dialect::N3 => Some(2),
            [b'<', b'<', ..] => {
                self.check_rdf_12(at, "the triple after `<<`")?;
                // Triple terms are printed, compared and dropped by recursion.
                self.text.document().check_nesting(self.depth, MAX_RECURSION, || Some(self.text.line_at(at)))?;
                Some(2)
            }
            [b'~', ..] if self.dialect == Dialect::TriG => {
                self.check_rdf_12(at, "the reifier after `~`")?;
                Some(1)
            }
            [b'<', ..] => return self.iri_end(at),
            [b'"' | b'\'', ..] => return self.literal_end(at),
            [b'#', ..] => memchr::memchr(b'\n', bytes).or(self.text.is_whole().then_some(bytes.len())),
            [b'\\', escaped, ..] if br"_~.-!$&'()*+,;=/?#@%".contains(&escaped) => Some(2),
            [b'\\', ..] => return Err(self.error(at, "a backslash outside a string must escape a punctuation mark")),
            [b'[' | b'(' | b'{', ..] => {
                if bytes.starts_with(b"{|") {
                    self.check_rdf_12(at, "the annotation after `{|`")?;
                }
                self.depth += 1;
                self.text.document().check_nesting(self.depth, MAX_NESTING, || Some(self.text.line_at(at)))?;
                Some(1)
            }
            [b']' | b')' | b'}', ..] => {
                self.depth = self.depth.saturating_sub(1);
                Some(1)
            }
            _ => Some(1),
        };
        Ok(length.map(|length| at + length))
    }

    fn iri_end(&mut self, at: usize) -> Result<Option<usize>> {
        let (rest, document) = (&self.text.rest()[at + 1..], self.text.document());
        let Some(length) = memchr::memchr3(b'>', b'<', b'\n', rest.as_bytes()) else { return Ok(None) };
        let written = &rest[..length];
        if rest.as_bytes()[length] != b'>' {
            return Err(self.error(at, &format!("the IRI {} has no closing `>`", quoted(written))));
        }
        let unescaped = written.contains('\\').then(|| unescape(written));
        let iri = unescaped.as_deref().unwrap_or(written);
        let mut mended = document.mended_iri(iri, || Some(self.text.line_at(at)))?;
        // This parser knows no base.
        if self.dialect == Dialect::NQuads && !crate::base::has_scheme(iri) {
            mended = Some(document.base.resolve_unchecked(mended.as_deref().unwrap_or(iri)).into_inner());
        }
        self.replacements.extend(mended.map(|mended| (at + 1..at + 1 + length, mended)));
        Ok(Some(at + length + 2))
    }

    /// The end of a string and its language tag.
    fn literal_end(&mut self, at: usize) -> Result<Option<usize>> {
        let rest = self.text.rest();
        let (bytes, quote) = (rest.as_bytes(), rest.as_bytes()[at]);
        let is_long = bytes[at..].starts_with(&[quote; 3]) && matches!(self.dialect, Dialect::TriG | Dialect::N3);
        let closing = &[quote; 3][..if is_long { 3 } else { 1 }];
        let mut end = at + closing.len();
        loop {
            let next = bytes.get(end..).and_then(|bytes| memchr::memchr3(quote, b'\\', b'\n', bytes));
            let Some(skipped) = next else { return Ok(None) };
            end += skipped;
            match bytes[end] {
                b'\\' => end += 2,
                b'\n' if !is_long => {
                    return Err(self
                        .error(at, &format!("the string {} is not closed on its line", quoted(&rest[at + 1..end])))
                        .with_help(r#"write a line break as \n, or put the text in """triple quotes""""#));
                }
                _ if bytes[end..].starts_with(closing) => break,
                _ => end += 1,
            }
        }
        end += closing.len();
        if rest[at + 1..].starts_with("1.2") && ends_with_version_keyword(&rest[..at]) {
            self.check_rdf_12(at, "a version directive")?;
        }

        let in_tag = |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_');
        let tag = match &bytes[end..] {
            [b'@', tag @ ..] => end + 1..end + 1 + tag.iter().take_while(in_tag).count(),
            _ => end..end,
        };
        if tag.end == bytes.len() && !self.text.is_whole() {
            return Ok(None);
        }
        let mut language = tag.clone();
        if let Some(direction) = ["--ltr", "--rtl"].iter().find(|direction| rest[tag.clone()].ends_with(**direction)) {
            self.check_rdf_12(end, &format!("the base direction `{direction}`"))?;
            language.end -= direction.len();
        }
        if !tag.is_empty() {
            let line = || Some(self.text.line_at(end));
            let mended = self.text.document().mended_language(&rest[language.clone()], line)?;
            self.replacements.extend(mended.map(|mended| (language, mended)));
        }
        Ok(Some(tag.end))
    }

    fn check_rdf_12(&self, at: usize, what: &str) -> Result<()> {
        self.text.document().check_rdf_12(what, || Some(self.text.line_at(at)))
    }

    fn error(&self, at: usize, message: &str) -> Error {
        self.text.document().error(self.text.line_at(at), message)
    }

    fn unfinished(&self, at: usize) -> Error {
        let token = if self.text.rest()[at..].starts_with('<') { "an IRI" } else { "a string" };
        self.text.document().cut_short(self.text.line_at(at), format!("inside {token} that starts on this line"))
    }
}

fn ends_with_version_keyword(text: &str) -> bool {
    let last_word = text.trim_end().rsplit(char::is_whitespace).next().unwrap_or_default();
    last_word == "@version" || last_word.eq_ignore_ascii_case("VERSION")
}

/// Replaces each `\uXXXX` and `\UXXXXXXXX`, and leaves any other backslash.
fn unescape(iri: &str) -> String {
    let mut parts = iri.split('\\');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let escape = || {
            let digits = [('u', 4), ('U', 8)].into_iter().find(|&(mark, _)| part.starts_with(mark))?.1;
            let hex = part.get(1..=digits).filter(|hex| hex.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
            Some((char::from_u32(u32::from_str_radix(hex, 16).ok()?)?, &part[digits + 1..]))
        };
        let (character, rest) = escape().unwrap_or(('\\', part));
        text.push(character);
        text.push_str(rest);
    }
    text
}
