//! An answer's pairs as text.

use std::io::Write;

use super::layout::{CSV, JSON, Lines, SPREADSHEET, Start, TSV, XML};
use super::table::Table;
use super::terms::{captioned, captioned_property};
use super::{Format, Style, named_pairs};
use crate::base::xml::XmlOutput;
use crate::base::{Budget, Prefixes, Result};
use crate::graph::Graph;
use crate::query::Answer;
use crate::relation::Node;

/// Writes the first `limit` pairs, and flushes. Only a table and ids use the prefixes.
pub(crate) fn write_pairs(
    out: &mut dyn Write,
    answer: &Answer,
    style: Style,
    prefixes: &Prefixes,
    limit: Option<u64>,
    budget: &Budget,
) -> Result<()> {
    let rows = answer.relation.sources().map(|from| Ok((from, answer.relation.row(from).iter())));
    write_rows(out, &answer.graph, rows, style, prefixes, limit, budget)
}

/// Like [`write_pairs`], for sources and their targets that are still arriving. After an error the document stays open.
pub(crate) fn write_rows(
    out: &mut dyn Write,
    graph: &Graph,
    rows: impl Iterator<Item = Result<(Node, impl IntoIterator<Item = Node>)>>,
    style: Style,
    prefixes: &Prefixes,
    limit: Option<u64>,
    budget: &Budget,
) -> Result<()> {
    let limit = limit.and_then(|limit| usize::try_from(limit).ok()).unwrap_or(usize::MAX);
    let rows = rows.map(|row| row.map(|(from, targets)| (Start { from, predicate: None }, targets)));
    write_lines(out, Lines { graph, columns: &["from", "to"], rows, limit, budget }, style, prefixes)
}

pub(super) fn write_lines<'a, Targets: IntoIterator<Item = Node>>(
    out: &mut dyn Write,
    lines: Lines<'_, impl Iterator<Item = Result<(Start<'a>, Targets)>>>,
    style: Style,
    prefixes: &Prefixes,
) -> Result<()> {
    match style.format {
        Format::Table => write_table(out, lines, prefixes),
        Format::Tsv | Format::Csv | Format::Spreadsheet if style.curies || style.labels => {
            named_pairs::write(out, lines, style, prefixes)
        }
        Format::Tsv => TSV.write(out, lines),
        Format::Csv => CSV.write(out, lines),
        Format::Json => JSON.write(out, lines),
        Format::Xml => XML.write(&mut XmlOutput(out), lines),
        Format::Spreadsheet => SPREADSHEET.write(out, lines),
    }
}

fn write_table<'a, Targets: IntoIterator<Item = Node>>(
    out: &mut dyn Write,
    lines: Lines<'_, impl Iterator<Item = Result<(Start<'a>, Targets)>>>,
    prefixes: &Prefixes,
) -> Result<()> {
    let Lines { graph, columns, rows, mut limit, budget } = lines;
    let mut table = Table::new(out, columns);
    let mut ticker = budget.ticker();
    for row in rows {
        let (start, targets) = row?;
        let mut first_cells = vec![captioned(graph, start.from, prefixes)];
        first_cells.extend(start.predicate.map(|predicate| captioned_property(graph, predicate, prefixes)));
        for to in targets.into_iter().take(limit) {
            ticker.tick(100)?;
            table.row([&first_cells[..], &[captioned(graph, to, prefixes)]].concat())?;
            limit -= 1;
        }
        if limit == 0 {
            break;
        }
    }
    Ok(table.finish()?)
}
