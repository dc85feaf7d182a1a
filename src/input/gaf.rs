//! Gene annotations in the Gene Ontology's format GAF, as edges from gene products to terms.

use super::document::quoted;
use super::{Output, Text};
use crate::base::Result;
use crate::graph::{Edge, Sink, obo};

const ANNOTATED_TO: &str = "annotated_to";

/// The columns that every row has. The two that follow are often left off.
const COLUMNS: usize = 15;

/// Whether the text has GAF's first line, or else a first row like its rows.
pub(super) fn is_gaf(text: &str) -> bool {
    let is_version = |line: &str| line.trim_start_matches(['!', ' ']).starts_with("gaf-version");
    let mut comments = text.lines().take_while(|line| line.starts_with('!'));
    let first_row = text.lines().find(|line| !is_comment(line)).unwrap_or_default();
    let cells: Vec<_> = first_row.split('\t').collect();
    comments.any(is_version)
        || (cells.len() >= COLUMNS && obo::has_id_shape(cells[4]) && cells[12].starts_with("taxon:"))
}

pub(super) fn read(mut text: Text<'_>, output: &mut Output<'_>) -> Result<()> {
    let document = text.document();
    let mut number = 0;
    let mut negated = 0;
    loop {
        let lines = text.whole_lines();
        for line in lines.lines() {
            number += 1;
            if is_comment(line) {
                continue;
            }
            let cells: Vec<_> = line.split('\t').map(str::trim).collect();
            let (Some(&[database, id, _, qualifiers, term]), COLUMNS..) = (cells.first_chunk(), cells.len()) else {
                let cause = format!("a row of GAF has {COLUMNS} columns or more, and this one has {}", cells.len());
                return Err(document.error(number, cause).with_help("the columns must be separated by tabs"));
            };
            if database.is_empty() || id.is_empty() || term.is_empty() {
                return Err(document.error(number, format!("{} lacks a database, an id or a term", quoted(line))));
            }
            let qualifiers = qualifiers.split('|').map(str::trim).filter(|qualifier| !qualifier.is_empty());
            if qualifiers.clone().any(|qualifier| qualifier.eq_ignore_ascii_case("NOT")) {
                negated += 1;
                continue;
            }
            let product = [database, ":", id].concat();
            for label in [ANNOTATED_TO].into_iter().chain(qualifiers) {
                output.edge(Edge { from: &product, to: term, label, index: None })?;
            }
        }
        text.advance(lines.len());
        if !text.fill()? {
            break;
        }
    }
    match negated {
        0 => {}
        1 => document.note("1 row with NOT was left out"),
        _ => document.note(format!("{negated} rows with NOT were left out")),
    }
    Ok(())
}

fn is_comment(line: &str) -> bool {
    line.starts_with('!') || line.trim().is_empty()
}
