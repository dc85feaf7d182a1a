//! The first rows of a table, and the separator and the header that they suggest.

use std::ops::Range;

use super::cells::{self, Cells, Separator, TAB, mark_of_name, next_line};
use super::header::Header;
use super::{Columns, Positions};

const SAMPLE_ROWS: usize = 256;

/// How many rows of titles and notes may stand above a header.
const MAX_TITLE_ROWS: usize = 12;

/// From the least likely to the likeliest.
const SEPARATORS: [Separator; 5] =
    [Separator::Spaces, Separator::Byte(b'|'), Separator::Byte(b','), Separator::Byte(b';'), TAB];

pub(super) struct Sample<'t> {
    pub separator: Separator,
    /// Those that are not blank, as far as they can be split.
    pub rows: Vec<Row<'t>>,
    /// With its position among the rows.
    pub header: Option<(usize, Header)>,
    /// The marks of comments with which names in this table start too.
    pub marks_in_names: Vec<&'static str>,
}

pub(super) struct Row<'t> {
    /// A comment's are those after its mark.
    pub cells: Cells<'t>,
    pub is_comment: bool,
    pub span: Range<usize>,
}

impl Row<'_> {
    pub fn margin(&self) -> usize {
        self.cells.iter().take_while(|cell| cell.is_empty()).count()
    }

    pub fn values(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// Whether it has three values side by side.
    pub fn could_be_edge(&self) -> bool {
        !self.is_comment && self.cells[self.margin()..].iter().take_while(|cell| !cell.is_empty()).count() >= 3
    }

    fn is_pair(&self) -> bool {
        !self.is_comment && self.cells.len() == self.margin() + 2
    }
}

impl<'t> Sample<'t> {
    /// Split by the separator that finds a header, or else makes the most rows look like edges.
    pub fn best(lines: &'t str, given: Option<&Columns>, prefer_spaces: bool) -> Self {
        let samples = SEPARATORS.into_iter().map(|separator| Self::split(lines, separator, given));
        // Among equals, the last wins.
        let best = samples.max_by_key(|sample| {
            let named = sample.header.as_ref().and_then(|(_, header)| header.columns());
            let is_fit = |row: &&Row<'_>| match (named, given.and_then(Columns::in_order)) {
                _ if sample.has_stray_separator(row) => false,
                (Some(columns), _) => columns.missing(&row.cells).is_none(),
                (None, Some(columns)) if columns.label.is_none() => {
                    columns.missing(&row.cells).is_none() && row.cells.len() <= columns.count
                }
                (None, _) => row.could_be_edge(),
            };
            let is_preferred = prefer_spaces && matches!(sample.separator, Separator::Spaces | TAB);
            // Without the headings that were asked for, the error is to list those that there are.
            let lacks_headings = sample.header.is_none() && given.is_some_and(|given| given.in_order().is_none());
            let headings = sample
                .first_row()
                .filter(|_| lacks_headings)
                .map(|row| (sample.separator != Separator::Spaces, row.values()));
            (sample.header.is_some(), headings, sample.rows.iter().filter(is_fit).count(), is_preferred)
        });
        best.expect("there are separators")
    }

    /// Split by the likeliest separator that makes a table of two columns, if one does.
    pub fn of_pairs(lines: &'t str) -> Option<Self> {
        let mut samples = SEPARATORS.into_iter().rev().map(|separator| Self::split(lines, separator, None));
        samples.find(|sample| {
            let rows = || sample.rows.iter().filter(|row| !row.is_comment);
            let pairs = rows().filter(|row| row.is_pair() && !sample.has_stray_separator(row)).count();
            pairs * 2 > rows().count() && rows().all(|row| row.values() <= 2)
        })
    }

    /// The first that is neither a comment nor a title.
    pub fn first_row(&self) -> Option<&Row<'t>> {
        self.rows.iter().find(|row| !row.is_comment && row.values() > 1)
    }

    fn has_stray_separator(&self, row: &Row<'_>) -> bool {
        self.separator == Separator::Spaces && row.cells.iter().any(|cell| cell.ends_with([',', ';']))
    }

    fn split(lines: &'t str, separator: Separator, given: Option<&Columns>) -> Self {
        let mut rows = first_rows(lines, separator);
        let marks_in_names = marks_in_names(&rows);
        let width = rows.iter().find(|row| !row.is_comment).map(|row| row.cells.len());
        for row in rows.iter_mut().filter(|row| row.is_comment) {
            let written = lines[row.span.clone()].trim_start();
            let starts_with_name = mark_of_name(written).is_some_and(|mark| marks_in_names.contains(&mark));
            if starts_with_name && width.is_none_or(|width| row.cells.len() == width) {
                row.is_comment = false;
            } else {
                let after_mark = next_line(written.trim_start_matches(['#', '%', '/']), separator);
                row.cells = after_mark.map(|line| line.cells).unwrap_or_default();
            }
        }
        rows.retain(|row| !row.cells.is_empty());
        // Of comments that follow each other, only the last can be a header.
        rows.reverse();
        rows.dedup_by(|above, below| above.is_comment && below.is_comment);
        rows.reverse();
        let header = match given.filter(|given| given.in_order().is_none()) {
            Some(given) => find_headings(&rows, given),
            None => find_header(&rows),
        };
        Self { separator, header, rows, marks_in_names }
    }
}

/// Here a comment has cells only if it could start with a name, and they include its mark.
fn first_rows(lines: &str, separator: Separator) -> Vec<Row<'_>> {
    let mut rows = Vec::new();
    let mut at = 0;
    let mut plain_rows = 0;
    while at < lines.len() && plain_rows < SAMPLE_ROWS {
        let start = at;
        if let Some(comment) = cells::comment(&lines[at..], separator) {
            at += comment.len();
            let line = mark_of_name(comment.trim_start()).and_then(|_| next_line(comment, separator).ok());
            rows.push(Row {
                cells: line.map(|line| line.cells).unwrap_or_default(),
                is_comment: true,
                span: start..at,
            });
            continue;
        }
        let line = match next_line(&lines[at..], separator) {
            Ok(line) => line,
            Err(_) if separator == TAB => cells::split_at_every_tab(&lines[at..]),
            Err(_) => break,
        };
        at += line.length;
        if !line.cells.is_empty() {
            rows.push(Row { cells: line.cells, is_comment: false, span: start..at });
            plain_rows += 1;
        }
    }
    rows
}

fn marks_in_names(rows: &[Row<'_>]) -> Vec<&'static str> {
    // Among rows that start with a number, such a mark is part of a label.
    let mut first_cells = rows.iter().filter(|row| !row.is_comment).map(|row| &row.cells[0]).peekable();
    if first_cells.peek().is_some() && first_cells.all(|cell| is_number(cell)) {
        return Vec::new();
    }
    let later_cells = || rows.iter().flat_map(|row| row.cells.iter().skip(1));
    cells::MARKS.into_iter().filter(|&mark| later_cells().any(|cell| mark_of_name(cell) == Some(mark))).collect()
}

pub(super) fn is_number(cell: &str) -> bool {
    cell.parse::<f64>().is_ok_and(f64::is_finite)
}

fn find_headings(rows: &[Row<'_>], given: &Columns) -> Option<(usize, Header)> {
    let rows = || rows.iter().enumerate().take(MAX_TITLE_ROWS);
    // A comment may only mention the headings.
    let mut likeliest_first = rows().filter(|(_, row)| !row.is_comment).chain(rows().filter(|(_, row)| row.is_comment));
    likeliest_first.find_map(|(position, row)| Some((position, Header::Clear(given.in_header(&row.cells)?))))
}

fn find_header(rows: &[Row<'_>]) -> Option<(usize, Header)> {
    let mut in_comment = None;
    let mut edges_above = 0;
    for (position, row) in rows.iter().enumerate().take(MAX_TITLE_ROWS) {
        let header = Header::of(&row.cells);
        if row.is_comment {
            if position == 0 {
                in_comment = header.filter(|header| heads_rows(header, rows.get(1)));
            }
            continue;
        }
        match header {
            Some(Header::Nodes) if position > 0 => {}
            Some(Header::Clear(Positions { label: None, .. })) if edges_above > 0 || !is_surely_header(row, rows) => {}
            Some(header) => return Some((position, header)),
            None => {}
        }
        edges_above += usize::from(row.could_be_edge());
        if edges_above > 3 {
            break;
        }
    }
    in_comment.map(|header| (0, header))
}

/// `# from to label` is a header, but `# Edges from source to target, by label` is not.
fn heads_rows(comment: &Header, below: Option<&Row<'_>>) -> bool {
    let below = below.map_or(0, |row| row.cells.len());
    match comment.columns() {
        Some(Positions { label: None, count, .. }) => *count == 2 && below == 2,
        Some(columns) => columns.count <= below.max(3) + usize::from(columns.index.is_some()),
        None => false,
    }
}

/// Of a row that names two ends but no label. Edges can have nodes named `start` and `end`.
fn is_surely_header(row: &Row<'_>, rows: &[Row<'_>]) -> bool {
    if row.cells.len() == 2 {
        return !recurs(row, rows);
    }
    let is_plain = |cell: &str| ["from", "source", "src"].iter().any(|name| cell.eq_ignore_ascii_case(name));
    let has_numbers_below = rows.last().is_some_and(|last| last.cells.iter().all(|cell| is_number(cell)));
    row.cells.iter().any(|cell| is_plain(cell)) || has_numbers_below && !row.cells.iter().any(|cell| is_number(cell))
}

/// Whether a value of this row is in another that is no copy of it.
pub(super) fn recurs(row: &Row<'_>, rows: &[Row<'_>]) -> bool {
    let others = rows.iter().filter(|other| !other.is_comment && other.cells != row.cells);
    others.flat_map(|other| &other.cells).any(|cell| !cell.is_empty() && row.cells.contains(cell))
}
