//! Where in a row each part of an edge stands.

use std::borrow::Cow;
use std::fmt;

use super::header::HEADINGS;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Positions {
    pub from: usize,
    pub to: usize,
    pub label: Option<usize>,
    pub index: Option<usize>,
    /// Of all the columns, also those that are passed over.
    pub count: usize,
}

impl Positions {
    /// Three columns from `first` on, of which this one is the label, and then an index.
    pub fn with_label_at(first: usize, label: usize) -> Self {
        let [from, to] = [[1, 2], [0, 2], [0, 1]][label].map(|column| first + column);
        Self { from, to, label: Some(first + label), index: Some(first + 3), count: first + 4 }
    }

    /// Two columns from `first` on.
    pub fn without_label(first: usize) -> Self {
        Self { from: first, to: first + 1, label: None, index: None, count: first + 2 }
    }

    /// The first role for which these cells have no value.
    #[inline]
    pub fn missing(&self, cells: &[Cow<'_, str>]) -> Option<&'static str> {
        let is_missing = |column: usize| cells.get(column).is_none_or(|cell| cell.is_empty());
        let role =
            [Some(self.from), Some(self.to), self.label].into_iter().position(|at| at.is_some_and(is_missing))?;
        Some(HEADINGS[role][0])
    }
}

impl fmt::Display for Positions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let roles = [Some(self.from), Some(self.to), self.label, self.index];
        let name = |column| roles.iter().position(|&role| role == Some(column)).map_or("_", |role| HEADINGS[role][0]);
        f.write_str(&(0..self.count).map(name).collect::<Vec<_>>().join(","))
    }
}
