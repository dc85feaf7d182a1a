//! What a query is, and how it would run.
