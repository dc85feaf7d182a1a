//! Tests: sparql.
