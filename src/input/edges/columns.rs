//! Which column of an edge list holds what.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use super::header::{HEADINGS, Heading};
use crate::base::{Error, Result};

/// What the columns of an edge list hold: `from`, `to` and perhaps `label` and `index` in any order,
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
    pub(super) label: Option<usize>,
    pub(super) index: Option<usize>,
    pub(super) count: usize,
}

impl Columns {
    /// Three columns from `first` on, of which this one is the label, and then an index.
    pub(super) fn with_label_at(first: usize, label: usize) -> Self {
        let [from, to] = [[1, 2], [0, 2], [0, 1]][label].map(|column| first + column);
        Self { from, to, label: Some(first + label), index: Some(first + 3), count: first + 4 }
    }

    /// Two columns from `first` on.
    pub(super) fn without_label(first: usize) -> Self {
        Self { from: first, to: first + 1, label: None, index: None, count: first + 2 }
    }

    /// The first role for which these cells have no value.
    pub(super) fn missing(&self, cells: &[Cow<'_, str>]) -> Option<&'static str> {
        let is_missing = |column: usize| cells.get(column).is_none_or(|cell| cell.is_empty());
        let role =
            [Some(self.from), Some(self.to), self.label].into_iter().position(|at| at.is_some_and(is_missing))?;
        Some(HEADINGS[role][0])
    }
}

impl FromStr for Columns {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let invalid = |cause: String| {
            Error::usage(format!("{text:?} are no columns: {cause}"))
                .with_help("name from, to and perhaps label and index in their order, with _ for a column to skip")
        };
        let (mut columns, mut count) = ([None; 4], 0);
        for name in text.split(',').map(str::trim) {
            if name != "_" {
                let role = HEADINGS.iter().position(|names| names.contains(&Heading::of(name).word.as_str()));
                let role = role.ok_or_else(|| invalid(format!("{name:?} is not known")))?;
                if columns[role].replace(count).is_some() {
                    return Err(invalid(format!("`{}` comes twice", HEADINGS[role][0])));
                }
            }
            count += 1;
        }
        let column = |role: usize| columns[role].ok_or_else(|| invalid(format!("`{}` is missing", HEADINGS[role][0])));
        Ok(Self { from: column(0)?, to: column(1)?, label: columns[2], index: columns[3], count })
    }
}

impl fmt::Display for Columns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let roles = [Some(self.from), Some(self.to), self.label, self.index];
        let name = |column| roles.iter().position(|&role| role == Some(column)).map_or("_", |role| HEADINGS[role][0]);
        f.write_str(&(0..self.count).map(name).collect::<Vec<_>>().join(","))
    }
}
