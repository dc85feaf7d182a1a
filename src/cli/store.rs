//! `--store`.

use std::path::Path;

use oxigraph::store::Store;

use crate::error::Result;

pub(super) fn open(folder: &Path) -> Result<Store> {
    todo!()
}
