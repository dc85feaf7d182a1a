//! The entities of a document type declaration, expanded as XML 1.0 says: the first declaration of a name holds,
//! in either kind of quotes, and may refer to later ones. No other file is ever read.

use std::borrow::Cow;

use foldhash::HashMap;

use crate::base::{Error, Result, Setting, Ticker, message};
use crate::input::Document;
use crate::input::document::{Flaw, quoted};
use crate::input::text::count_lines;

/// By default entities may expand to this many bytes, and [`EXPANSION_PER_BYTE`] more for each byte of the text.
const EXPANSION_ALWAYS: u64 = 16 << 20;
const EXPANSION_PER_BYTE: u64 = 20;

const ATTRIBUTE_DEFAULT: Flaw = Flaw("the default was not applied");

pub(super) struct Entities<'a> {
    document: &'a Document<'a>,
    /// `None` for an external entity. The name of a parameter entity starts with `%`.
    values: HashMap<String, Option<String>>,
    meter: Meter,
}

struct Meter {
    expanded: u64,
    ticker: Ticker,
}

/// How far the document has been read.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub line: u64,
    pub offset: u64,
}

impl<'a> Entities<'a> {
    pub fn new(document: &'a Document<'a>) -> Self {
        Self { document, values: HashMap::default(), meter: Meter { expanded: 0, ticker: document.budget.ticker() } }
    }

    /// Takes in the declarations between the brackets of a `<!DOCTYPE`.
    pub fn declare_all(&mut self, subset: &str, mut place: Place) -> Result<()> {
        // The subset, and the parameter entities being read within it, each with how far it has been read.
        let mut open = vec![(Cow::from(subset), 0)];
        loop {
            let depth = open.len();
            let Some((text, at)) = open.last_mut() else { return Ok(()) };
            let rest = &text[*at..];
            let blank = rest.len() - rest.trim_start().len();
            if depth == 1 {
                place.line += count_lines(&rest.as_bytes()[..blank]);
            }
            let rest = &rest[blank..];
            if rest.is_empty() {
                open.pop();
                continue;
            }
            let invalid = || self.document.error(place.line, format!("{} is no valid declaration", quoted(rest)));
            let item = &rest[..item_length(rest).ok_or_else(invalid)?];
            *at += blank + item.len();
            let mut included = None;
            if let Some(declaration) = item.strip_prefix("<!ENTITY") {
                let (name, value) = entity(declaration).ok_or_else(invalid)?;
                self.values.entry(name).or_insert(value);
            } else if item.starts_with("<!ATTLIST") && item.contains(['"', '\'']) {
                let cause = || (Some(place.line), "the document type gives an attribute a default".to_owned());
                self.document.flaw(ATTRIBUTE_DEFAULT, cause)?;
            } else if let Some(name) = item.strip_suffix(';') {
                // If it is external, only a reference to an entity that it would have declared is an error.
                included = self.values.get(name).cloned().flatten();
            }
            let lines = count_lines(item.as_bytes());
            if let Some(value) = included {
                self.meter.spend(value.len() + 64, self.document, place)?;
                open.push((value.into(), 0));
            }
            place.line += if depth == 1 { lines } else { 0 };
        }
    }

    /// Replaces each reference to a declared entity. Those to characters and to XML's own five entities stay.
    pub fn expand<'t>(&mut self, text: &'t str, place: Place) -> Result<Cow<'t, str>> {
        if !text.contains('&') {
            return Ok(text.into());
        }
        let (mut expanded, mut open) = (String::new(), vec![text]);
        while let Some(rest) = open.pop() {
            let Some((before, reference)) = rest.split_once('&') else {
                expanded.push_str(rest);
                continue;
            };
            expanded.push_str(before);
            let fail = |message: String| {
                let outer = open.first().unwrap_or(&reference);
                self.document.error(place.line + count_lines(&text.as_bytes()[..text.len() - outer.len()]), message)
            };
            let length = reference.find(|c: char| matches!(c, ';' | '&' | '<') || c.is_whitespace());
            let Some((name, after)) =
                length.and_then(|at| Some((&reference[..at], reference[at..].strip_prefix(';')?)))
            else {
                return Err(fail("an `&` starts no entity".to_owned()).with_help("write it as &amp;"));
            };
            if name.starts_with('#') || ["amp", "lt", "gt", "quot", "apos"].contains(&name) {
                expanded.extend(["&", name, ";"]);
                open.push(after);
                continue;
            }
            match self.values.get(name) {
                _ if open.len() > self.values.len() => {
                    return Err(fail(format!("the entity &{name}; refers to itself")));
                }
                Some(Some(value)) => {
                    self.meter.spend(name.len() + value.len(), self.document, place)?;
                    open.extend([after, value]);
                }
                Some(None) => {
                    return Err(fail(format!("&{name}; is an external entity, and those are never read"))
                        .with_help("put its text in the file itself"));
                }
                None => {
                    return Err(fail(format!("the entity &{name}; is not declared in the file"))
                        .with_help("declare it in the file's own DOCTYPE: an external DTD is never read"));
                }
            }
        }
        Ok(expanded.into())
    }
}

impl Meter {
    fn spend(&mut self, bytes: usize, document: &Document<'_>, place: Place) -> Result<()> {
        self.expanded += bytes as u64;
        let limit = document.options.entity_limit.unwrap_or(EXPANSION_ALWAYS + EXPANSION_PER_BYTE * place.offset);
        if self.expanded > limit {
            let message = format!("XML entity expansion is over the limit of {} MiB", limit >> 20);
            return Err(Error::limit(document.describe(place.line, message)).with_help(message![
                "raise ",
                Setting::EntityExpansion,
                " if you trust the file"
            ]));
        }
        self.ticker.tick(bytes)
    }
}

/// The length of the `<!DOCTYPE ...>` that starts the text, and the range between its brackets.
/// `None` if the text ends first.
pub(super) fn doctype(text: &str) -> Option<(usize, std::ops::Range<usize>)> {
    let start = find_unquoted(text, b"[>")?;
    if text.as_bytes()[start] == b'>' {
        return Some((start + 1, 0..0));
    }
    let mut end = start + 1;
    loop {
        end += text[end..].find(['<', ']'])?;
        if text.as_bytes()[end] == b']' {
            return Some((end + text[end..].find('>')? + 1, start + 1..end));
        }
        end += item_length(&text[end..])?;
    }
}

/// The length of the comment, processing instruction, declaration or `%reference;` that starts the text.
pub(super) fn item_length(text: &str) -> Option<usize> {
    let through = |end: &str| text.find(end).map(|at| at + end.len());
    match text.as_bytes() {
        [b'<', b'!', b'-', b'-', ..] => text[4..].find("-->").map(|at| at + 7),
        [b'<', b'?', ..] => through("?>"),
        [b'<', ..] => find_unquoted(text, b">").map(|at| at + 1),
        [b'%', ..] => through(";"),
        _ => None,
    }
}

fn find_unquoted(text: &str, wanted: &[u8]) -> Option<usize> {
    let mut quote = None;
    text.bytes().position(|byte| {
        match quote {
            Some(open) if byte == open => quote = None,
            None if byte == b'"' || byte == b'\'' => quote = Some(byte),
            _ => {}
        }
        quote.is_none() && wanted.contains(&byte)
    })
}

/// The name and value in what follows `<!ENTITY`.
fn entity(declaration: &str) -> Option<(String, Option<String>)> {
    let declaration = declaration.trim_start();
    let (mark, declaration) = declaration.strip_prefix('%').map_or(("", declaration), |rest| ("%", rest.trim_start()));
    let (name, rest) = declaration.split_once(char::is_whitespace)?;
    let rest = rest.trim_start();
    let value = match rest.chars().next()? {
        quote @ ('"' | '\'') => {
            let (value, end) = rest[1..].split_once(quote)?;
            Some((end.trim_start() == ">").then(|| value.to_owned())?)
        }
        _ if rest.starts_with("SYSTEM") || rest.starts_with("PUBLIC") => None,
        _ => return None,
    };
    Some((format!("{mark}{name}"), value))
}
