//! The queries that come with the program.

macro_rules! queries {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../queries/", $name, ".gp")))),*]
    };
}

/// Each query's name and text.
pub(crate) const BUILT_IN: &[(&str, &str)] = queries![
    "same-generation",
    "adjacent-generation",
    "part-of",
    "counterparts",
    "redundant-is-a",
    "proper-part-of",
    "ancestors",
    "broader"
];
