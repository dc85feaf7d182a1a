//! Edge lists: one edge a line, as programs and spreadsheets write them.

mod cells;
mod columns;
mod given;
mod header;
mod layout;
mod matrix;
mod positions;
mod row;
mod sample;

pub use columns::Columns;
pub(super) use given::GivenColumns;
pub(super) use matrix::read_matrix;

use super::{Output, Text};
use crate::base::Result;
use layout::Layout;
use positions::Positions;
use row::Row;

/// What spreadsheets and data frames write where they have no value.
const NO_VALUE: [&str; 10] = ["#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "NaN", "n/a", "N/A"];

/// Whether the text reads as an edge list whose columns are known. Any two words would pass for a pair.
pub(super) fn has_layout(text: &Text<'_>) -> bool {
    let is_known = |layout: Layout| {
        layout.columns.label.is_some() || layout.header.is_some() || text.document().options.label.is_some()
    };
    matches!(Layout::find(text).map(|layout| layout.is_some_and(is_known)), Ok(true))
}

pub(super) fn read(mut text: Text<'_>, output: &mut Output<'_>) -> Result<()> {
    while text.whole_lines().len() < text.rest().len() / 2 && text.fill()? {}
    let document = text.document();
    let Some(layout) = Layout::find(&text)? else { return Ok(()) };
    if let Some((flaw, line, cause)) = &layout.doubt {
        document.flaw(*flaw, || (Some(*line), cause.clone()))?;
    }
    text.advance(layout.start);
    loop {
        let lines = text.whole_lines();
        let mut at = 0;
        while at < lines.len() {
            let row = Row { layout: &layout, document, text: &text, at };
            let Some(length) = row.read(&lines[at..], output)? else { break };
            at += length;
        }
        text.advance(at);
        if !text.fill()? {
            return Ok(());
        }
    }
}
