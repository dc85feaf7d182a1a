//! Bytes as they were before compression, which is told by its magic number.

mod members;
mod zip;
mod zstd;

use std::io::{self, BufReader, Cursor, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;

pub(super) use self::zip::name_in_zip;

use super::Document;
use crate::base::{Error, Result, Setting, message};
use members::Codec;

/// By default a file may unpack to this many bytes, and [`UNPACKED_PER_BYTE`] more for each of its own.
const UNPACKED_ALWAYS: u64 = 64 << 20;
const UNPACKED_PER_BYTE: u64 = 250;

/// A download is sometimes compressed twice. A file can also be made that unpacks to itself.
const MAX_LAYERS: usize = 4;

/// What `xz -9` needs. Only a larger dictionary is held to the memory limit.
const USUAL_XZ_MEMORY: usize = 66 << 20;

pub(super) type Bytes<'a> = Box<dyn Read + 'a>;
type Source<'a> = BufReader<Bytes<'a>>;

#[derive(Clone, Copy)]
enum Compression {
    Gzip,
    Bzip2,
    Zstd,
    Xz,
    Zip,
}

impl Compression {
    fn of(magic: &[u8]) -> Option<Self> {
        Some(match magic {
            [0x1F, 0x8B, ..] => Self::Gzip,
            [b'B', b'Z', b'h', b'1'..=b'9'] | [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => Self::Bzip2,
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Self::Zstd,
            [0xFD, b'7', b'z', b'X', ..] => Self::Xz,
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Self::Zip,
            _ => return None,
        })
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Zip => "zip",
        }
    }

    fn decoder<'a>(self, source: Source<'a>, document: &'a Document<'a>) -> Result<Bytes<'a>> {
        Ok(match self {
            Self::Gzip => Codec { open: Box::new(GzDecoder::new), close: GzDecoder::into_inner }.read_all(source),
            Self::Bzip2 => Codec { open: Box::new(BzDecoder::new), close: BzDecoder::into_inner }.read_all(source),
            Self::Zstd => Box::new(zstd::Zstd::new(source, document)?),
            Self::Xz => {
                let kib = document.budget.memory_limit().max(USUAL_XZ_MEMORY) >> 10;
                let open = move |source| XzReader::new_mem_limit(source, false, kib.try_into().unwrap_or(u32::MAX));
                Codec { open: Box::new(open), close: XzReader::into_inner }.read_all(source)
            }
            Self::Zip => zip::open(source, document)?,
        })
    }
}

/// All errors of the reader that this returns are an [`Error`] that names the input.
pub(super) fn unpack<'a>(bytes: Bytes<'a>, document: &'a Document<'a>) -> Result<Bytes<'a>> {
    let mut bytes: Bytes<'a> = Box::new(Raw { bytes, document });
    for _ in 0..=MAX_LAYERS {
        let mut magic = Vec::new();
        bytes.by_ref().take(10).read_to_end(&mut magic)?;
        let compression = Compression::of(&magic);
        let whole: Bytes<'a> = Box::new(Cursor::new(magic).chain(bytes));
        let Some(compression) = compression else { return Ok(whole) };
        let decoder = compression.decoder(BufReader::with_capacity(1 << 15, whole), document)?;
        bytes = Box::new(Unpacked { name: compression.name(), decoder, size: 0, document });
    }
    Err(document.error(None, format!("it is compressed more than {MAX_LAYERS} times over")))
}

/// Counts the input's own bytes.
struct Raw<'a> {
    bytes: Bytes<'a>,
    document: &'a Document<'a>,
}

impl Read for Raw<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            self.document.budget.check()?;
            match self.bytes.read(buffer) {
                Ok(count) => {
                    self.document.count_raw_bytes(count);
                    return Ok(count);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(self.document.error(None, format!("it cannot be read: {error}")).into()),
            }
        }
    }
}

/// Holds one layer of compression to the limit on its size.
struct Unpacked<'a> {
    name: &'static str,
    decoder: Bytes<'a>,
    size: u64,
    document: &'a Document<'a>,
}

impl Read for Unpacked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (name, document) = (self.name, self.document);
        document.budget.check()?;
        let count = self.decoder.read(buffer).map_err(|error| match ours(&error) {
            Some(error) => error,
            None if causes(&error).any(is_early_end) => {
                document.cut_short(None, format!("before its {name} stream does"))
            }
            None if error.kind() == io::ErrorKind::OutOfMemory => {
                let message = format!("its {name} compression needs more memory than the limit allows");
                Error::limit(document.describe(None, message)).with_help(message!["raise ", Setting::MemoryLimit])
            }
            None => document.error(None, format!("its {name} compression is damaged: {error}")),
        })?;
        self.size += count as u64;
        check_size(self.size, document)?;
        Ok(count)
    }
}

fn check_size(unpacked: u64, document: &Document<'_>) -> Result<()> {
    let in_proportion = || UNPACKED_ALWAYS + UNPACKED_PER_BYTE * document.raw_bytes();
    let limit = document.options.unpacked_limit.unwrap_or_else(in_proportion);
    if unpacked <= limit {
        return Ok(());
    }
    let message = format!("its unpacked size is over the limit of {} MiB", limit >> 20);
    Err(Error::limit(document.describe(None, message)).with_help(message![
        "raise ",
        Setting::Unpacked,
        " if you trust it"
    ]))
}

type Cause = dyn std::error::Error + 'static;

/// Unlike `source`, this does not skip the error that an [`io::Error`] wraps.
fn causes(error: &Cause) -> impl Iterator<Item = &Cause> {
    std::iter::successors(Some(error), |error| match error.downcast_ref::<io::Error>() {
        Some(error) => error.get_ref().map(|inner| inner as &Cause),
        None => error.source(),
    })
}

/// The error of an earlier stage, which another crate's reader has wrapped.
pub(super) fn ours(error: &Cause) -> Option<Error> {
    causes(error).find_map(|cause| cause.downcast_ref()).cloned()
}

fn is_early_end(cause: &Cause) -> bool {
    cause.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::UnexpectedEof)
}
