//! Shortest paths, all paths, the forest and the `gll` engine.

mod command;
mod properties;
