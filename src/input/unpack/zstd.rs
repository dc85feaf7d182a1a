//! Every frame of a zstd file, with its checksum. ruzstd's own reader stops after the first, and checks nothing.

use std::io::{self, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::members::skip_padding;
use super::{Source, check_size};
use crate::base::{Reservation, Result};
use crate::input::Document;

const MAX_BLOCK_BYTES: u64 = 128 << 10;

pub(super) struct Zstd<'a> {
    source: Source<'a>,
    frame: FrameDecoder,
    in_frame: bool,
    /// The frame's window, if it is larger than ruzstd accepts unasked, as with `zstd --long=31`.
    long_window: Option<u64>,
    memory: Reservation,
    document: &'a Document<'a>,
}

impl<'a> Zstd<'a> {
    pub fn new(source: Source<'a>, document: &'a Document<'a>) -> Result<Self> {
        let memory = document.budget.reserve(0)?;
        Ok(Self { source, frame: FrameDecoder::new(), in_frame: false, long_window: None, memory, document })
    }

    fn begin_frame(&mut self) -> io::Result<()> {
        if self.long_window.take().is_some() {
            self.frame = FrameDecoder::new();
        }
        let mut header = Recorder { source: &mut self.source, bytes: Vec::new() };
        match self.frame.reset(&mut header) {
            Ok(()) => {}
            Err(FrameDecoderError::WindowSizeTooBig { requested, .. }) => {
                // A new decoder takes its memory as it goes. One that is used again takes the whole window at once.
                self.frame = FrameDecoder::new();
                self.frame.set_max_window_size(requested);
                self.frame.reset(&header.bytes[..]).map_err(io::Error::other)?;
                self.long_window = Some(requested);
            }
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
                let skipped = io::copy(&mut self.source.by_ref().take(length.into()), &mut io::sink())?;
                return if skipped < length.into() { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(()) };
            }
            Err(error) => return Err(io::Error::other(error)),
        }
        self.in_frame = true;
        Ok(())
    }

    /// Nothing comes out before the window is full, so the limits must be checked here as it fills.
    fn decode_block(&mut self) -> io::Result<()> {
        self.document.budget.check()?;
        if let Some(window) = self.long_window {
            let held = window.min(self.frame.blocks_decoded() as u64 * MAX_BLOCK_BYTES);
            check_size(held, self.document)?;
            self.memory.cover(held.try_into().unwrap_or(usize::MAX))?;
        }
        let one_block = BlockDecodingStrategy::UptoBlocks(1);
        self.frame.decode_blocks(&mut self.source, one_block).map(drop).map_err(io::Error::other)
    }
}

impl Read for Zstd<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.in_frame {
                if !skip_padding(&mut self.source)? {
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
                self.decode_block()?;
            }
        }
    }
}

/// Keeps what is read, so that it can be read again.
struct Recorder<'s, R> {
    source: &'s mut R,
    bytes: Vec<u8>,
}

impl<R: Read> Read for Recorder<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.bytes.extend_from_slice(&buffer[..count]);
        Ok(count)
    }
}
