//! Aligned columns for a terminal.

use std::borrow::Cow;
use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::terms::printable;

/// This many rows are measured before the first is shown. Later ones stream, and may widen a column.
const MEASURED_ROWS: usize = 1000;
const GAP: usize = 2;

pub(crate) struct Table<W> {
    out: W,
    columns: Vec<Column>,
    /// A longer cell is shown whole, but does not widen its column.
    widest: usize,
    /// The headings and rows that are not shown yet.
    waiting: Option<Vec<Vec<String>>>,
}

#[derive(Clone, Default)]
struct Column {
    width: usize,
    right: bool,
}

impl<W: Write> Table<W> {
    pub fn new(out: W, headings: &[&str]) -> Self {
        let screen = terminal_size::terminal_size_of(io::stdout()).map_or(160, |(width, _)| usize::from(width.0));
        let columns = vec![Column::default(); headings.len()];
        let mut table = Self { out, columns, widest: (screen / 2).max(32), waiting: None };
        table.waiting = Some(vec![table.measure(headings.iter().map(|&heading| heading.to_owned()).collect())]);
        table
    }

    pub fn align_right(mut self, column: usize) -> Self {
        self.columns[column].right = true;
        self
    }

    pub fn row(&mut self, cells: Vec<String>) -> io::Result<()> {
        let cells = self.measure(cells);
        let Some(waiting) = &mut self.waiting else { return self.write(&cells) };
        waiting.push(cells);
        if waiting.len() > MEASURED_ROWS { self.release() } else { Ok(()) }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.release()?;
        self.out.flush()
    }

    fn measure(&mut self, mut cells: Vec<String>) -> Vec<String> {
        for (cell, column) in cells.iter_mut().zip(&mut self.columns) {
            if let Cow::Owned(escaped) = printable(cell) {
                *cell = escaped;
            }
            column.width = column.width.max(cell.width().min(self.widest));
        }
        cells
    }

    fn release(&mut self) -> io::Result<()> {
        let Some(mut rows) = self.waiting.take() else { return Ok(()) };
        rows.insert(1, self.columns.iter().map(|column| "─".repeat(column.width)).collect());
        rows.iter().try_for_each(|row| self.write(row))
    }

    fn write(&mut self, cells: &[String]) -> io::Result<()> {
        let mut line = String::new();
        for (cell, column) in cells.iter().zip(&self.columns) {
            let room = column.width.saturating_sub(cell.width());
            let (before, after) = if column.right { (room, GAP) } else { (0, room + GAP) };
            line.extend(std::iter::repeat_n(' ', before));
            line += cell;
            line.extend(std::iter::repeat_n(' ', after));
        }
        writeln!(self.out, "{}", line.trim_end_matches(' '))
    }
}
