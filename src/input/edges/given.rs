//! Edges that a program already has in columns.

use crate::base::{Result, composed};
use crate::graph::{Edge, Sink};
use crate::input::{Document, Output};

#[derive(Clone, Copy)]
pub(in crate::input) struct GivenColumns<'a> {
    pub from: &'a [&'a str],
    pub label: &'a [&'a str],
    pub to: &'a [&'a str],
    pub index: Option<&'a [&'a str]>,
}

impl GivenColumns<'_> {
    pub fn read(self, document: &Document<'_>, output: &mut Output<'_>) -> Result<()> {
        let rows = self.from.len();
        if [self.label, self.to].into_iter().chain(self.index).any(|column| column.len() != rows) {
            return Err(document.error(None, "its columns differ in length"));
        }
        for row in 0..rows {
            let cell = |column: &[&str], role: &str| match column[row].trim() {
                "" => Err(document.error(None, format!("row {row} has no {role}")).with_help("rows count from 0")),
                _ => Ok(()),
            };
            cell(self.from, "source")?;
            cell(self.label, "label")?;
            cell(self.to, "target")?;
            output.edge(Edge {
                from: &composed(self.from[row]),
                to: &composed(self.to[row]),
                label: &composed(self.label[row]),
                index: self.index.map(|column| column[row]).filter(|index| !index.is_empty()),
            })?;
        }
        if rows == 0 {
            document.warn(document.describe(None, "it has no edges"));
        }
        Ok(())
    }
}
