//! `--store`, and data in a store for the commands that run SPARQL.

use std::fs;
use std::io::ErrorKind::NotFound;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use oxigraph::store::{StorageError, Store};

use super::args::DataArgs;
use super::progress::with_read_progress;
use super::report::print_warning;
use crate::base::{Budget, Error, Prefixes, Result};
use crate::input::Input;
use crate::store::{Version, copy};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    Read,
    Write,
    /// Also makes the store, in a folder that is missing or empty.
    Create,
}

/// An existing store, for reading.
pub(super) fn open(folder: &Path) -> Result<Store> {
    open_with(folder, Access::Read)
}

pub(super) fn open_with(folder: &Path, access: Access) -> Result<Store> {
    let connect = CONNECT.ok_or_else(|| {
        Error::usage("this build of grampath cannot use a store on disk")
            .with_help("build it with `--features rocksdb`, which needs a C++ compiler and libclang")
    })?;
    let name = folder.display();
    match (is_vacant(folder)?, access) {
        (true, Access::Create) => {
            fs::create_dir_all(folder).map_err(|error| Error::other(format!("{name} cannot be made: {error}")))?
        }
        (true, _) => {
            let help = format!("make one with `grampath load --store {name} FILE`");
            return Err(Error::data(format!("there is no store in {name}")).with_help(help));
        }
        // RocksDB would spread its files among whatever is there.
        (false, _) if !folder.join("CURRENT").is_file() => {
            return Err(Error::data(format!("{name} holds other files, and no store"))
                .with_help("a new store needs a folder of its own"));
        }
        (false, _) => {}
    }
    connect(folder, access).map_err(|error| match error.to_string() {
        cause if cause.contains("LOCK") && !cause.contains("denied") => {
            Error::other(format!("another process has the store in {name} open for writing"))
        }
        cause => Error::data(format!("the store in {name} cannot be opened: {cause}")),
    })
}

type Connect = fn(&Path, Access) -> Result<Store, StorageError>;

#[cfg(feature = "rocksdb")]
const CONNECT: Option<Connect> =
    Some(|folder, access| if access == Access::Read { Store::open_read_only(folder) } else { Store::open(folder) });

#[cfg(not(feature = "rocksdb"))]
const CONNECT: Option<Connect> = None;

/// Whether the folder is missing or empty.
pub(super) fn is_vacant(folder: &Path) -> Result<bool> {
    match fs::read_dir(folder) {
        Ok(mut entries) => Ok(entries.next().is_none()),
        Err(error) if error.kind() == NotFound => Ok(true),
        Err(_) if folder.is_file() => {
            Err(Error::data(format!("{} is a file, and a store is a folder", folder.display()))
                .with_help("give files with -d"))
        }
        Err(error) => Err(Error::data(format!("{} cannot be read: {error}", folder.display()))),
    }
}

/// The store on disk as it is, or one in memory if there are files, and the files' prefixes. Prints the warnings.
pub(super) fn read(data: &DataArgs, budget: &Budget) -> Result<(Store, Prefixes)> {
    let (inputs, bytes_read) = (data.sources()?, Arc::<AtomicU64>::default());
    let loader = data.input.options()?.with_byte_count(bytes_read.clone());
    let store = match data.store.as_deref().map(open).transpose()? {
        Some(store) if inputs.is_empty() => return Ok((store, Prefixes::default())),
        Some(store) => copy(&*Version::first(store), budget)?,
        None => Store::new()?,
    };
    let size = inputs.iter().map(Input::size).sum();
    let (prefixes, warnings) = with_read_progress(size, &bytes_read, || loader.read_store(inputs, &store, budget))?;
    warnings.iter().for_each(print_warning);
    Ok((store, prefixes))
}
