//! OBO's flat file: stanzas of `tag: value {qualifier=value} ! comment` lines.
//!
//! Published ontologies stray from the grammar of OBO 1.4 in their cross-references, dates and tags of their own,
//! so a value is taken apart only as far as its tag needs.

use std::borrow::Cow;

use crate::base::Result;
use crate::input::Document;
use crate::input::document::quoted;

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
    pub qualifiers: Vec<(&'t str, Cow<'t, str>)>,
}

/// The header, then the stanzas.
pub(super) fn stanzas(text: &str) -> impl Iterator<Item = Stanza<'_>> {
    let (mut rest, mut line, mut is_header) = (text, 0, true);
    std::iter::from_fn(move || {
        let mut kind = "";
        if !std::mem::take(&mut is_header) {
            let (first, body) = rest.split_once('\n').or((!rest.is_empty()).then_some((rest, "")))?;
            (kind, rest, line) = (first.split('!').next().unwrap_or(first).trim(), body, line + 1);
        }
        let lines = rest.split_inclusive('\n').take_while(|line| !line.trim_start().starts_with('['));
        let (count, length) = lines.fold((0, 0), |(count, length), line| (count + 1, length + line.len()));
        let stanza = Stanza { kind, line, body: &rest[..length] };
        (rest, line) = (&rest[length..], line + count);
        Some(stanza)
    })
}

impl<'t> Stanza<'t> {
    pub fn clauses(&self, document: &Document<'_>) -> Result<Vec<Clause<'t>>> {
        let (mut clauses, mut rest, mut line) = (Vec::new(), self.body, self.line);
        while !rest.is_empty() {
            // A backslash carries a line on to the next.
            let (written, after) =
                find_unescaped(rest, b"\n").map_or((rest, ""), |end| (&rest[..end], &rest[end + 1..]));
            let (first_line, written) = (line + 1, written.trim());
            (rest, line) = (after, first_line + crate::input::text::count_lines(written.as_bytes()));
            if written.is_empty() || written.starts_with(['!', '#']) {
                continue;
            }
            let Some((tag, value)) =
                written.split_once(':').filter(|(tag, _)| !tag.trim_end().contains(char::is_whitespace))
            else {
                return Err(document.error(first_line, format!("{} is not `tag: value`", quoted(written))));
            };
            let (value, qualifiers) = split_qualifiers(without_comment(value).trim());
            clauses.push(Clause { line: first_line, tag: tag.trim_end(), value, qualifiers });
        }
        Ok(clauses)
    }
}

impl Clause<'_> {
    pub fn qualifier(&self, name: &str) -> Option<&str> {
        self.qualifiers.iter().find(|(key, _)| *key == name).map(|(_, value)| &**value)
    }
}

fn find_unescaped(text: &str, wanted: &[u8]) -> Option<usize> {
    let mut escaped = false;
    text.bytes().position(|byte| {
        let was_escaped = std::mem::replace(&mut escaped, false);
        escaped = byte == b'\\' && !was_escaped;
        !was_escaped && wanted.contains(&byte)
    })
}

/// The first `wanted` that is neither escaped nor between quotes.
fn find_unquoted(text: &str, wanted: u8) -> Option<usize> {
    let mut at = 0;
    loop {
        at += find_unescaped(&text[at..], &[wanted, b'"'])?;
        if text.as_bytes()[at] == wanted {
            return Some(at);
        }
        // A lone quote, as in the name of a 5" disk, quotes nothing.
        at += 1 + find_unescaped(&text[at + 1..], b"\"").map_or(0, |length| length + 1);
    }
}

fn without_comment(value: &str) -> &str {
    if value.contains('!') { &value[..find_unquoted(value, b'!').unwrap_or(value.len())] } else { value }
}

/// Braces are qualifiers only if they end the value and hold `name=value` pairs: chemical names have them too.
fn split_qualifiers(value: &str) -> (&str, Vec<(&str, Cow<'_, str>)>) {
    let mut start = 0;
    let mut split = || {
        let inside = value.strip_suffix('}')?;
        while let Some(skipped) = find_unquoted(&inside[start..], b'{') {
            start += skipped + 1;
        }
        let before = inside[..start].strip_suffix('{')?;
        let pairs = items(&inside[start..]).map(|pair| {
            let (name, value) = pair.split_once('=').filter(|(name, _)| !name.trim().contains([' ', '(', '[']))?;
            Some((name.trim(), quoted_string(value.trim()).map_or_else(|| unescape(value.trim()), |(text, _)| text)))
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
    let end = find_unescaped(inside, b"\"")?;
    Some((unescape(&inside[..end]), inside[end + 1..].trim_start()))
}

/// A cross-reference, and its description if it has one.
pub(super) fn cross_reference(value: &str) -> (Cow<'_, str>, Option<Cow<'_, str>>) {
    let end = find_unescaped(value, b"\"").unwrap_or(value.len());
    (unescape(value[..end].trim_end()), quoted_string(&value[end..]).map(|(description, _)| description))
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
