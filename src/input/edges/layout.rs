//! The separator, the header and the order of an edge list's columns, from its first lines.
//!
//! `--columns` decides the order, else a header, else the extension `.g`, else the one column that is not numeric.

use std::borrow::Cow;

use super::Columns;
use super::cells::{Cells, Line, Separator, next_line};
use crate::base::{Result, Setting, message};
use crate::input::Text;
use crate::input::document::quoted;

const SAMPLE_ROWS: usize = 256;

/// How many rows of titles and notes may stand above a header.
const MAX_TITLE_ROWS: usize = 12;

pub(super) struct Layout {
    pub separator: Separator,
    pub columns: Columns,
    /// Where the rows of edges start in the text.
    pub start: usize,
    pub header: Option<Vec<String>>,
    /// A line before `start` that might have been meant as an edge, with its number.
    pub doubtful_title: Option<(u64, String)>,
    /// Whether the order rests on the nodes' being numbers.
    pub guessed_by_numbers: bool,
    /// Whether nobody has said that the column after the edge is an index.
    pub guessed_index: bool,
    /// Whether the nodes of the first rows are all whole numbers, however spelled.
    pub whole_numbers: bool,
}

struct Row<'t> {
    cells: Cells<'t>,
    is_comment: bool,
    span: std::ops::Range<usize>,
}

impl Row<'_> {
    fn margin(&self) -> usize {
        self.cells.iter().take_while(|cell| cell.is_empty()).count()
    }

    fn values(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// Whether it has three values side by side.
    fn could_be_edge(&self) -> bool {
        !self.is_comment && self.cells[self.margin()..].iter().take_while(|cell| !cell.is_empty()).count() >= 3
    }
}

pub(super) fn is_number(cell: &str) -> bool {
    cell.parse::<f64>().is_ok_and(f64::is_finite)
}

impl Layout {
    pub fn find(text: &Text<'_>) -> Result<Self> {
        let (document, lines) = (text.document(), text.whole_lines());
        let is_pocr = document.extension == "g";
        let (separator, rows) = split_best(lines, is_pocr);
        let line_of = |row: &Row<'_>| text.line_at(row.span.start);
        let written = |row: &Row<'_>| lines[row.span.clone()].trim_end();

        let header = find_header(&rows);
        let is_title = |row: &&Row<'_>| row.is_comment || row.values() < 2;
        let mut skipped = match header {
            Some((position, _)) => position + 1,
            None if rows.iter().any(Row::could_be_edge) => rows.iter().take_while(is_title).count(),
            None => 0,
        };
        let titles = &rows[..header.as_ref().map_or(skipped, |(position, _)| *position)];
        // A spreadsheet pads a title with separators. Without those, it may be an edge with another separator.
        let is_doubtful = |row: &&Row<'_>| match header {
            _ if row.is_comment || written(row).starts_with("sep=") => false,
            Some(_) => row.could_be_edge() && separator != Separator::Spaces,
            None => !matches!(separator, Separator::Byte(byte) if lines[row.span.clone()].contains(char::from(byte))),
        };
        let doubtful_title = titles.iter().find(is_doubtful).map(|row| (line_of(row), written(row).to_owned()));
        let mut body: Vec<_> = rows[skipped..].iter().filter(|row| !row.is_comment).collect();
        let margin = body.iter().map(|row| row.margin()).min().unwrap_or(0);

        let (mut guessed_by_numbers, mut guessed_index) = (false, true);
        let columns = match (&document.options.columns, &header) {
            (Some(columns), _) if header.is_none() && columns.count == 3 => {
                Columns { index: Some(3), count: 4, ..*columns }
            }
            (Some(columns), _) | (None, Some((_, Ok(columns)))) => {
                guessed_index = false;
                columns.clone()
            }
            (None, Some((position, Err(())))) => {
                let header = &rows[*position];
                return Err(document
                    .error(line_of(header), format!("the header {} has no column `label`", quoted(written(header))))
                    .with_help(message![
                        "each edge needs a label: add that column, or name it as in ",
                        Setting::Columns,
                        " from,to,label"
                    ]));
            }
            (None, None) if is_pocr || body.is_empty() => Columns::with_label_at(margin, 2),
            (None, None) => {
                if let Some(row) = body.iter().find(|row| row.values() < 3).filter(|_| !body[0].could_be_edge()) {
                    return Err(document
                        .error(line_of(row), format!("{} is not an edge: two nodes and a label", quoted(written(row))))
                        .with_help(message![
                            "if this is not an edge list, name its syntax with ",
                            Setting::DataFormat
                        ]));
                }
                let words =
                    |row: &Row<'_>| [0, 1, 2].map(|at| row.cells.get(margin + at).is_some_and(|cell| is_word(cell)));
                let label_of = |row: &Row<'_>| {
                    let words = words(row);
                    words.iter().position(|&is| is).filter(|_| words.iter().filter(|&&is| is).count() == 1)
                };
                // Three words above rows of numbers are a header, whatever they say.
                if words(body[0]) == [true; 3] && body.get(1).is_some_and(|row| label_of(row).is_some()) {
                    skipped = rows.iter().position(|row| row.span == body[0].span).map_or(0, |position| position + 1);
                    body.remove(0);
                }
                let label = body.iter().find_map(|row| label_of(row));
                let is_odd = |row: &&&Row<'_>| (0..3).any(|at| words(row)[at] && Some(at) != label);
                match (label, body.iter().find(is_odd)) {
                    (Some(label), None) => {
                        guessed_by_numbers = true;
                        Columns::with_label_at(margin, label)
                    }
                    (_, odd) => {
                        let row = odd.unwrap_or(&body[0]);
                        let message = format!("it is not clear which value of {} is the label", quoted(written(row)));
                        return Err(document.error(line_of(row), message).with_help(message![
                            "say so with ",
                            Setting::Columns,
                            " from,label,to or from,to,label, or add a header"
                        ]));
                    }
                }
            }
        };
        let mut nodes = body.iter().flat_map(|row| [columns.from, columns.to].map(|column| row.cells.get(column)));
        Ok(Self {
            separator,
            start: rows[..skipped]
                .iter()
                .rfind(|row| header.is_some() || !row.is_comment)
                .map_or(0, |row| row.span.end),
            header: header.map(|(position, _)| rows[position].cells.iter().map(Cow::to_string).collect()),
            doubtful_title,
            guessed_by_numbers,
            guessed_index,
            whole_numbers: nodes
                .all(|node| node.is_some_and(|node| node.parse::<f64>().is_ok_and(|n| n.fract() == 0.0))),
            columns,
        })
    }

    /// Whether these cells would pass as an edge.
    pub fn fits(&self, cells: &Cells<'_>) -> bool {
        let Columns { from, to, count, .. } = self.columns;
        self.columns.missing(cells).is_none()
            && cells.len() <= count
            && !(self.whole_numbers && is_word(&cells[from]) && is_word(&cells[to]))
            && Columns::of_header(cells).is_none()
    }
}

fn is_word(cell: &str) -> bool {
    !cell.is_empty() && !is_number(cell)
}

/// The first rows, split by the separator that finds a header or else makes the most of them look like edges.
fn split_best(lines: &str, prefer_spaces: bool) -> (Separator, Vec<Row<'_>>) {
    let [tab, semicolon, comma, bar] = [b'\t', b';', b',', b'|'].map(Separator::Byte);
    let candidates =
        [Separator::Spaces, bar, comma, semicolon, tab].map(|separator| (separator, split(lines, separator)));
    // Among equals, the last wins.
    let best = candidates.into_iter().max_by_key(|(separator, rows)| {
        let header = find_header(rows);
        let has_stray_separator = |row: &Row<'_>| row.cells.iter().any(|cell| cell.ends_with([',', ';']));
        let is_fit = |row: &&Row<'_>| match &header {
            _ if *separator == Separator::Spaces && has_stray_separator(row) => false,
            Some((_, Ok(columns))) => columns.missing(&row.cells).is_none(),
            _ => row.could_be_edge(),
        };
        let is_preferred = prefer_spaces && (*separator == Separator::Spaces || *separator == tab);
        (header.is_some(), rows.iter().filter(is_fit).count(), is_preferred)
    });
    best.expect("there are candidates")
}

/// The first rows that are not blank, as far as they can be split. A comment's cells are those after its mark.
fn split(lines: &str, separator: Separator) -> Vec<Row<'_>> {
    let (mut rows, mut at) = (Vec::<Row<'_>>::new(), 0);
    while at < lines.len() && rows.len() < SAMPLE_ROWS {
        let Ok((line, length)) = next_line(&lines[at..], separator) else { break };
        let (cells, is_comment) = match line {
            Line::Cells(cells) => (cells, false),
            Line::Comment(comment) => match next_line(comment.trim_start_matches(['#', '%', '/']), separator) {
                Ok((Line::Cells(cells), _)) => (cells, true),
                _ => (Cells::new(), true),
            },
        };
        if !cells.is_empty() {
            // Of comments that follow each other, only the last can be a header.
            rows.pop_if(|last| last.is_comment && is_comment);
            rows.push(Row { cells, is_comment, span: at..at + length });
        }
        at += length;
    }
    rows
}

/// The header's position among the rows, and its columns.
fn find_header(rows: &[Row<'_>]) -> Option<(usize, Result<Columns, ()>)> {
    let (mut in_comment, mut edges_above) = (None, 0);
    for (position, row) in rows.iter().enumerate().take(MAX_TITLE_ROWS) {
        let columns = Columns::of_header(&row.cells);
        if row.is_comment {
            // `# from to label` is a header, but `# Edges from source to target, by label` is not.
            let below = rows.get(position + 1).map_or(0, |row| row.cells.len());
            let is_header = |columns: &Columns| {
                position == 0 && columns.count <= below.max(3) + usize::from(columns.index.is_some())
            };
            in_comment = in_comment.or(columns.and_then(Result::ok).filter(is_header));
            continue;
        }
        match columns {
            Some(Ok(columns)) => return Some((position, Ok(columns))),
            // Edges can have nodes named `start` and `end`.
            Some(Err(())) if edges_above == 0 && is_surely_header(&row.cells) => return Some((position, Err(()))),
            _ => edges_above += usize::from(row.could_be_edge()),
        }
        if edges_above > 3 {
            break;
        }
    }
    in_comment.map(|columns| (0, Ok(columns)))
}

fn is_surely_header(cells: &Cells<'_>) -> bool {
    cells.len() == 2
        || cells.iter().any(|cell| ["from", "source", "src"].iter().any(|name| cell.eq_ignore_ascii_case(name)))
}
