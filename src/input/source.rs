//! Where bytes come from.

use std::fmt;
use std::fs::{self, File};
use std::io::Read;
use std::path::PathBuf;

use crate::error::{Error, Result};

/// One document for a [`Loader`](crate::Loader) to read.
pub struct Input<'a> {
    pub(super) name: String,
    pub(super) origin: Origin<'a>,
}

pub(super) enum Origin<'a> {
    File(PathBuf),
    Reader(Box<dyn Read + Send + 'a>),
    Text(&'a str),
}

impl<'a> Input<'a> {
    /// A file, or a folder with one MatrixMarket file for each label.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { name: path.display().to_string(), origin: Origin::File(path) }
    }

    /// Any stream of bytes. Its name is used in messages, and as a file's name would be.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'a) -> Self {
        Self { name: name.into(), origin: Origin::Reader(Box::new(reader)) }
    }

    /// Text in memory. Its name is used in messages, and as a file's name would be.
    pub fn text(name: impl Into<String>, text: &'a str) -> Self {
        Self { name: name.into(), origin: Origin::Text(text) }
    }

    /// The number of bytes to read, where it is known.
    pub(crate) fn size(&self) -> Option<u64> {
        match &self.origin {
            Origin::File(path) => fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|file| file.len()),
            Origin::Reader(_) => None,
            Origin::Text(text) => Some(text.len() as u64),
        }
    }

    pub(super) fn open(self) -> Result<Box<dyn Read + Send + 'a>> {
        Ok(match self.origin {
            Origin::File(path) => Box::new(File::open(path).map_err(|e| Error::data(format!("{}: {e}", self.name)))?),
            Origin::Reader(reader) => reader,
            Origin::Text(text) => Box::new(text.as_bytes()),
        })
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("name", &self.name).finish_non_exhaustive()
    }
}
