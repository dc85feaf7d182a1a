//! Which column of an edge list holds what.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use crate::base::{Error, Result};

/// For each role, its name and then other headings that mean it, the likeliest first.
const HEADINGS: [&[&str]; 4] = [
    &["from", "source", "src", "subject", "subj", "start", "head", "origin", "node1"],
    &["to", "target", "dst", "dest", "destination", "tgt", "object", "obj", "end", "tail", "node2"],
    &[
        "label",
        "predicate",
        "pred",
        "relation",
        "relationship",
        "rel",
        "property",
        "interaction",
        "edge",
        "type",
        "kind",
    ],
    &["index", "idx"],
];

/// What the columns of an edge list hold: `from`, `to`, `label` and perhaps `index` in any order,
/// with `_` for a column to pass over.
///
/// ```
/// use grampath::{Input, Loader};
///
/// let loader = Loader::new().with_columns("from,label,to,_".parse()?);
/// assert_eq!(loader.load_graph([Input::text("diet.txt", "cat eats mouse 0.8")])?.edge_count(), 1);
/// # Ok::<_, grampath::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) label: usize,
    pub(super) index: Option<usize>,
    pub(super) count: usize,
}

impl Columns {
    /// Three columns from `first` on, of which this one is the label, and then an index.
    pub(super) fn with_label_at(first: usize, label: usize) -> Self {
        let [from, to] = [[1, 2], [0, 2], [0, 1]][label].map(|column| first + column);
        Self { from, to, label: first + label, index: Some(first + 3), count: first + 4 }
    }

    /// The columns that a header names. `Err` if it names the two ends but no label.
    pub(super) fn of_header(cells: &[Cow<'_, str>]) -> Option<Result<Self, ()>> {
        let headings: Vec<_> = cells.iter().map(|cell| heading(cell)).collect();
        if headings == ["s", "p", "o"] {
            return Some(Ok(Self { from: 0, label: 1, to: 2, index: None, count: 3 }));
        }
        let [from, to, label, index] =
            HEADINGS.map(|names| names.iter().find_map(|name| headings.iter().position(|heading| heading == name)));
        let (from, to) = from.zip(to)?;
        // A data frame's `index` comes first, and numbers the rows.
        let index = index.filter(|&index| index > 0);
        Some(label.map(|label| Self { from, to, label, index, count: cells.len() }).ok_or(()))
    }

    /// The first role for which these cells have no value.
    pub(super) fn missing(&self, cells: &[Cow<'_, str>]) -> Option<&'static str> {
        let is_missing = |column: usize| cells.get(column).is_none_or(|cell| cell.is_empty());
        [self.from, self.to, self.label].into_iter().position(is_missing).map(|role| HEADINGS[role][0])
    }
}

/// A heading without what does not tell its role: `Source node`, `source_id` and `:START_ID` are all a plain word.
fn heading(cell: &str) -> String {
    let mut word = cell.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    for suffix in ["id", "name", "node", "vertex"] {
        word.truncate(word.strip_suffix(suffix).filter(|rest| !rest.is_empty()).unwrap_or(&word).len());
    }
    word.strip_prefix("edge").filter(|rest| !rest.is_empty()).unwrap_or(&word).to_owned()
}

impl FromStr for Columns {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let invalid = |cause: String| {
            Error::usage(format!("{text:?} are no columns: {cause}"))
                .with_help("name from, to, label and perhaps index in their order, with _ for a column to skip")
        };
        let (mut columns, mut count) = ([None; 4], 0);
        for name in text.split(',').map(str::trim) {
            if name != "_" {
                let role = HEADINGS.iter().position(|names| names.contains(&&*heading(name)));
                let role = role.ok_or_else(|| invalid(format!("{name:?} is not known")))?;
                if columns[role].replace(count).is_some() {
                    return Err(invalid(format!("`{}` comes twice", HEADINGS[role][0])));
                }
            }
            count += 1;
        }
        let column = |role: usize| columns[role].ok_or_else(|| invalid(format!("`{}` is missing", HEADINGS[role][0])));
        Ok(Self { from: column(0)?, to: column(1)?, label: column(2)?, index: columns[3], count })
    }
}

impl fmt::Display for Columns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let roles = [Some(self.from), Some(self.to), Some(self.label), self.index];
        let name = |column| roles.iter().position(|&role| role == Some(column)).map_or("_", |role| HEADINGS[role][0]);
        f.write_str(&(0..self.count).map(name).collect::<Vec<_>>().join(","))
    }
}
