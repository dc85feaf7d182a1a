//! OBO's flat file: stanzas of `tag: value {qualifier=value} ! comment` lines.
//!
//! Published ontologies stray from the grammar of OBO 1.4 in their cross-references, dates and tags of their own,
//! so a value is taken apart only as far as its tag needs.

use std::borrow::Cow;

use crate::base::{Error, Result};
use crate::input::Document;
use crate::input::document::quoted;
use crate::input::text::count_lines;

/// The header, which has no kind, or a `[Term]`, `[Typedef]` or `[Instance]`.
pub(super) struct Stanza<'t> {
    pub kind: &'t str,
    pub line: u64,
    /// What follows the line with the kind.
    body: &'t str,
}

pub(super) struct Clause<'t> {
    pub line: u64,
    pub tag: &'t str,
    /// With its escapes, and without its qualifiers and comment.
    pub value: &'t str,
    pub qualifiers: Vec<Qualifier<'t>>,
}

/// A name, and a value with its escapes but without its quotes.
pub(super) type Qualifier<'t> = (&'t str, &'t str);

/// A line that is not `tag: value`.
pub(super) struct NoClause<'t> {
    line: u64,
    written: &'t str,
}

impl NoClause<'_> {
    pub fn into_error(self, document: &Document<'_>) -> Error {
        document.error(self.line, format!("{} is not `tag: value`", quoted(self.written)))
    }
}

/// The header, then the stanzas.
pub(super) fn stanzas(text: &str) -> impl Iterator<Item = Stanza<'_>> {
    let mut rest = text;
    let mut line = 0;
    let mut is_header = true;
    std::iter::from_fn(move || {
        let mut kind = "";
        if !std::mem::take(&mut is_header) {
            let (first, body) = rest.split_once('\n').or((!rest.is_empty()).then_some((rest, "")))?;
            kind = first.split('!').next().unwrap_or(first).trim();
            rest = body;
            line += 1;
        }
        let (body, after) = rest.split_at(next_stanza(rest));
        let stanza = Stanza { kind, line, body };
        rest = after;
        line += count_lines(body.as_bytes());
        Some(stanza)
    })
}

/// The start of the first line that starts with a bracket, or else the end of the text.
fn next_stanza(text: &str) -> usize {
    let line_start = |bracket: usize| {
        let before = text[..bracket].trim_end_matches([' ', '\t']);
        let above = before.strip_suffix('\n').or(before.is_empty().then_some(""))?;
        (!ends_in_escape(above.as_bytes())).then_some(before.len())
    };
    memchr::memchr_iter(b'[', text.as_bytes()).find_map(line_start).unwrap_or(text.len())
}

impl<'t> Stanza<'t> {
    pub fn clauses(&self) -> impl Iterator<Item = Result<Clause<'t>, NoClause<'t>>> + use<'t> {
        let mut rest = self.body;
        let mut last_line = self.line;
        std::iter::from_fn(move || {
            while !rest.is_empty() {
                let line = last_line + 1;
                // A backslash carries a line on to the next.
                let ends = memchr::memchr_iter(b'\n', rest.as_bytes());
                let end = ends.inspect(|_| last_line += 1).find(|&end| !ends_in_escape(&rest.as_bytes()[..end]));
                let (written, after) = rest.split_at(end.map_or(rest.len(), |end| end + 1));
                rest = after;
                let written = written.trim();
                if !written.is_empty() && !written.starts_with(['!', '#']) {
                    return Some(Clause::parse(written, line));
                }
            }
            None
        })
    }
}

impl<'t> Clause<'t> {
    fn parse(written: &'t str, line: u64) -> Result<Self, NoClause<'t>> {
        let colon = written.bytes().position(|byte| byte == b':').ok_or(NoClause { line, written })?;
        let tag = written[..colon].trim_end();
        if tag.bytes().any(|byte| byte.is_ascii_whitespace()) {
            return Err(NoClause { line, written });
        }
        let value = written[colon + 1..].trim_start();
        // Its strings have escaped quotes, which would not protect a `!` in them.
        let is_whole = tag == "owl-axioms" && value.trim_end_matches("\\n").ends_with(')');
        let (value, qualifiers) = split_qualifiers(if is_whole { value } else { without_comment(value).trim_end() });
        Ok(Self { line, tag, value, qualifiers })
    }

    /// All but its place.
    pub fn content(&self) -> (&str, &str, &[Qualifier<'t>]) {
        (self.value, self.tag, &self.qualifiers)
    }

    pub fn written_qualifier(&self, name: &str) -> Option<&'t str> {
        self.qualifiers.iter().find(|(key, _)| *key == name).map(|&(_, value)| value)
    }

    pub fn qualifier(&self, name: &str) -> Option<Cow<'t, str>> {
        self.written_qualifier(name).map(unescape)
    }

    pub fn logical_qualifiers(&self) -> impl Iterator<Item = &Qualifier<'t>> {
        self.qualifiers.iter().filter(|(name, _)| is_logical(name))
    }

    /// The value as so many identifiers.
    pub fn ids<const N: usize>(&self, document: &Document<'_>) -> Result<[&'t str; N]> {
        let mut words = self.value.split_whitespace();
        let ids = [(); N].map(|()| words.next().unwrap_or_default());
        if words.next().is_some() || ids.iter().any(|id| id.is_empty() || id.ends_with(':')) {
            return Err(self.invalid(if N == 1 { "one identifier" } else { "two identifiers" }, document));
        }
        Ok(ids)
    }

    pub fn flag(&self, document: &Document<'_>) -> Result<bool> {
        self.value.trim_matches('"').to_ascii_lowercase().parse().map_err(|_| self.invalid("true or false", document))
    }

    pub fn invalid(&self, wanted: &str, document: &Document<'_>) -> Error {
        document.error(self.line, format!("`{}` needs {wanted}, but has {}", self.tag, quoted(self.value)))
    }
}

/// Whether a qualifier changes what its clause states. Any other annotates it.
pub(super) fn is_logical(qualifier: &str) -> bool {
    matches!(
        qualifier,
        "cardinality" | "minCardinality" | "maxCardinality" | "all_only" | "all_some" | "gci_relation" | "gci_filler"
    )
}

/// Whether the next character is escaped.
fn ends_in_escape(before: &[u8]) -> bool {
    before.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1
}

/// The first `wanted` or quote that is not escaped.
fn find_mark(text: &str, wanted: u8) -> Option<usize> {
    memchr::memchr2_iter(wanted, b'"', text.as_bytes()).find(|&at| !ends_in_escape(&text.as_bytes()[..at]))
}

fn find_quote(text: &str) -> Option<usize> {
    find_mark(text, b'"')
}

/// The first `wanted` that is neither escaped nor between quotes.
fn find_unquoted(text: &str, wanted: u8) -> Option<usize> {
    let mut at = 0;
    loop {
        at += find_mark(&text[at..], wanted)?;
        if text.as_bytes()[at] == wanted {
            return Some(at);
        }
        // A lone quote, as in the name of a 5" disk, quotes nothing.
        at += 1 + find_quote(&text[at + 1..]).map_or(0, |length| length + 1);
    }
}

fn without_comment(value: &str) -> &str {
    if value.contains('!') { &value[..find_unquoted(value, b'!').unwrap_or(value.len())] } else { value }
}

/// Braces are qualifiers only if they end the value and hold `name=value` pairs: chemical names have them too.
fn split_qualifiers(value: &str) -> (&str, Vec<Qualifier<'_>>) {
    let mut start = 0;
    let mut split = || {
        let inside = value.strip_suffix('}')?;
        while let Some(skipped) = find_unquoted(&inside[start..], b'{') {
            start += skipped + 1;
        }
        let before = inside[..start].strip_suffix('{')?;
        let pairs = items(&inside[start..]).map(|pair| {
            let (name, value) = pair.split_once('=').filter(|(name, _)| !name.trim().contains([' ', '(', '[']))?;
            let value = value.trim();
            let in_quotes = value.strip_prefix('"').and_then(|inside| Some(&inside[..find_quote(inside)?]));
            Some((name.trim(), in_quotes.unwrap_or(value)))
        });
        Some((before.trim_end(), pairs.collect::<Option<_>>()?))
    };
    split().unwrap_or((value, Vec::new()))
}

/// The parts of a list between its commas.
pub(super) fn items(list: &str) -> impl Iterator<Item = &str> {
    let mut rest = Some(list);
    let parts = std::iter::from_fn(move || {
        let text = rest?;
        let end = find_unquoted(text, b',');
        rest = end.map(|end| &text[end + 1..]);
        Some(text[..end.unwrap_or(text.len())].trim())
    });
    parts.filter(|part| !part.is_empty())
}

/// The text between the quotes that start `value`, and what follows them.
pub(super) fn quoted_string(value: &str) -> Option<(Cow<'_, str>, &str)> {
    let inside = value.strip_prefix('"')?;
    let end = find_quote(inside)?;
    Some((unescape(&inside[..end]), inside[end + 1..].trim_start()))
}

/// A cross-reference, and its description if it has one.
pub(super) fn cross_reference(value: &str) -> (Cow<'_, str>, Option<Cow<'_, str>>) {
    let end = find_quote(value).unwrap_or(value.len());
    (unescape(value[..end].trim_end()), quoted_string(&value[end..]).map(|(description, _)| description))
}

/// A cross-reference in a list, without its description and qualifiers.
pub(super) fn listed_reference(item: &str) -> Cow<'_, str> {
    cross_reference(split_qualifiers(item).0).0
}

pub(super) fn unescape(text: &str) -> Cow<'_, str> {
    if !text.contains('\\') {
        return text.into();
    }
    let (mut plain, mut characters) = (String::new(), text.chars());
    while let Some(character) = characters.next() {
        plain.extend(match (character == '\\').then(|| characters.next()).flatten() {
            None => Some(character),
            Some('n') => Some('\n'),
            Some('t') => Some('\t'),
            Some('W') => Some(' '),
            Some('\n') => None,
            escaped => escaped,
        });
    }
    plain.into()
}
