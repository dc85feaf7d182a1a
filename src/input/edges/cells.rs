//! A line split into cells, with quotes as in RFC 4180.
//!
//! Unlike the usual CSV readers, this one reports a quote that is never closed, allows spaces around
//! a quoted value, and can take any run of white space as the separator. Between tabs most programs
//! quote nothing, so there a quote that does not enclose a cell is a character like any other.

use std::borrow::Cow;

use smallvec::SmallVec;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Byte(u8),
    Spaces,
}

pub(super) const TAB: Separator = Separator::Byte(b'\t');

impl Separator {
    fn is(self, byte: u8) -> bool {
        match self {
            Self::Byte(separator) => byte == separator,
            Self::Spaces => byte == b' ' || byte == b'\t',
        }
    }

    /// The number of values on the first line of `text`, if quotes mean nothing.
    fn count_values(self, text: &str) -> usize {
        let cells = first_line(text).as_bytes().split(|&byte| self.is(byte));
        cells.filter(|cell| !cell.trim_ascii().is_empty()).count()
    }
}

/// Trimmed, and without the empty ones at the end.
pub(super) type Cells<'t> = SmallVec<[Cow<'t, str>; 4]>;

pub(super) struct Line<'t> {
    pub cells: Cells<'t>,
    /// With its line end.
    pub length: usize,
    pub doubt: Option<Doubt>,
}

/// A quote that could have been read in another way.
#[derive(Clone, Copy)]
pub(super) enum Doubt {
    /// It encloses lines that look like rows, and they were taken for part of the value.
    RowsInValue,
    /// The same, but they were taken for rows.
    RowsAfterQuote,
    /// The cell goes on after the quote closes.
    TextAfterQuote,
}

pub(super) enum Fault {
    Unclosed,
    TextAfterQuote,
}

/// What starts a comment, and can also start a name.
pub(super) const MARKS: [&str; 3] = ["#", "%", "//"];

/// With its line end.
pub(super) fn first_line(text: &str) -> &str {
    memchr::memchr(b'\n', text.as_bytes()).map_or(text, |end| &text[..=end])
}

/// The first line of `text`, if it starts as a comment does.
pub(super) fn comment(text: &str, separator: Separator) -> Option<&str> {
    let rest = &text[skip_padding(text, 0, separator)..];
    let is_marked = matches!(rest.as_bytes(), [b'#' | b'%', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..]);
    (is_marked && !super::NO_VALUE.iter().any(|value| rest.starts_with(value))).then(|| first_line(text))
}

/// The mark that starts the text, if it could be part of a name: `#tag` or `//lib:a`, but not `# note` or `####`.
pub(super) fn mark_of_name(text: &str) -> Option<&'static str> {
    let goes_on = |rest: &str| rest.starts_with(|c: char| !c.is_whitespace() && !"#%/".contains(c));
    MARKS.into_iter().find(|mark| text.strip_prefix(mark).is_some_and(goes_on))
}

/// The first line of `text`, which quotes may stretch over several.
pub(super) fn next_line(text: &str, separator: Separator) -> Result<Line<'_>, Fault> {
    let bytes = text.as_bytes();
    let mut line = Line { cells: Cells::new(), length: 0, doubt: None };
    let mut at = skip_padding(text, 0, separator);
    loop {
        let (cell, end) = if bytes.get(at) == Some(&b'"') {
            quoted_cell(text, at, separator, &mut line.doubt)?
        } else {
            let end = cell_end(text, at, separator);
            (trimmed(&text[at..end]).into(), end)
        };
        line.cells.push(cell);
        at = end;
        if bytes.get(at).is_none_or(|&byte| byte == b'\n') {
            break;
        }
        at = skip_padding(text, at + 1, separator);
        // A comment may follow an edge, after white space.
        if line.cells.len() >= 3 && bytes[at - 1].is_ascii_whitespace() && bytes[at..].starts_with(b"# ") {
            break;
        }
    }
    while line.cells.last().is_some_and(|cell| cell.is_empty()) {
        line.cells.pop();
    }
    line.length = at + if bytes.get(at) == Some(&b'\n') { 1 } else { first_line(&text[at..]).len() };
    Ok(line)
}

/// The first line of `text`, split at every tab. Only quotes around a whole cell are taken off.
pub(super) fn split_at_every_tab(text: &str) -> Line<'_> {
    let written = first_line(text);
    let cells = written.trim_end().split('\t').map(str::trim).map(|cell| match closing_quote(cell) {
        Some(end) if cell.starts_with('"') && end == cell.len() => unquote(cell),
        _ => cell.into(),
    });
    Line { cells: cells.collect(), length: written.len(), doubt: None }
}

/// Faster than `trim` for the many cells that need none.
fn trimmed(cell: &str) -> &str {
    match cell.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => cell,
        _ => cell.trim(),
    }
}

fn skip_padding(text: &str, at: usize, separator: Separator) -> usize {
    let is_padding = |byte: u8| (byte == b' ' || byte == b'\t') && separator != Separator::Byte(byte);
    at + text.as_bytes()[at..].iter().take_while(|&&byte| is_padding(byte)).count()
}

fn cell_end(text: &str, at: usize, separator: Separator) -> usize {
    at + text.as_bytes()[at..].iter().take_while(|&&byte| byte != b'\n' && !separator.is(byte)).count()
}

/// The value of the cell that starts with the quote at `start`, and where the cell ends.
fn quoted_cell<'t>(
    text: &'t str,
    start: usize,
    separator: Separator,
    doubt: &mut Option<Doubt>,
) -> Result<(Cow<'t, str>, usize), Fault> {
    // Most quotes hold neither a quote nor a line end, and end their cell.
    let inside = &text[start + 1..];
    let length = inside.bytes().take_while(|&byte| byte != b'"' && byte != b'\n').count();
    if let [b'"', next, ..] = inside.as_bytes()[length..]
        && (next == b'\n' || separator.is(next))
    {
        return Ok((inside[..length].into(), start + length + 2));
    }
    let as_written = |from: usize| {
        let end = cell_end(text, from, separator);
        Ok((text[start..end].trim().into(), end))
    };
    let Some(length) = closing_quote(&text[start..]) else {
        let is_stray = separator == TAB && encloses_rows(text, start..text.len(), separator);
        return if is_stray { as_written(start) } else { Err(Fault::Unclosed) };
    };
    let close = start + length;
    let end = if separator == Separator::Spaces { close } else { skip_padding(text, close, separator) };
    let has_line_end = text[start..close].contains('\n');
    if cell_end(text, end, separator) > end {
        if separator == TAB {
            return as_written(start);
        }
        if has_line_end {
            return Err(Fault::TextAfterQuote);
        }
        *doubt = Some(Doubt::TextAfterQuote);
        return as_written(end);
    }
    if has_line_end && encloses_rows(text, start..close, separator) {
        if separator == TAB {
            *doubt = Some(Doubt::RowsAfterQuote);
            return as_written(start);
        }
        *doubt = Some(Doubt::RowsInValue);
    }
    Ok((unquote(&text[start..close]), end))
}

/// Whether a line that starts inside the quotes would be a row without them, like the first line of `text`.
fn encloses_rows(text: &str, quotes: std::ops::Range<usize>, separator: Separator) -> bool {
    let inside = &text[quotes.clone()];
    let width = separator.count_values(text);
    let is_row = |line_end: usize| {
        let values = separator.count_values(&text[quotes.start + line_end + 1..]);
        // Prose has few tabs, but many commas and spaces.
        if separator == TAB { values >= width.clamp(2, 3) } else { values == width && width >= 2 }
    };
    let mut line_ends = memchr::memchr_iter(b'\n', inside.as_bytes());
    inside.bytes().any(|byte| separator.is(byte))
        && if separator == TAB { line_ends.any(is_row) } else { line_ends.all(is_row) }
}

/// The length, with both quotes, of the quotation that starts the text.
fn closing_quote(text: &str) -> Option<usize> {
    let mut end = 1;
    loop {
        end += text.get(end..)?.find('"')? + 1;
        if !text[end..].starts_with('"') {
            return Some(end);
        }
        end += 1;
    }
}

fn unquote(quotation: &str) -> Cow<'_, str> {
    let inner = &quotation[1..quotation.len() - 1];
    if inner.contains('"') { inner.replace("\"\"", "\"").into() } else { inner.into() }
}
