//! The separator, the header and the order of an edge list's columns, from its first lines.
//!
//! The loader's columns decide the order, else a header, else the extension `.g`, else the one column that is
//! not numeric. A table of two columns has no label, and takes the loader's or its file's name.

use std::borrow::Cow;

use super::cells::{Cells, Separator, TAB};
use super::columns::position_of;
use super::header::{Header, Neo4j};
use super::sample::{Row, Sample, is_number, recurs};
use super::{Columns, Positions};
use crate::base::{Error, Result, Setting, composed, message};
use crate::input::Text;
use crate::input::document::{Flaw, quoted};

const TITLE: Flaw = Flaw("it was left out as a title");
const UNKNOWN_HEADER: Flaw =
    Flaw("it was read as an edge; if it is one, name the columns `from` and `to`, or pick them by their headings");

const MAX_LISTED_HEADINGS: usize = 60;

/// Headings that show a row to be a header, though not which way the edges go.
const OTHER_ENDS: [[&str; 2]; 4] =
    [["parent", "child"], ["child", "parent"], ["caller", "callee"], ["callee", "caller"]];

pub(super) struct Layout {
    pub separator: Separator,
    pub columns: Positions,
    /// That of every edge, where no column has one.
    pub label: String,
    /// Where the rows of edges start in the text.
    pub start: usize,
    pub header: Option<Vec<String>>,
    pub neo4j: Neo4j,
    /// The marks of comments with which names in this table start too.
    pub marks_in_names: Vec<&'static str>,
    /// A line at the top that might have been meant otherwise: its flaw, its number and the cause.
    pub doubt: Option<(Flaw, u64, String)>,
    /// Whether the order rests on the nodes' being numbers.
    pub guessed_by_numbers: bool,
    /// Whether nobody has said that the column after the edge is an index.
    pub guessed_index: bool,
    /// Whether the nodes of the first rows are all whole numbers, however spelled.
    pub whole_numbers: bool,
}

impl Layout {
    /// `None` for a file of Neo4j's that has only nodes.
    pub fn find(text: &Text<'_>) -> Result<Option<Self>> {
        let document = text.document();
        let given = document.options.columns.as_ref();
        let is_pocr = document.extension == "g";
        let sample = Sample::best(text.whole_lines(), given, is_pocr);
        if matches!(sample.header, Some((_, Header::Nodes))) && given.is_none() {
            return Ok(None);
        }
        let pairs =
            if sample.header.is_none() && given.is_none() { Sample::of_pairs(text.whole_lines()) } else { None };
        let labelled = Finder::new(text, &sample).layout(false);
        let Some(pairs) = pairs else { return labelled.map(Some) };
        // `1<tab>Item 2` is also two numbers and a label, for those who mix tabs and spaces.
        let is_own_separator = matches!(
            (document.extension.as_str(), pairs.separator),
            ("csv", Separator::Byte(b',' | b';')) | ("tsv" | "facts", TAB)
        );
        let has_pairs = if document.options.label.is_some() || is_own_separator {
            true
        } else if is_pocr {
            // A lone pair is more likely an edge that was cut short.
            pairs.rows.len() > 1 && !sample.rows.iter().any(Row::could_be_edge)
        } else {
            labelled.is_err() && !is_notice(&pairs)
        };
        if has_pairs { Finder::new(text, &pairs).layout(true).map(Some) } else { labelled.map(Some) }
    }

    /// Whether these cells would pass as an edge.
    pub fn fits(&self, cells: &Cells<'_>) -> bool {
        let Positions { from, to, count, .. } = self.columns;
        self.columns.missing(cells).is_none()
            && cells.len() <= count
            && !(self.whole_numbers && is_word(&cells[from]) && is_word(&cells[to]))
            && Header::of(cells).is_none()
    }
}

struct Finder<'a, 't> {
    text: &'t Text<'t>,
    sample: &'a Sample<'t>,
    /// How many rows are titles or a header.
    skipped: usize,
}

impl<'a, 't> Finder<'a, 't> {
    fn new(text: &'t Text<'t>, sample: &'a Sample<'t>) -> Self {
        let is_title = |row: &&Row<'_>| row.is_comment || row.values() < 2;
        let skipped = match sample.header {
            Some((position, _)) => position + 1,
            None if sample.rows.iter().all(|row| is_title(&row)) => 0,
            None => sample.rows.iter().take_while(is_title).count(),
        };
        Self { text, sample, skipped }
    }

    fn layout(mut self, has_pairs: bool) -> Result<Layout> {
        let document = self.text.document();
        let Sample { separator, rows, header, marks_in_names } = self.sample;
        let mut doubt = self.doubtful_title();
        let margin = self.body().map(Row::margin).min().unwrap_or(0);
        let mut guessed_by_numbers = false;
        let mut guessed_index = header.is_none();
        let given = document.options.columns.as_ref();
        let columns = match (given.and_then(Columns::in_order), header) {
            (Some(columns), None) if columns.count == 3 && columns.label.is_some() => {
                Positions { index: Some(3), count: 4, ..*columns }
            }
            (Some(columns), _) => {
                guessed_index = false;
                if header.is_none() && columns.label.is_none() && !self.skip_header_of_pairs(columns) {
                    doubt = doubt.or_else(|| self.doubtful_first_pair());
                }
                columns.clone()
            }
            (None, Some((position, header))) => self.named_columns(&rows[*position], header)?,
            (None, None) if let Some(given) = given => return Err(self.missing_heading(given)),
            (None, None) if has_pairs => {
                let columns = Positions::without_label(margin);
                if !self.skip_header_of_pairs(&columns) {
                    doubt = doubt.or_else(|| self.doubtful_first_pair());
                }
                columns
            }
            (None, None) if document.extension == "g" || self.body().next().is_none() => {
                Positions::with_label_at(margin, 2)
            }
            (None, None) => {
                guessed_by_numbers = true;
                self.columns_by_numbers(margin)?
            }
        };
        let is_whole = |node: &Cow<'_, str>| node.parse::<f64>().is_ok_and(|number| number.fract() == 0.0);
        let has_whole_numbers =
            |row: &Row<'_>| [columns.from, columns.to].iter().all(|&at| row.cells.get(at).is_some_and(is_whole));
        let last_skipped = rows[..self.skipped].iter().rfind(|row| header.is_some() || !row.is_comment);
        Ok(Layout {
            separator: *separator,
            label: if columns.label.is_none() { self.common_label()? } else { String::new() },
            start: last_skipped.map_or(0, |row| row.span.end),
            header: header.as_ref().map(|(position, _)| rows[*position].cells.iter().map(Cow::to_string).collect()),
            neo4j: match header {
                Some((_, Header::Neo4j(named, neo4j))) if *named == columns => neo4j.clone(),
                Some((_, Header::Neo4j(_, neo4j))) => Neo4j { node_id: neo4j.node_id, ..Neo4j::default() },
                _ => Neo4j::default(),
            },
            marks_in_names: marks_in_names.clone(),
            doubt,
            guessed_by_numbers,
            guessed_index,
            whole_numbers: self.body().next().is_some() && self.body().all(has_whole_numbers),
            columns,
        })
    }

    fn body(&self) -> impl Iterator<Item = &'a Row<'t>> + use<'a, 't> {
        self.sample.rows[self.skipped..].iter().filter(|row| !row.is_comment)
    }

    fn skip_first_of_body(&mut self) {
        self.skipped += self.sample.rows[self.skipped..].iter().take_while(|row| row.is_comment).count() + 1;
    }

    fn written(&self, row: &Row<'_>) -> &'a str {
        self.text.rest()[row.span.clone()].trim_end()
    }

    fn error(&self, row: &Row<'_>, message: impl FnOnce(String) -> String) -> Error {
        self.text.document().error(self.text.line_at(row.span.start), message(quoted(self.written(row))))
    }

    fn doubtful_title(&self) -> Option<(Flaw, u64, String)> {
        let Sample { separator, rows, header, .. } = self.sample;
        let is_doubtful = |row: &&Row<'_>| match (header, *separator) {
            _ if row.is_comment || self.written(row).starts_with("sep=") => false,
            (Some((position, _)), _) if rows[*position].values() == 2 => row.values() == 2,
            (Some(_), separator) => row.could_be_edge() && separator != Separator::Spaces,
            // A spreadsheet pads a title with separators. Without those, it may be an edge with another separator.
            (None, Separator::Byte(byte)) => !self.text.rest()[row.span.clone()].contains(char::from(byte)),
            (None, Separator::Spaces) => true,
        };
        let row = rows[..self.skipped - usize::from(header.is_some())].iter().find(is_doubtful)?;
        let cause = format!("{} stands above the table", quoted(self.written(row)));
        Some((TITLE, self.text.line_at(row.span.start), cause))
    }

    fn named_columns(&self, row: &Row<'_>, header: &Header) -> Result<Positions> {
        let options = self.text.document().options;
        let has_label = options.label.is_some() || options.columns.is_some();
        match header {
            Header::Unclear([first, second]) => Err(self
                .error(row, |header| format!("the header {header} can be read in two ways"))
                .with_help(message!["choose with ", Setting::Columns, format!(" {first} or {second}")])),
            // Another column might be the label.
            Header::Clear(Positions { label: None, .. }) if row.values() > 2 && !has_label => {
                Err(self.error(row, |header| format!("the header {header} has no column `label`")).with_help(message![
                    "name that column as in ",
                    Setting::Columns,
                    " from,to,label, or give all edges one label with ",
                    Setting::Label
                ]))
            }
            Header::Clear(columns) | Header::Neo4j(columns, _) => Ok(columns.clone()),
            Header::Nodes => unreachable!("such a file has no layout"),
        }
    }

    fn missing_heading(&self, given: &Columns) -> Error {
        let Some(row) = self.sample.first_row() else {
            return self.text.document().error(None, format!("the table has no header for the columns {given}"));
        };
        let missing = given.headings().find(|heading| position_of(heading, &row.cells).is_none());
        let missing = quoted(missing.unwrap_or_default());
        let headings: Vec<_> = row.cells.iter().take(MAX_LISTED_HEADINGS).map(|cell| quoted(cell)).collect();
        self.error(row, |_| format!("no column has the heading {missing}"))
            .with_help(format!("the headings are {}", headings.join(", ")))
    }

    /// Skips the first row if it is a header in words of its own, and says whether it was.
    fn skip_header_of_pairs(&mut self, columns: &Positions) -> bool {
        let ends = |row: &'a Row<'t>| [columns.from, columns.to].map(|at| row.cells.get(at).map_or("", |cell| cell));
        let mut body = self.body();
        let (Some(first), Some(second)) = (body.next(), body.next()) else { return false };
        let is_known = OTHER_ENDS.iter().any(|known| ends(first).map(str::to_lowercase) == *known);
        let is_above_numbers = ends(first).into_iter().all(is_word)
            && std::iter::once(second).chain(body).all(|row| ends(row).into_iter().all(is_number));
        let is_header = (is_known || is_above_numbers) && !recurs(first, &self.sample.rows);
        if is_header {
            self.skip_first_of_body();
        }
        is_header
    }

    /// Most spreadsheets have a header, and two words that come nowhere else may well be one.
    fn doubtful_first_pair(&self) -> Option<(Flaw, u64, String)> {
        let first = self.body().next()?;
        let is_spreadsheet = matches!(self.text.document().extension.as_str(), "csv" | "tsv");
        let could_be_heading = |cell: &Cow<'_, str>| cell.len() > 1 && !cell.contains(|c: char| c.is_ascii_digit());
        let is_doubtful = is_spreadsheet
            && self.body().count() > 1
            && first.cells[first.margin()..].iter().all(could_be_heading)
            && !recurs(first, &self.sample.rows);
        let cause = format!("{} could be a header", quoted(self.written(first)));
        is_doubtful.then(|| (UNKNOWN_HEADER, self.text.line_at(first.span.start), cause))
    }

    /// Takes the one column that is not numeric for the label.
    fn columns_by_numbers(&mut self, margin: usize) -> Result<Positions> {
        let first = self.body().next().expect("there are rows");
        if let Some(row) = self.body().find(|row| row.values() < 3).filter(|_| !first.could_be_edge()) {
            return Err(self
                .error(row, |row| format!("{row} is not an edge: two nodes and a label"))
                .with_help(message!["if this is not an edge list, name its syntax with ", Setting::DataFormat]));
        }
        let words = |row: &Row<'_>| [0, 1, 2].map(|at| row.cells.get(margin + at).is_some_and(|cell| is_word(cell)));
        let label_of = |row: &Row<'_>| {
            let words = words(row);
            words.iter().position(|&is| is).filter(|_| words.iter().filter(|&&is| is).count() == 1)
        };
        // Three words above rows of numbers are a header, whatever they say.
        if words(first) == [true; 3] && self.body().nth(1).is_some_and(|row| label_of(row).is_some()) {
            self.skip_first_of_body();
        }
        let label = self.body().find_map(label_of);
        let is_odd = |row: &&Row<'_>| (0..3).any(|at| words(row)[at] && Some(at) != label);
        match (label, self.body().find(is_odd)) {
            (Some(label), None) => Ok(Positions::with_label_at(margin, label)),
            (_, odd) => Err(self
                .error(odd.unwrap_or(first), |row| format!("it is not clear which value of {row} is the label"))
                .with_help(message![
                    "say so with ",
                    Setting::Columns,
                    " from,label,to or from,to,label (from,to,_ if none is), or add a header"
                ])),
        }
    }

    fn common_label(&self) -> Result<String> {
        let document = self.text.document();
        let file_name = Some(&document.stem).filter(|stem| self.text.has_file_name() && !stem.is_empty());
        match document.options.label.as_ref().or(file_name) {
            Some(label) => Ok(composed(label).into_owned()),
            None => Err(document
                .error(None, "the table has no column `label`, and no file name to take one from")
                .with_help(message!["name its edges with ", Setting::Label])),
        }
    }
}

/// Whether all the text is two words such as `Not Found`, which a server sent in the data's place.
fn is_notice(pairs: &Sample<'_>) -> bool {
    let [row] = &pairs.rows[..] else { return false };
    let is_prose = |cell: &Cow<'_, str>| cell.len() > 2 && !cell.contains(|c: char| c.is_ascii_digit());
    pairs.separator == Separator::Spaces
        && row.cells[0].starts_with(char::is_uppercase)
        && row.cells.iter().all(is_prose)
}

fn is_word(cell: &str) -> bool {
    !cell.is_empty() && !is_number(cell)
}
