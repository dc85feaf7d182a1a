//! Tests that need nothing but the checkout.

#[path = "../common/mod.rs"]
mod common;

mod bench;
mod boolean;
mod cli;
#[cfg(feature = "cluster")]
mod cluster;
mod corpus;
mod cpu;
mod docs;
mod explain;
#[cfg(unix)]
mod faults;
mod input;
mod language;
mod paths;
mod random;
#[cfg(feature = "server")]
mod server;
mod sparql;
mod store;
