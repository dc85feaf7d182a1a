//! Tests that need something from outside the checkout: others' data, a GPU adapter, Python clients or a browser.
//! Each is reported as ignored where what it needs is not there.

#[path = "../common/mod.rs"]
mod common;

mod bench;
mod boolean;
#[cfg(feature = "server")]
mod clients;
#[cfg(feature = "cluster")]
mod cluster;
mod counts;
mod entail;
#[cfg(feature = "gpu")]
mod gpu;
mod input;
mod ontologies;
mod paths;
mod sparql;
#[cfg(feature = "rocksdb")]
mod store;
mod w3c;
mod written;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};

/// A test that is given the folder `GRAMPATH_DATA`.
fn with_data(name: impl Into<String>, test: impl FnOnce(&Path) + Send + 'static) -> Trial {
    with_path_from("GRAMPATH_DATA", name, test)
}

/// A test that is given the path in an environment variable, and is ignored where that is not set.
fn with_path_from(variable: &'static str, name: impl Into<String>, test: impl FnOnce(&Path) + Send + 'static) -> Trial {
    let path = std::env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from);
    let ignored = path.is_none();
    Trial::test(name, move || {
        test(&std::path::absolute(path.ok_or(format!("{variable} is not set"))?)?);
        Ok(())
    })
    .with_ignored_flag(ignored)
}

fn main() -> ExitCode {
    let trials = [
        bench::trials(),
        boolean::trials(),
        #[cfg(feature = "server")]
        clients::trials(),
        #[cfg(feature = "cluster")]
        cluster::trials(),
        counts::trials(),
        entail::trials(),
        #[cfg(feature = "gpu")]
        gpu::trials(),
        input::trials(),
        ontologies::trials(),
        paths::trials(),
        sparql::trials(),
        #[cfg(feature = "rocksdb")]
        store::trials(),
        w3c::trials(),
        written::trials(),
    ];
    libtest_mimic::run(&Arguments::from_args(), trials.into_iter().flatten().collect()).exit_code()
}
