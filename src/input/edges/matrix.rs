//! The edges of one label as a MatrixMarket file, as CFPQ_Data keeps its graphs.
//!
//! The file's name is the label: `load_5.mtx` is `load_i` with the index 5. Nodes are the numbers as written.

use crate::base::{Result, composed};
use crate::graph::{Edge, Sink};
use crate::input::document::quoted;
use crate::input::{Output, Text};

pub(in crate::input) fn read_matrix(mut text: Text<'_>, output: &mut Output<'_>) -> Result<()> {
    let document = text.document();
    let stem = composed(&document.stem);
    let (label, index) = match stem.rsplit_once('_') {
        Some((name, index)) if !name.is_empty() && index.parse::<u64>().is_ok() => {
            (format!("{}_i", name.strip_suffix("_i").unwrap_or(name)), Some(index))
        }
        _ => (stem.to_string(), None),
    };
    let banner = text.rest().trim_start().lines().next().unwrap_or_default().to_ascii_lowercase();
    if banner.contains("array") {
        return Err(document.error(1, "the matrix is dense").with_help("save it in the coordinate format"));
    }
    let is_symmetric = banner.starts_with("%%") && (banner.contains("symmetric") || banner.contains("hermitian"));

    let (mut size, mut found, mut number) = (None, 0, 0);
    loop {
        let lines = text.whole_lines();
        for line in lines.lines().map(str::trim) {
            number += 1;
            if line.is_empty() || line.starts_with(['%', '#']) {
                continue;
            }
            let mut words = line.split_ascii_whitespace();
            let [from, to, value] = [(); 3].map(|()| words.next().unwrap_or_default());
            let invalid = |what| document.error(number, format!("{} is not {what}", quoted(line)));
            match (size, [from, to, value].map(str::parse::<u64>)) {
                (None, [Ok(rows), Ok(columns), Ok(entries)]) => size = Some((rows, columns, entries)),
                (None, _) => return Err(invalid("the number of rows, columns and entries")),
                // The last number is allowed, for files that count from 1.
                (Some((rows, columns, _)), [Ok(row), Ok(column), _]) if row <= rows && column <= columns => {
                    found += 1;
                    if value.parse() != Ok(0.0) && value != "false" {
                        output.edge(Edge { from, to, label: &label, index })?;
                        if is_symmetric {
                            output.edge(Edge { from: to, to: from, label: &label, index })?;
                        }
                    }
                }
                (Some(_), _) => return Err(invalid("a row and a column of the matrix")),
            }
        }
        text.advance(lines.len());
        if !text.fill()? {
            break;
        }
    }
    match size {
        None => Err(document.cut_short(number, "before the size of the matrix")),
        Some((_, _, entries)) if found < entries => {
            Err(document.cut_short(number, format!("after {found} of its {entries} entries")))
        }
        Some((_, _, entries)) if found > entries => {
            Err(document.error(number, format!("it has {found} entries, where its size line says {entries}")))
        }
        Some(_) => Ok(()),
    }
}
