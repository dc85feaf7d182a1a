//! Oxigraph stores: one state of a store at a time, and as little of it as a question needs.
//!
//! Oxigraph gives each lookup a state of its own, and has no handle on one that lasts. So all reading goes through
//! [`Quads`], which is always one state:
//!
//! - a [`Version`] of a store that only we write to,
//! - a [`Frozen`] store that others may write to,
//! - a [`Draft`] of an update on top of either.
//!
//! An [`Explorer`] makes a graph of just the edges that a query can reach from its ends.

mod automaton;
mod draft;
mod effort;
mod errors;
mod explorer;
mod folder;
mod frozen;
mod leaves;
mod overlay;
mod probe;
mod quads;
mod reader;
mod version;
mod walk;

pub(crate) use draft::{Change, Draft};
pub(crate) use effort::Effort;
pub(crate) use explorer::{Ends, Explorer};
pub use folder::open_store;
pub(crate) use folder::{Access, is_vacant, open_with};
pub(crate) use frozen::Frozen;
pub(crate) use quads::{
    Pattern, QuadIter, Quads, any_quad_at, copy, each_graph, first_in, graph_name, read_graph, scanned_predicates,
};
pub(crate) use version::Version;
