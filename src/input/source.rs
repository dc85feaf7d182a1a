//! Where bytes come from.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use oxiri::Iri;

use super::edges::GivenColumns;
use super::unpack::name_in_zip;
use crate::base::{Error, Result, Setting, mend_iri, message, nearest};

/// One document for a [`Loader`](crate::Loader) to read.
pub struct Input<'a> {
    pub(super) name: String,
    pub(super) origin: Origin<'a>,
}

pub(super) enum Origin<'a> {
    File(PathBuf),
    Reader(Box<dyn Read + Send + 'a>),
    Text(&'a str),
    Columns(GivenColumns<'a>),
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

    /// An edge list that is already in columns of equal length. Only labels such as `call_i` have an index, and the
    /// others an empty one. Any other empty cell is an error that names its row.
    ///
    /// ```
    /// use grampath::{Input, Loader};
    ///
    /// let calls = Input::columns("calls", &["main", "parse"], &["calls", "calls"], &["parse", "lex"], None);
    /// assert_eq!(Loader::new().load_graph([calls])?.node_count(), 3);
    /// # Ok::<_, grampath::Error>(())
    /// ```
    pub fn columns(
        name: impl Into<String>,
        from: &'a [&'a str],
        label: &'a [&'a str],
        to: &'a [&'a str],
        index: Option<&'a [&'a str]>,
    ) -> Self {
        Self { name: name.into(), origin: Origin::Columns(GivenColumns { from, label, to, index }) }
    }

    /// A small ontology of musical instruments, which the manual's examples use.
    pub fn sample() -> Self {
        Self::text("sample.ttl", include_str!("../../ontologies/sample.ttl"))
    }

    /// The number of bytes to read, where it is known.
    pub(crate) fn size(&self) -> Option<u64> {
        match &self.origin {
            Origin::File(path) => fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|file| file.len()),
            Origin::Reader(_) | Origin::Columns(_) => None,
            Origin::Text(text) => Some(text.len() as u64),
        }
    }

    /// Its own name, or that of the one file in it if it is a zip archive.
    pub(super) fn content_name(&self) -> String {
        let inner = match &self.origin {
            Origin::File(path) if path.extension().is_some_and(|end| end.eq_ignore_ascii_case("zip")) => {
                name_in_zip(path)
            }
            _ => None,
        };
        inner.unwrap_or_else(|| self.name.clone())
    }

    /// The input itself, or the MatrixMarket files of a folder.
    pub(super) fn unfold(self) -> Result<Vec<Self>> {
        let folder = match &self.origin {
            Origin::File(path) if path.is_dir() => path,
            _ => return Ok(vec![self]),
        };
        // An archive of CFPQ_Data keeps them one level down, beside its grammars.
        for folder in [folder.clone(), folder.join("graph")].into_iter().filter(|folder| folder.is_dir()) {
            let mut paths = entries(&folder).map_err(|error| self.unreadable(&error))?;
            // Hidden files are litter, such as what macOS adds to an archive.
            paths.retain(|path| {
                let name = path.to_string_lossy();
                let (stem, extension) = stem_and_extension(&name);
                extension == "mtx" && !stem.starts_with('.')
            });
            if !paths.is_empty() {
                return Ok(paths.into_iter().map(Input::file).collect());
            }
        }
        let help = if folder.join("CURRENT").is_file() {
            message!["it looks like a store: give it with ", Setting::Store]
        } else {
            message!["name the files in it, each with a ", Setting::Data, " of its own"]
        };
        Err(Error::data(format!("{} is a folder, and has no MatrixMarket (.mtx) files", self.name)).with_help(help))
    }

    pub(super) fn open(self) -> Result<Box<dyn Read + Send + 'a>> {
        Ok(match self.origin {
            Origin::File(ref path) if path.is_dir() => {
                return Err(Error::data(format!("{} is a folder, not a file", self.name)));
            }
            Origin::File(ref path) => match File::open(path) {
                Ok(file) => Box::new(file),
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Err(missing(&self.name, path)),
                Err(error) => return Err(self.unreadable(&error)),
            },
            Origin::Reader(reader) => reader,
            Origin::Text(text) => Box::new(text.as_bytes()),
            Origin::Columns(_) => unreachable!("columns are not read as bytes"),
        })
    }

    fn unreadable(&self, error: &io::Error) -> Error {
        Error::data(format!("{} cannot be read: {error}", self.name))
    }

    /// A file's `file:` IRI. Any other input is treated as a file of its name in the root folder.
    pub(crate) fn own_iri(&self) -> Iri<String> {
        let path = match &self.origin {
            Origin::File(path) => std::path::absolute(path).unwrap_or_else(|_| path.clone()),
            _ => PathBuf::from(&self.name),
        };
        let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        let path = path.replace('%', "%25").replace('#', "%23").replace('?', "%3F").replace(' ', "%20");
        let path = format!("/{}", path.trim_start_matches('/'));
        Iri::parse_unchecked("file:///").resolve_unchecked(&mend_iri(&path).unwrap_or(path))
    }
}

/// A file's name without its folder and extensions, and its extension in lower case: `zoo` and `owl` for `a/zoo.OWL.gz`.
pub(super) fn stem_and_extension(path: &str) -> (&str, String) {
    let mut name = path.rsplit(std::path::is_separator).next().unwrap_or(path);
    loop {
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        let extension = extension.to_ascii_lowercase();
        if !["gz", "gzip", "bz2", "zst", "zstd", "xz", "zip"].contains(&extension.as_str()) {
            return (stem, extension);
        }
        name = stem;
    }
}

/// Sorted, since the order of reading decides the order of answers.
fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

fn missing(name: &str, path: &Path) -> Error {
    let error = Error::data(format!("{name}: there is no such file"));
    if name.contains("://") {
        return error.with_help("grampath never uses the network: download the file first");
    }
    let file_name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let neighbours: Vec<_> = entries(folder).unwrap_or_default().iter().map(|path| file_name(path)).collect();
    match nearest(&file_name(path), neighbours.iter().map(String::as_str)) {
        Some(near) if near != file_name(path) => {
            error.with_help(format!("did you mean {}?", path.with_file_name(near).display()))
        }
        _ => error,
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("name", &self.name).finish_non_exhaustive()
    }
}
