//! Repetition as reachability, without a row for every node on the way.
//!
//! The paths of an automaton are those of its [`product`] with the graph. Its cycles are merged ([`condensation`]),
//! and one pass down the rest finds the rows of a whole block of sources ([`spread`]).
//! [`reachability`] counts or lists those rows and drops them, and [`summaries`] asks them which brackets match.

mod condensation;
mod count;
mod list;
mod product;
mod reachability;
mod spread;
mod summaries;

pub(super) use reachability::{Reachability, suitable_automaton};
pub(super) use summaries::Summaries;
