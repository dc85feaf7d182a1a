//! One line of a table, as an edge.

use std::borrow::Cow;

use super::cells::{self, Cells, Doubt, Fault, Line, Separator, TAB};
use super::layout::Layout;
use super::sample::is_number;
use super::{NO_VALUE, Positions};
use crate::base::{Error, Result, Setting, composed, message};
use crate::graph::{Edge, Sink};
use crate::input::document::{Flaw, quoted};
use crate::input::{Document, Output, Text};

const COMMENTED_EDGE: Flaw = Flaw("it was left out as a comment; put the name in double quotes to keep it");
const MARKED_EDGE: Flaw = Flaw("it was read as an edge; put a space after the mark to make it a comment");
const CONTROL_CHARACTER: Flaw = Flaw("it was kept as part of the name");
const MISSING_VALUE: Flaw = Flaw("it was kept as a name like any other");
const RESPELLED_NUMBER: Flaw = Flaw("it was kept as written, and is not the node that the plain number names");

/// The place of one line of the table.
pub(super) struct Row<'a> {
    pub layout: &'a Layout,
    pub document: &'a Document<'a>,
    pub text: &'a Text<'a>,
    pub at: usize,
}

impl<'a> Row<'a> {
    /// Reads the first of the lines, and returns its length. `None` if it goes on after them.
    pub fn read(&self, lines: &'a str, output: &mut Output<'_>) -> Result<Option<usize>> {
        if let Some(comment) = cells::comment(lines, self.layout.separator)
            && !self.is_edge(comment)?
        {
            return Ok(Some(comment.len()));
        }
        match cells::next_line(lines, self.layout.separator) {
            Ok(ref line) if self.has_shape(&line.cells) => self.take(line, lines, output).map(Some),
            odd => self.mend(odd, lines)?.map(|line| self.take(&line, lines, output)).transpose(),
        }
    }

    /// Returns the line's length.
    fn take(&self, line: &Line<'a>, lines: &str, output: &mut Output<'_>) -> Result<usize> {
        if let Some(doubt) = line.doubt {
            self.note(doubt)?;
        }
        if !self.is_passed_over(&line.cells) {
            self.check_shape(&line.cells, &lines[..line.length])?;
            self.emit(&line.cells, output)?;
        }
        Ok(line.length)
    }

    /// The best reading of a line that is no edge as it was split. `None` if it goes on after the lines.
    #[cold]
    fn mend(&self, split: Result<Line<'a>, Fault>, lines: &'a str) -> Result<Option<Line<'a>>> {
        let layout = self.layout;
        match split {
            Ok(line) if layout.separator == TAB && !line.cells.is_empty() => {
                Ok(Some(self.split_otherwise(lines).unwrap_or(line)))
            }
            Ok(line) => Ok(Some(line)),
            Err(Fault::Unclosed) if !self.text.is_whole() => Ok(None),
            Err(Fault::Unclosed) if layout.separator == TAB && is_last_whole_line(lines) => {
                Ok(Some(cells::split_at_every_tab(lines)))
            }
            Err(Fault::Unclosed) => Err(self.document.cut_short(self.line(), "inside a quote that opens on this line")),
            Err(Fault::TextAfterQuote) => Err(self
                .error("a quoted value is not followed by a separator")
                .with_help(r#"close each quote, and write a quote inside a value as """#)),
        }
    }

    fn has_shape(&self, cells: &Cells<'_>) -> bool {
        self.layout.columns.missing(cells).is_none() && cells.len() <= self.layout.columns.count
    }

    /// Another reading of a line that is no edge when split at its tabs.
    fn split_otherwise(&self, lines: &'a str) -> Option<Line<'a>> {
        let unquoted = cells::split_at_every_tab(lines);
        if self.has_shape(&unquoted.cells) {
            return Some(unquoted);
        }
        // Tabs and spaces look alike, so people mix them.
        let Layout { columns, header, .. } = self.layout;
        let words = cells::next_line(cells::first_line(lines), Separator::Spaces).ok()?;
        let is_edge = match columns.label {
            Some(label) => words.cells.get(label).is_some_and(|label| !is_number(label)),
            None => self.layout.whole_numbers,
        };
        (is_edge && header.is_none() && columns.missing(&unquoted.cells).is_some()).then_some(words)
    }

    fn note(&self, doubt: Doubt) -> Result<()> {
        let encloses_rows = "a quote that opens on this line encloses lines that look like rows";
        let (flaw, cause) = match doubt {
            Doubt::RowsInValue => (Flaw("they were read as part of one value"), encloses_rows),
            Doubt::RowsAfterQuote => (Flaw("they were read as rows"), encloses_rows),
            Doubt::TextAfterQuote => (Flaw("it was kept with its quotes"), "a value goes on after its closing quote"),
        };
        self.document.flaw(flaw, || (Some(self.line()), cause.to_owned()))
    }

    /// Whether a line that starts as a comment does is an edge whose first name starts so.
    fn is_edge(&self, comment: &str) -> Result<bool> {
        let layout = self.layout;
        let comment = comment.trim();
        let Some(mark) = cells::mark_of_name(comment) else {
            if self.is_shaped_like_row(comment) {
                let cause = || (Some(self.line()), format!("{} could be an edge", quoted(comment)));
                self.document.flaw(COMMENTED_EDGE, cause)?;
            }
            return Ok(false);
        };
        let has_every_column =
            |text| cells::next_line(text, layout.separator).is_ok_and(|line| layout.fits(&line.cells));
        if !has_every_column(if layout.whole_numbers { &comment[mark.len()..] } else { comment }) {
            return Ok(false);
        }
        if !layout.whole_numbers && layout.marks_in_names.contains(&mark) {
            return Ok(true);
        }
        // Any three words are an edge between spaces, and `#1` among numbers is a 1 that was commented out.
        let is_edge = layout.separator != Separator::Spaces && !layout.whole_numbers;
        let (flaw, what) = if is_edge { (MARKED_EDGE, "a comment") } else { (COMMENTED_EDGE, "an edge") };
        self.document.flaw(flaw, || (Some(self.line()), format!("{} could be {what}", quoted(comment))))?;
        Ok(is_edge)
    }

    /// Whether a comment such as `% fat,in,milk` fills the columns of a header exactly. Prose has a space after a comma.
    fn is_shaped_like_row(&self, comment: &str) -> bool {
        let layout = self.layout;
        let Separator::Byte(separator) = layout.separator else { return false };
        let fills_columns = |line: Line<'_>| layout.fits(&line.cells) && line.cells.len() == layout.columns.count;
        layout.header.is_some()
            && !layout.whole_numbers
            && memchr::memmem::find(comment.as_bytes(), &[separator, b' ']).is_none()
            && cells::next_line(comment, layout.separator).is_ok_and(fills_columns)
    }

    fn is_passed_over(&self, cells: &Cells<'_>) -> bool {
        let Layout { columns, header, neo4j, .. } = self.layout;
        let has = |column: usize| cells.get(column).is_some_and(|cell| !cell.is_empty());
        let is_node = neo4j.node_id.is_some_and(has) && !has(columns.from) && !has(columns.to);
        // Files that were joined repeat their header.
        cells.is_empty() || is_node || header.as_ref().is_some_and(|header| header.iter().eq(&cells[..]))
    }

    fn emit(&self, cells: &Cells<'_>, output: &mut Output<'_>) -> Result<()> {
        let Positions { from, to, index, .. } = self.layout.columns;
        let neo4j = &self.layout.neo4j;
        let index = index.and_then(|index| cells.get(index)).filter(|index| !index.is_empty());
        output.edge(Edge {
            from: &in_space(self.node(&cells[from])?, neo4j.from_space.as_deref()),
            to: &in_space(self.node(&cells[to])?, neo4j.to_space.as_deref()),
            label: &self.name(self.label(cells))?,
            index: index.map(|index| &**index),
        })
    }

    fn label<'c>(&'c self, cells: &'c Cells<'_>) -> &'c str {
        self.layout.columns.label.map_or(&self.layout.label, |label| &cells[label])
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
        let label = self.label(cells);
        let index = columns.index.and_then(|index| cells.get(index));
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
                if columns.label.is_some() { " from,to,label,_" } else { " from,to,_" }
            ]));
        }
        Ok(())
    }

    #[inline]
    fn node<'c>(&self, cell: &'c str) -> Result<Cow<'c, str>> {
        if cell.bytes().all(|byte| byte.is_ascii_digit()) {
            return Ok(cell.into());
        }
        if self.layout.guessed_by_numbers && !is_number(cell) {
            return Err(self.error(format!("{} is not a number, as the nodes above it are", quoted(cell))).with_help(
                message![
                    "if it is a node, confirm the order with ",
                    Setting::Columns,
                    format!(" {}", self.layout.columns)
                ],
            ));
        }
        if self.layout.whole_numbers && is_number(cell) && cell.contains(['.', 'e', 'E']) {
            let cause =
                || (Some(self.line()), format!("the node {} is a number with a point or an exponent", quoted(cell)));
            self.document.flaw(RESPELLED_NUMBER, cause)?;
        }
        self.name(cell)
    }

    #[inline]
    fn name<'c>(&self, cell: &'c str) -> Result<Cow<'c, str>> {
        let flaw = |flaw, what| self.document.flaw(flaw, || (Some(self.line()), format!("{} {what}", quoted(cell))));
        if matches!(cell.as_bytes(), [b'#' | b'N' | b'n', _, _, ..]) && NO_VALUE.contains(&cell) {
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

fn is_last_whole_line(lines: &str) -> bool {
    lines.split_once('\n').is_some_and(|(_, rest)| rest.trim_start().is_empty())
}

fn in_space<'c>(id: Cow<'c, str>, space: Option<&str>) -> Cow<'c, str> {
    match space {
        Some(space) => format!("{space}:{id}").into(),
        None => id,
    }
}
