//! The ontology that is compiled into the command.

/// The sample ontology, in Turtle.
pub(crate) const SAMPLE: &str = include_str!("../../ontologies/sample.ttl");
