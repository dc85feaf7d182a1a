//! Data in a store for the commands that run SPARQL.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use oxigraph::store::Store;

use super::args::DataArgs;
use super::progress::with_read_progress;
use super::report::print_warning;
use crate::base::{Budget, Prefixes, Result};
use crate::input::Input;
use crate::store::{Version, copy, open_store};

/// The store on disk as it is, or one in memory if there are files, and the files' prefixes. Prints the warnings.
pub(super) fn read(data: &DataArgs, budget: &Budget) -> Result<(Store, Prefixes)> {
    let (inputs, bytes_read) = (data.sources()?, Arc::<AtomicU64>::default());
    let loader = data.input.options()?.with_byte_count(bytes_read.clone());
    let store = match data.store.as_deref().map(open_store).transpose()? {
        Some(store) if inputs.is_empty() => return Ok((store, Prefixes::default())),
        Some(store) => copy(&*Version::first(store), budget)?,
        None => Store::new()?,
    };
    let size = inputs.iter().map(Input::size).sum();
    let (prefixes, warnings) = with_read_progress(size, &bytes_read, || loader.read_store(inputs, &store, budget))?;
    warnings.iter().for_each(print_warning);
    Ok((store, prefixes))
}
