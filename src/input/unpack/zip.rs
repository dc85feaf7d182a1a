//! The one file in a zip archive. The list of files comes last, so the archive is held in memory, still compressed.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use flate2::CrcReader;
use rawzip::{CompressionMethod, RECOMMENDED_BUFFER_SIZE, ZipArchive, ZipFileHeaderRecord};

use super::{Bytes, Compression, Source};
use crate::base::{Error, Reservation, Result, Setting, message};
use crate::input::Document;
use crate::input::document::quoted;

const UNPACK: &str = "unpack it first";

/// The name of the first file in the archive, if that is what the path leads to.
pub(in crate::input) fn name_in_zip(path: &Path) -> Option<String> {
    // A pipe can be read only once.
    if !path.is_file() {
        return None;
    }
    let mut buffer = vec![0; RECOMMENDED_BUFFER_SIZE];
    let archive = ZipArchive::from_file(File::open(path).ok()?, &mut buffer).ok()?;
    let mut entries = archive.entries(&mut buffer);
    while let Some(entry) = entries.next_entry().ok()? {
        if let Some(name) = file_name(&entry) {
            return Some(name);
        }
    }
    None
}

/// `None` for a folder, and for what macOS adds.
fn file_name(entry: &ZipFileHeaderRecord<'_>) -> Option<String> {
    let name = String::from_utf8_lossy(entry.file_path().as_bytes()).replace('\\', "/");
    (!name.ends_with('/') && !name.starts_with("__MACOSX/") && !name.ends_with(".DS_Store")).then_some(name)
}

pub(super) fn open<'a>(mut source: Source<'a>, document: &'a Document<'a>) -> Result<Bytes<'a>> {
    let mut whole = Vec::new();
    let mut memory = document.budget.reserve(0)?;
    while source.by_ref().take(1 << 20).read_to_end(&mut whole)? > 0 {
        memory.cover(whole.len())?;
    }
    let damaged = |error| document.error(None, format!("its zip compression is damaged or cut short: {error}"));
    let archive = ZipArchive::from_slice(&whole).map_err(damaged)?;
    let mut files = archive.entries().collect::<Result<Vec<_>, _>>().map_err(damaged)?;
    files.retain(|entry| file_name(entry).is_some());
    let [file] = &files[..] else {
        return Err(not_one_file(&files.iter().filter_map(file_name).collect::<Vec<_>>(), document));
    };
    if file.flags().is_encrypted() {
        return Err(document.error(None, "it is a zip archive with a password").with_help(UNPACK));
    }
    let method = file.compression_method();
    let checksum = file.crc32();
    let (start, end) = archive.get_entry(file.wayfinder()).map_err(damaged)?.compressed_data_range();

    let mut packed = Cursor::new(whole);
    packed.set_position(start);
    let packed: Source<'a> = BufReader::new(Box::new(packed.take(end - start)));
    let decoder: Bytes<'a> = match method {
        CompressionMethod::STORE => Box::new(packed),
        CompressionMethod::DEFLATE => Box::new(flate2::bufread::DeflateDecoder::new(packed)),
        CompressionMethod::BZIP2 => Compression::Bzip2.decoder(packed, document)?,
        CompressionMethod::XZ => Compression::Xz.decoder(packed, document)?,
        CompressionMethod::ZSTD => Compression::Zstd.decoder(packed, document)?,
        _ => return Err(document.error(None, "its zip compression is of a kind that is not read").with_help(UNPACK)),
    };
    Ok(Box::new(Checked { decoder: CrcReader::new(decoder), checksum, _memory: memory }))
}

fn not_one_file(files: &[String], document: &Document<'_>) -> Error {
    if files.iter().any(|name| name == "[Content_Types].xml" || name == "META-INF/manifest.xml") {
        return document
            .error(None, "it is a spreadsheet workbook or an Office document")
            .with_help("save the sheet as CSV");
    }
    let [first, second, ..] = files else { return document.error(None, "it is an empty zip archive") };
    let message =
        format!("it is a zip archive of {} files, such as {} and {}", files.len(), quoted(first), quoted(second));
    document.error(None, message).with_help(message![
        "unpack it, and give each file with a ",
        Setting::Data,
        " of its own"
    ])
}

struct Checked<'a> {
    decoder: CrcReader<Bytes<'a>>,
    checksum: u32,
    _memory: Reservation,
}

impl Read for Checked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer)?;
        if count == 0 && !buffer.is_empty() && self.decoder.crc().sum() != self.checksum {
            return Err(io::Error::other("the checksum does not match"));
        }
        Ok(count)
    }
}
