//! Tests: paths.
