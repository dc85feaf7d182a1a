//! Bytes as they were before compression, which is told by its magic number.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::Document;
use crate::base::{Error, Result, Setting, message};

/// By default a file may unpack to this many bytes, and [`UNPACKED_PER_BYTE`] more for each of its own.
const UNPACKED_ALWAYS: u64 = 64 << 20;
const UNPACKED_PER_BYTE: u64 = 250;

/// A download is sometimes compressed twice. A file can also be made that unpacks to itself.
const MAX_LAYERS: usize = 4;

pub(super) type Bytes<'a> = Box<dyn Read + 'a>;

/// All errors of the reader that this returns are an [`Error`] that names the input.
pub(super) fn unpack<'a>(bytes: Bytes<'a>, document: &'a Document<'a>) -> Result<Bytes<'a>> {
    let mut bytes: Bytes<'a> = Box::new(Raw { bytes, document });
    for _ in 0..=MAX_LAYERS {
        let mut magic = Vec::new();
        bytes.by_ref().take(10).read_to_end(&mut magic)?;
        let whole = Cursor::new(magic.clone()).chain(bytes);
        let (name, decoder): (_, Bytes<'a>) = match magic[..] {
            [0x1F, 0x8B, ..] => ("gzip", Box::new(flate2::read::MultiGzDecoder::new(whole))),
            [b'B', b'Z', b'h', b'1'..=b'9'] | [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => {
                ("bzip2", Box::new(bzip2::read::MultiBzDecoder::new(whole)))
            }
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
                ("zstd", Box::new(Zstd { source: BufReader::new(whole), frame: FrameDecoder::new(), in_frame: false }))
            }
            _ => return Ok(Box::new(whole)),
        };
        bytes = Box::new(Unpacked { name, decoder, size: 0, document });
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
            None => document.error(None, format!("its {name} compression is damaged: {error}")),
        })?;
        self.size += count as u64;
        let in_proportion = || UNPACKED_ALWAYS + UNPACKED_PER_BYTE * document.raw_bytes();
        let limit = document.options.unpacked_limit.unwrap_or_else(in_proportion);
        if self.size > limit {
            let message = format!("its unpacked size is over the limit of {} MiB", limit >> 20);
            return Err(Error::limit(document.describe(None, message))
                .with_help(message!["raise ", Setting::Unpacked, " if you trust it"])
                .into());
        }
        Ok(count)
    }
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

/// Reads every frame and compares its checksum. ruzstd's own reader stops after the first, and checks nothing.
struct Zstd<R> {
    source: R,
    frame: FrameDecoder,
    in_frame: bool,
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.in_frame {
                if self.source.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                self.begin_frame()?;
            } else if self.frame.can_collect() > 0 {
                return self.frame.read(buffer);
            } else if self.frame.is_finished() {
                let written = self.frame.get_checksum_from_data();
                if written.is_some() && written != self.frame.get_calculated_checksum() {
                    return Err(io::Error::other("the checksum does not match"));
                }
                self.in_frame = false;
            } else {
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                self.frame.decode_blocks(&mut self.source, one_block).map_err(io::Error::other)?;
            }
        }
    }
}

impl<R: BufRead> Zstd<R> {
    fn begin_frame(&mut self) -> io::Result<()> {
        match self.frame.reset(&mut self.source) {
            Ok(()) => self.in_frame = true,
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
                if io::copy(&mut self.source.by_ref().take(length.into()), &mut io::sink())? < length.into() {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
            }
            Err(error) => return Err(io::Error::other(error)),
        }
        Ok(())
    }
}
