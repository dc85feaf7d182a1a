//! The queries and the ontology that are compiled into the command.

macro_rules! queries {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../../queries/", $name, ".gp")))),*] };
}

/// Each query's name and text. The text opens with a comment on what it finds.
pub(crate) const QUERIES: &[(&str, &str)] =
    queries!["same-generation", "adjacent-generation", "part-of", "counterparts", "redundant-is-a", "proper-part-of"];

/// The sample ontology, in Turtle.
pub(crate) const SAMPLE: &str = include_str!("../../ontologies/sample.ttl");

pub(crate) fn query(name: &str) -> Option<&'static str> {
    QUERIES.iter().find(|query| query.0 == name).map(|query| query.1)
}

pub(super) fn names() -> String {
    QUERIES.iter().map(|query| query.0).collect::<Vec<_>>().join(", ")
}
