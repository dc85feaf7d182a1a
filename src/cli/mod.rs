//! The terminal: arguments in, text and an exit status out.

mod bench;
mod cluster;
mod explain;
mod forest;
mod load;
mod paths;
mod query;
#[cfg(feature = "server")]
mod serve;
mod sparql;

/// The whole `grampath` command. Not part of the library's interface.
pub fn run_command_line() -> std::process::ExitCode {
    todo!()
}
