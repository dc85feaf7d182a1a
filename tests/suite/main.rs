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
mod entail;
mod explain;
#[cfg(unix)]
mod faults;
mod help;
mod input;
mod language;
mod layers;
mod live;
mod ontologies;
#[cfg(feature = "owl")]
mod operators;
mod owl;
mod paths;
mod random;
mod rdf_12;
#[cfg(feature = "server")]
mod server;
mod sparql;
mod store;
mod written;
