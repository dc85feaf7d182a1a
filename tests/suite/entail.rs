//! Entailed edges: the command, `Entailed(R)`, and the reasons for an edge.

mod command;
mod random;
mod saturation;
