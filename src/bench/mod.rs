//! The literature's benchmark suite.

mod manifest;

pub(crate) use manifest::{ONTOLOGIES, Ontology, cache};
