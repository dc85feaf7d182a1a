//! The rows of a SPARQL query as a table or a spreadsheet.

use std::io::{self, Write};

use oxigraph::model::vocab::xsd;
use oxigraph::model::{Term, Variable};
use oxigraph::sparql::QuerySolutionIter;

use super::table::Table;
use super::terms::{csv_value, short, spreadsheet_cell};
use crate::base::{Prefixes, Result};
use crate::graph::NodeRef;

pub(crate) fn print_table(rows: QuerySolutionIter<'_>, prefixes: &Prefixes, out: impl Write) -> Result<u64> {
    let cell = |term: &Term| match term {
        Term::Literal(literal) if [xsd::INTEGER, xsd::DECIMAL, xsd::BOOLEAN].contains(&literal.datatype()) => {
            literal.value().to_owned()
        }
        _ => short(NodeRef::Rdf(term.as_ref()), prefixes),
    };
    let mut table = Table::new(out, &rows.variables().iter().map(Variable::as_str).collect::<Vec<_>>());
    let count = each_row(rows, cell, |cells| table.row(cells));
    table.finish()?;
    count
}

pub(crate) fn print_spreadsheet(rows: QuerySolutionIter<'_>, mut out: impl Write) -> Result<u64> {
    let headings: Vec<_> = rows.variables().iter().map(|variable| spreadsheet_cell(variable.as_str())).collect();
    write!(out, "\u{feff}{}\r\n", headings.join(","))?;
    let cell = |term: &Term| spreadsheet_cell(&csv_value(NodeRef::Rdf(term.as_ref())));
    each_row(rows, cell, |cells| write!(out, "{}\r\n", cells.join(",")))
}

fn each_row(
    mut rows: QuerySolutionIter<'_>,
    cell: impl Fn(&Term) -> String,
    mut write: impl FnMut(Vec<String>) -> io::Result<()>,
) -> Result<u64> {
    let columns = rows.variables().len();
    rows.try_fold(0, |count, row| {
        let row = row?;
        write((0..columns).map(|column| row.get(column).map(&cell).unwrap_or_default()).collect())?;
        Ok(count + 1)
    })
}
