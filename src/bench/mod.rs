//! The literature's benchmark suite.
