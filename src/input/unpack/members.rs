//! Compressed streams that follow each other, as `cat` and parallel compressors leave them.

use std::io::{self, BufRead, Read};

use super::{Bytes, Source};

/// A decoder that reads one stream, and no byte after it.
pub(super) struct Codec<'a, D> {
    pub open: Box<dyn Fn(Source<'a>) -> D + 'a>,
    pub close: fn(D) -> Source<'a>,
}

impl<'a, D: Read + 'a> Codec<'a, D> {
    pub fn read_all(self, source: Source<'a>) -> Bytes<'a> {
        Box::new(Members { decoder: Some((self.open)(source)), codec: self })
    }
}

struct Members<'a, D> {
    codec: Codec<'a, D>,
    /// `None` after the last.
    decoder: Option<D>,
}

impl<D: Read> Read for Members<'_, D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let count = decoder.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let mut source = (self.codec.close)(self.decoder.take().expect("it has just been read"));
            if skip_padding(&mut source)? {
                self.decoder = Some((self.codec.open)(source));
            }
        }
        Ok(0)
    }
}

/// Passes the zeros with which tapes and block devices fill a file up, and says whether anything follows them.
pub(super) fn skip_padding(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!bytes.is_empty());
        }
        source.consume(zeros);
    }
}
