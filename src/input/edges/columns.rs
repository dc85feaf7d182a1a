//! What the user says about the columns of an edge list.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use super::Positions;
use super::header::{HEADINGS, Heading};
use crate::base::{Error, Result};

/// What the columns of an edge list hold: `from`, `to` and perhaps `label` and `index`. Either they are listed in
/// their order, with `_` for a column to pass over, or each has its heading, as in `from=gene,to=term`.
///
/// ```
/// use grampath::{Input, Loader};
///
/// let loader = Loader::new().with_columns("from,label,to,_".parse()?);
/// assert_eq!(loader.load_graph([Input::text("diet.txt", "cat eats mouse 0.8")])?.edge_count(), 1);
/// # Ok::<_, grampath::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns(Choice);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Choice {
    InOrder(Positions),
    /// For each role. `from` and `to` have one.
    ByHeading(Box<[Option<String>; 4]>),
}

impl Columns {
    pub(super) fn in_order(&self) -> Option<&Positions> {
        match &self.0 {
            Choice::InOrder(positions) => Some(positions),
            Choice::ByHeading(_) => None,
        }
    }

    /// The headings that a table must have.
    pub(super) fn headings(&self) -> impl Iterator<Item = &str> {
        let headings = match &self.0 {
            Choice::InOrder(_) => &[][..],
            Choice::ByHeading(headings) => &headings[..],
        };
        headings.iter().flatten().map(String::as_str)
    }

    /// `None` unless the columns go by their headings, and these cells have them all.
    pub(super) fn in_header(&self, cells: &[Cow<'_, str>]) -> Option<Positions> {
        let Choice::ByHeading(headings) = &self.0 else { return None };
        let mut found = [None; 4];
        for (column, heading) in found.iter_mut().zip(&**headings) {
            if let Some(heading) = heading {
                *column = Some(position_of(heading, cells)?);
            }
        }
        let [from, to, label, index] = found;
        Some(Positions { from: from?, to: to?, label, index, count: cells.len() })
    }
}

/// Letter case matters only where it tells two columns apart. A header may be marked as a comment.
pub(super) fn position_of(heading: &str, cells: &[Cow<'_, str>]) -> Option<usize> {
    let plain = |text: &str| text.trim_start_matches('#').trim().to_lowercase();
    let exact = cells.iter().position(|cell| cell == heading);
    exact.or_else(|| cells.iter().position(|cell| plain(cell) == plain(heading)))
}

impl FromStr for Columns {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let invalid = |cause: String| {
            Error::usage(format!("{text:?} are no columns: {cause}")).with_help(
                "name from, to and perhaps label and index: in their order, with _ for a column to skip, \
                 or by their headings, as in from=gene,to=term",
            )
        };
        let items: Vec<_> = text.split(',').map(str::trim).collect();
        let is_by_heading = text.contains('=');
        let mut columns = [None; 4];
        let mut headings = [const { None }; 4];
        for (column, &item) in items.iter().enumerate().filter(|&(_, &item)| item != "_") {
            let (name, heading) = item.split_once('=').unwrap_or((item, ""));
            let role = HEADINGS.iter().position(|names| names.contains(&Heading::of(name).word.as_str()));
            let role = role.ok_or_else(|| invalid(format!("{name:?} is not known")))?;
            if columns[role].replace(column).is_some() {
                return Err(invalid(format!("`{}` comes twice", HEADINGS[role][0])));
            }
            if is_by_heading && heading.is_empty() {
                return Err(invalid(format!("`{name}` has no heading")));
            }
            headings[role] = Some(heading.trim().to_owned());
        }
        let column = |role: usize| columns[role].ok_or_else(|| invalid(format!("`{}` is missing", HEADINGS[role][0])));
        let positions =
            Positions { from: column(0)?, to: column(1)?, label: columns[2], index: columns[3], count: items.len() };
        Ok(Self(if is_by_heading { Choice::ByHeading(Box::new(headings)) } else { Choice::InOrder(positions) }))
    }
}

impl fmt::Display for Columns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Choice::InOrder(positions) => positions.fmt(f),
            Choice::ByHeading(headings) => {
                let roles = HEADINGS.iter().zip(&**headings);
                let items = roles.filter_map(|(names, heading)| Some(format!("{}={}", names[0], heading.as_ref()?)));
                f.write_str(&items.collect::<Vec<_>>().join(","))
            }
        }
    }
}
