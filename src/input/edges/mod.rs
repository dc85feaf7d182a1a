//! Edge lists: one edge a line, as programs and spreadsheets write them.

mod cells;
mod columns;
mod layout;
mod matrix;

use std::borrow::Cow;

pub use columns::Columns;
pub(super) use matrix::read_matrix;

use super::document::{Flaw, quoted};
use super::{Document, Output, Text};
use crate::base::{Error, Result, Setting, composed, message};
use crate::graph::{Edge, Sink};
use cells::{Cells, Fault, Line, Separator};
use layout::{Layout, is_number};

const COMMENTED_EDGE: Flaw = Flaw("it was left out as a comment; put the name in double quotes to keep it");
const CONTROL_CHARACTER: Flaw = Flaw("it was kept as part of the name");
const MISSING_VALUE: Flaw = Flaw("it was kept as a name like any other");
const RESPELLED_NUMBER: Flaw = Flaw("it was kept as written, and is not the node that the plain number names");

/// What spreadsheets and data frames write where they have no value.
const NO_VALUE: [&str; 10] = ["#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "NaN", "n/a", "N/A"];

/// Whether the text reads as an edge list whose columns are known.
pub(super) fn has_layout(text: &Text<'_>) -> bool {
    Layout::find(text).is_ok()
}

pub(super) fn read(mut text: Text<'_>, output: &mut Output<'_>) -> Result<()> {
    while text.whole_lines().len() < text.rest().len() / 2 && text.fill()? {}
    let (layout, document) = (Layout::find(&text)?, text.document());
    if let Some((line, title)) = &layout.doubtful_title {
        let cause = || (Some(*line), format!("{} stands above the table", quoted(title)));
        document.flaw(Flaw("it was left out as a title"), cause)?;
    }
    text.advance(layout.start);
    loop {
        let (lines, mut at) = (text.whole_lines(), 0);
        while at < lines.len() {
            let row = Row { layout: &layout, document, text: &text, at };
            match cells::next_line(&lines[at..], layout.separator) {
                Ok((line, length)) => {
                    row.read(line, &lines[at..at + length], output)?;
                    at += length;
                }
                Err(Fault::Unclosed) if !text.is_whole() => break,
                Err(Fault::Unclosed) => {
                    return Err(document.cut_short(row.line(), "inside a quote that opens on this line"));
                }
                Err(Fault::TextAfterQuote) => {
                    return Err(row
                        .error("a quoted value is not followed by a separator")
                        .with_help(r#"close each quote, and write a quote inside a value as """#));
                }
            }
        }
        text.advance(at);
        if !text.fill()? {
            return Ok(());
        }
    }
}

/// The place of one line of the table.
struct Row<'a> {
    layout: &'a Layout,
    document: &'a Document<'a>,
    text: &'a Text<'a>,
    at: usize,
}

impl Row<'_> {
    fn read<'t>(&self, line: Line<'t>, written: &'t str, output: &mut Output<'_>) -> Result<()> {
        let layout = self.layout;
        let mut cells = match line {
            Line::Cells(cells) => cells,
            Line::Comment(comment) => return self.check_comment(comment),
        };
        // Files that were joined repeat their header.
        if cells.is_empty() || layout.header.as_ref().is_some_and(|header| header.iter().eq(&cells[..])) {
            return Ok(());
        }
        // Tabs and spaces look alike, so people mix them.
        if layout.separator == Separator::Byte(b'\t')
            && layout.header.is_none()
            && layout.columns.missing(&cells).is_some()
            && let Ok((Line::Cells(words), _)) = cells::next_line(written, Separator::Spaces)
            && words.get(layout.columns.label).is_some_and(|label| !is_number(label))
        {
            cells = words;
        }
        self.check_shape(&cells, written)?;
        let Columns { from, to, label, index, .. } = layout.columns;
        let index = index.and_then(|index| cells.get(index)).filter(|index| !index.is_empty());
        output.edge(Edge {
            from: &self.node(&cells[from])?,
            to: &self.node(&cells[to])?,
            label: &self.name(&cells[label])?,
            index: index.map(|index| &**index),
        })
    }

    fn check_shape(&self, cells: &Cells<'_>, written: &str) -> Result<()> {
        let (layout, columns) = (self.layout, &self.layout.columns);
        let is_last = !written.ends_with('\n');
        if let Some(role) = columns.missing(cells) {
            let message = format!("{} has no value for `{role}`", quoted(written.trim_end()));
            return Err(if is_last && cells.len() < 3 {
                self.document.cut_short(self.line(), format!("inside an edge: {message}"))
            } else {
                self.error(message).with_help(format!("the columns are taken to be {columns}"))
            });
        }
        let (label, index) = (&cells[columns.label], columns.index.and_then(|index| cells.get(index)));
        if is_last && columns.index.is_some() && index.is_none() && label.ends_with("_i") {
            return Err(self.document.cut_short(self.line(), format!("before the index of {}", quoted(label))));
        }
        let is_no_index = |index: &&Cow<'_, str>| {
            layout.guessed_index && !label.ends_with("_i") && !index.bytes().all(|byte| byte.is_ascii_digit())
        };
        if let Some(extra) = cells.get(columns.count..).and_then(<[_]>::last).or(index.filter(is_no_index)) {
            return Err(self.error(format!("the value {} is in no known column", quoted(extra))).with_help(message![
                "quote a name that has a separator in it, or skip a column as in ",
                Setting::Columns,
                " from,to,label,_"
            ]));
        }
        Ok(())
    }

    fn check_comment(&self, comment: &str) -> Result<()> {
        let Some(rest) = comment.get(1..).filter(|rest| !rest.starts_with([' ', '\t', '#', '%', '/', '`'])) else {
            return Ok(());
        };
        match cells::next_line(rest, self.layout.separator) {
            Ok((Line::Cells(cells), _)) if self.layout.fits(&cells) => self
                .document
                .flaw(COMMENTED_EDGE, || (Some(self.line()), format!("{} could be an edge", quoted(comment)))),
            _ => Ok(()),
        }
    }

    fn node<'c>(&self, cell: &'c str) -> Result<Cow<'c, str>> {
        if cell.bytes().all(|byte| byte.is_ascii_digit()) {
            return Ok(cell.into());
        }
        if self.layout.guessed_by_numbers && !is_number(cell) {
            return Err(self
                .error(format!("{} is not a number, as the nodes above it are", quoted(cell)))
                .with_help(format!("if it is a node, confirm the order with --columns {}", self.layout.columns)));
        }
        if self.layout.whole_numbers && is_number(cell) && cell.contains(['.', 'e', 'E']) {
            let cause =
                || (Some(self.line()), format!("the node {} is a number with a point or an exponent", quoted(cell)));
            self.document.flaw(RESPELLED_NUMBER, cause)?;
        }
        self.name(cell)
    }

    fn name<'c>(&self, cell: &'c str) -> Result<Cow<'c, str>> {
        let flaw = |flaw, what| self.document.flaw(flaw, || (Some(self.line()), format!("{} {what}", quoted(cell))));
        if NO_VALUE.contains(&cell) {
            flaw(MISSING_VALUE, "looks like a missing value")?;
        }
        if cell.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            return Ok(cell.into());
        }
        if cell.contains(char::is_control) {
            flaw(CONTROL_CHARACTER, "has a control character")?;
        }
        Ok(composed(cell))
    }

    fn line(&self) -> u64 {
        self.text.line_at(self.at)
    }

    fn error(&self, message: impl std::fmt::Display) -> Error {
        self.document.error(self.line(), message)
    }
}
