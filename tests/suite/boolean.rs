//! Tests: boolean.
