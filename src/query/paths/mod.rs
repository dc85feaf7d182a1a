//! The paths behind an answer: a shortest one for each pair, all of them, or their parse forest.

mod all;
mod finder;
mod forest;
mod intersection;
mod listing;
mod path;
mod walk;

pub(crate) use finder::PathFinder;
pub use forest::{Forest, ForestChild, ForestNode};
pub use listing::Paths;
pub(crate) use listing::longest_shortest_length;
pub(crate) use path::Names;
pub use path::{Path, PathStep};
pub(crate) use walk::{Hop, Span, Walk};
