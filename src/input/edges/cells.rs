//! A line split into cells, with quotes as in RFC 4180.
//!
//! Unlike the usual CSV readers, this one reports a quote that is never closed, allows spaces around
//! a quoted value, and can take any run of white space as the separator.

use std::borrow::Cow;

use smallvec::SmallVec;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Byte(u8),
    Spaces,
}

/// Trimmed, and without the empty ones at the end.
pub(super) type Cells<'t> = SmallVec<[Cow<'t, str>; 4]>;

pub(super) enum Line<'t> {
    Cells(Cells<'t>),
    /// With its mark.
    Comment(&'t str),
}

pub(super) enum Fault {
    Unclosed,
    TextAfterQuote,
}

/// The first line of `text`, which quotes may stretch over several, and its length with its line end.
pub(super) fn next_line(text: &str, separator: Separator) -> Result<(Line<'_>, usize), Fault> {
    let bytes = text.as_bytes();
    let is_separator = |byte: u8| match separator {
        Separator::Byte(separator) => byte == separator,
        Separator::Spaces => byte == b' ' || byte == b'\t',
    };
    let is_padding = |byte: u8| (byte == b' ' || byte == b'\t') && separator != Separator::Byte(byte);
    let skip_padding = |at: usize| at + bytes[at..].iter().take_while(|&&byte| is_padding(byte)).count();
    let line_end = |at: usize| memchr::memchr(b'\n', &bytes[at..]).map_or(text.len(), |length| at + length + 1);

    let mut at = skip_padding(0);
    if let [b'#' | b'%', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..] = bytes[at..]
        && !super::NO_VALUE.iter().any(|value| text[at..].starts_with(value))
    {
        return Ok((Line::Comment(text[at..line_end(at)].trim_end()), line_end(at)));
    }
    let mut cells = Cells::new();
    loop {
        if bytes.get(at) == Some(&b'"') {
            let (cell, length) = unquote(&text[at..]).ok_or(Fault::Unclosed)?;
            cells.push(cell);
            at += length;
            if separator != Separator::Spaces {
                at = skip_padding(at);
            }
        } else {
            let length = bytes[at..].iter().take_while(|&&byte| byte != b'\n' && !is_separator(byte)).count();
            cells.push(text[at..at + length].trim().into());
            at += length;
        }
        match bytes.get(at) {
            Some(&byte) if is_separator(byte) => at = skip_padding(at + 1),
            Some(b'\n') | None => break,
            Some(_) => return Err(Fault::TextAfterQuote),
        }
        // A comment may follow an edge, after white space.
        if cells.len() >= 3 && bytes[at - 1].is_ascii_whitespace() && bytes[at..].starts_with(b"# ") {
            break;
        }
    }
    while cells.last().is_some_and(|cell| cell.is_empty()) {
        cells.pop();
    }
    Ok((Line::Cells(cells), line_end(at)))
}

/// The value of the quoted cell that starts the text, and its length with the quotes.
fn unquote(text: &str) -> Option<(Cow<'_, str>, usize)> {
    let mut end = 1;
    loop {
        end += text[end..].find('"')? + 1;
        if !text[end..].starts_with('"') {
            let inner = &text[1..end - 1];
            return Some((if inner.contains('"') { inner.replace("\"\"", "\"").into() } else { inner.into() }, end));
        }
        end += 1;
    }
}
