//! Results and messages for every front end: as text, or as columns of numbers.

#[cfg(feature = "cli")]
mod cells;
pub(crate) mod expressions;
#[cfg(feature = "cli")]
mod layout;
mod name;
#[cfg(feature = "cli")]
mod named_pairs;
mod numbered;
#[cfg(feature = "cli")]
pub(crate) mod pairs;
#[cfg(feature = "cli")]
pub(crate) mod picture;
pub(crate) mod reasons;
#[cfg(feature = "cli")]
pub(crate) mod report;
#[cfg(feature = "cli")]
pub(crate) mod solutions;
#[cfg(feature = "cli")]
mod style;
#[cfg(feature = "cli")]
pub(crate) mod table;
pub(crate) mod terms;
#[cfg(feature = "cli")]
pub(crate) mod triples;
pub(crate) mod wording;

pub use name::TermName;
pub use numbered::NumberedRows;
#[cfg(feature = "cli")]
pub(crate) use style::{CHUNK, Format, Style};
