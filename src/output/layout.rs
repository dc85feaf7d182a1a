//! The shapes of the result formats.
//!
//! A line is what its row contributes, followed by what its target does. Each of those is serialised once,
//! so that listing a line costs two copies.

use std::io::Write;

use super::CHUNK;
use super::cells::{csv_term, json_term, tsv_term, xml_term};
use super::terms::{csv_value, spreadsheet_cell};
use crate::base::{Budget, Result};
use crate::graph::{Graph, NodeRef};
use crate::relation::Node;

/// The cells that all lines of a row begin with.
#[derive(Clone, Copy)]
pub(super) struct Start<'a> {
    pub from: Node,
    /// The middle one of three columns.
    pub predicate: Option<&'a str>,
}

/// Rows that may still be arriving, each a [`Start`] and its targets.
pub(super) struct Lines<'a, Rows> {
    pub graph: &'a Graph,
    pub columns: &'a [&'a str],
    pub rows: Rows,
    /// The most lines to write.
    pub limit: usize,
    pub budget: &'a Budget,
}

/// A document is its head, then the lines with `separator` between them, then `tail`.
pub(super) struct Layout {
    pub head: fn(&[&str]) -> String,
    /// What comes before a cell, given whether it is the first of its line, and its column's name.
    pub before_cell: fn(bool, &str) -> String,
    pub term: fn(NodeRef<'_>) -> String,
    pub after_last_cell: &'static str,
    pub separator: &'static str,
    pub tail: &'static str,
}

pub(super) const TSV: Layout = Layout {
    head: |columns| format!("?{}\n", columns.join("\t?")),
    before_cell: |is_first, _| if is_first { "" } else { "\t" }.to_owned(),
    term: tsv_term,
    after_last_cell: "\n",
    separator: "",
    tail: "",
};

pub(super) const CSV: Layout = Layout {
    head: |columns| format!("{}\r\n", columns.join(",")),
    before_cell: |is_first, _| if is_first { "" } else { "," }.to_owned(),
    term: csv_term,
    after_last_cell: "\r\n",
    ..TSV
};

/// The byte-order mark makes spreadsheets read UTF-8.
pub(super) const SPREADSHEET: Layout = Layout {
    head: |columns| format!("\u{feff}{}\r\n", columns.join(",")),
    term: |term| spreadsheet_cell(&csv_value(term)),
    ..CSV
};

pub(super) const JSON: Layout = Layout {
    head: |columns| format!(r#"{{"head":{{"vars":{}}},"results":{{"bindings":["#, serde_json::json!(columns)),
    before_cell: |is_first, column| format!("{}\"{column}\":", if is_first { "\n{" } else { "," }),
    term: json_term,
    after_last_cell: "}",
    separator: ",",
    tail: "\n]}}\n",
};

pub(super) const XML: Layout = Layout {
    head: |columns| {
        let variables: String = columns.iter().map(|column| format!("<variable name=\"{column}\"/>")).collect();
        format!(
            "<?xml version=\"1.0\"?>\n<sparql xmlns=\"http://www.w3.org/2005/sparql-results#\">\n<head>{variables}</head>\n<results>\n"
        )
    },
    before_cell: |is_first, column| {
        format!("{}<binding name=\"{column}\">", if is_first { "<result>" } else { "</binding>" })
    },
    term: xml_term,
    after_last_cell: "</binding></result>\n",
    separator: "",
    tail: "</results>\n</sparql>\n",
};

impl Layout {
    pub fn write<'a, Targets: IntoIterator<Item = Node>>(
        &self,
        out: &mut dyn Write,
        lines: Lines<'_, impl Iterator<Item = Result<(Start<'a>, Targets)>>>,
    ) -> Result<()> {
        let Lines { graph, columns, rows, mut limit, budget } = lines;
        let before: Vec<_> =
            columns.iter().enumerate().map(|(position, column)| (self.before_cell)(position == 0, column)).collect();
        let mut ticker = budget.ticker();
        let mut buffer = (self.head)(columns).into_bytes();
        // The end of a line for each target met so far. Zeroed memory costs nothing until it is touched.
        let mut endings = Vec::new();
        let mut places = vec![[0; 2]; graph.node_count()];
        let mut skipped = self.separator.len();
        for row in rows {
            if limit == 0 {
                break;
            }
            let (start, targets) = row?;
            let mut beginning = [self.separator, &before[0], &(self.term)(graph.term(start.from)), &before[1]].concat();
            if let Some(predicate) = start.predicate {
                beginning.extend([&(self.term)(NodeRef::named(predicate)), &before[2]].map(String::as_str));
            }
            for to in targets.into_iter().take(limit) {
                limit -= 1;
                let [start, end] = &mut places[to];
                if *end == 0 {
                    *start = endings.len();
                    endings.extend_from_slice((self.term)(graph.term(to)).as_bytes());
                    endings.extend_from_slice(self.after_last_cell.as_bytes());
                    *end = endings.len();
                }
                buffer.extend_from_slice(&beginning.as_bytes()[std::mem::take(&mut skipped)..]);
                buffer.extend_from_slice(&endings[*start..*end]);
                if buffer.len() >= CHUNK {
                    ticker.tick(buffer.len())?;
                    out.write_all(&buffer)?;
                    buffer.clear();
                }
            }
        }
        buffer.extend_from_slice(self.tail.as_bytes());
        out.write_all(&buffer)?;
        Ok(out.flush()?)
    }
}
