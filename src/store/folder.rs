//! A store's folder on disk.

use std::fs;
use std::io::ErrorKind::NotFound;
use std::path::Path;

use oxigraph::store::{StorageError, Store};

use crate::base::{Error, Result, Setting, message};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Access {
    Read,
    Write,
    /// Also makes the store, in a folder that is missing or empty.
    Create,
}

/// Opens an existing store for reading, and says what is wrong with a folder that holds none.
/// Without the feature `rocksdb` it is always an error.
pub fn open_store(folder: impl AsRef<Path>) -> Result<Store> {
    open_with(folder.as_ref(), Access::Read)
}

pub(crate) fn open_with(folder: &Path, access: Access) -> Result<Store> {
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
pub(crate) fn is_vacant(folder: &Path) -> Result<bool> {
    match fs::read_dir(folder) {
        Ok(mut entries) => Ok(entries.next().is_none()),
        Err(error) if error.kind() == NotFound => Ok(true),
        Err(_) if folder.is_file() => {
            Err(Error::data(format!("{} is a file, and a store is a folder", folder.display()))
                .with_help(message!["give files with ", Setting::Data]))
        }
        Err(error) => Err(Error::data(format!("{} cannot be read: {error}", folder.display()))),
    }
}
