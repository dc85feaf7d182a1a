//! Tests: random.
