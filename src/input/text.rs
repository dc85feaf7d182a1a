//! A window on an input's text: UTF-8, with `\n` as the only line end, whatever the bytes were.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::document::{Document, Flaw, quoted};
use super::source::{Input, Origin};
use super::unpack::{Bytes, unpack};
use crate::base::{Reservation, Result, Setting, message};

const CHUNK_BYTES: usize = 1 << 16;

const NOT_UTF_8: Flaw = Flaw("such bytes were read as Windows-1252");
const NOT_AS_DECLARED: Flaw = Flaw("it was read as UTF-8");
const AS_GIVEN: Flaw = Flaw("it was read in that encoding; a byte-order mark would make it UTF-8");

/// So many characters beyond ASCII are not valid UTF-8 by chance.
const PLAINLY_UTF_8: usize = 8;

pub(super) struct Text<'a> {
    document: &'a Document<'a>,
    has_file_name: bool,
    bytes: Bytes<'a>,
    /// Read, but not yet decoded.
    raw: Vec<u8>,
    /// Whether `bytes` has no more.
    drained: bool,
    decoding: Decoding,
    after_carriage_return: bool,
    window: String,
    /// Where [`Self::rest`] starts in `window`, and on which line.
    start: usize,
    line: u64,
    consumed: u64,
    memory: Reservation,
}

enum Decoding {
    /// With any byte that does not fit read as Windows-1252.
    Utf8,
    /// Declared or given, while all bytes so far were ASCII. Editors often change the encoding and leave the declaration.
    Doubted(&'static Encoding),
    Other(encoding_rs::Decoder),
}

impl<'a> Text<'a> {
    pub fn open(input: Input<'a>, document: &'a Document<'a>) -> Result<Self> {
        let is_decoded = matches!(input.origin, Origin::Text(_));
        let has_file_name =
            matches!(&input.origin, Origin::File(path) if path.is_file()) || !document.extension.is_empty();
        let mut text = Self { has_file_name, ..Self::of_utf8(unpack(input.open()?, document)?, document)? };
        text.read_chunk()?;
        if let Some((what, help)) = binary_kind(&text.raw, document) {
            return Err(document.error(None, format!("it is {what}")).with_help(help));
        }
        if !is_decoded {
            text.decoding = text.choose_decoding()?;
        }
        text.decode()?;
        Ok(text)
    }

    /// A byte-order mark decides, else the loader, else an XML declaration.
    fn choose_decoding(&self) -> Result<Decoding> {
        let given = self.document.options.encoding;
        if let Some(encoding) = marked_encoding(&self.raw) {
            return Ok(Decoding::Other(encoding.new_decoder_with_bom_removal()));
        }
        if self.raw.starts_with("\u{FEFF}".as_bytes()) {
            return Ok(Decoding::Utf8);
        }
        let encoding = match (given, declared_encoding(&self.raw)) {
            (Some(encoding), _) => encoding,
            (None, None) => UTF_8,
            (None, Some(name)) => match encoding_named(&name) {
                // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
                Some(encoding) => encoding.output_encoding(),
                None if self.raw.is_ascii() && self.drained => UTF_8,
                None => {
                    let error = self.document.error(1, format!("the encoding {} is not known", quoted(&name)));
                    return Err(error.with_help(message!["save the file as UTF-8, or use ", Setting::Encoding]));
                }
            },
        };
        Ok(if encoding == UTF_8 && given.is_none() {
            Decoding::Utf8
        } else if encoding != UTF_8 && encoding.is_ascii_compatible() {
            Decoding::Doubted(encoding)
        } else {
            Decoding::Other(encoding.new_decoder_without_bom_handling())
        })
    }

    pub fn of_utf8(bytes: Bytes<'a>, document: &'a Document<'a>) -> Result<Self> {
        Ok(Self {
            document,
            has_file_name: false,
            bytes,
            raw: Vec::new(),
            drained: false,
            decoding: Decoding::Utf8,
            after_carriage_return: false,
            window: String::new(),
            start: 0,
            line: 1,
            consumed: 0,
            memory: document.budget.reserve(0)?,
        })
    }

    pub fn document(&self) -> &'a Document<'a> {
        self.document
    }

    /// False for a stream such as standard input.
    pub fn has_file_name(&self) -> bool {
        self.has_file_name
    }

    /// What has been read and not yet passed with [`Self::advance`].
    pub fn rest(&self) -> &str {
        &self.window[self.start..]
    }

    /// Whether [`Self::rest`] reaches to the end of the input.
    pub fn is_whole(&self) -> bool {
        self.drained
    }

    /// The whole lines at the start of [`Self::rest`], among them the input's last even if it has no line end.
    pub fn whole_lines(&self) -> &str {
        let rest = self.rest();
        if self.drained { rest } else { &rest[..rest.rfind('\n').map_or(0, |end| end + 1)] }
    }

    /// The line of this offset in [`Self::rest`], counted from 1.
    pub fn line_at(&self, offset: usize) -> u64 {
        self.line + count_lines(&self.window.as_bytes()[self.start..self.start + offset])
    }

    /// The number of bytes before [`Self::rest`].
    pub fn consumed(&self) -> u64 {
        self.consumed
    }

    pub fn advance(&mut self, bytes: usize) {
        self.line = self.line_at(bytes);
        self.start += bytes;
        self.consumed += bytes as u64;
    }

    /// Makes [`Self::rest`] longer, unless it is whole, and then returns false. It grows by half or more,
    /// so a caller may search it from its start each time.
    pub fn fill(&mut self) -> Result<bool> {
        if self.drained {
            return Ok(false);
        }
        self.window.drain(..std::mem::take(&mut self.start));
        let enough = self.window.len() + self.window.len() / 2;
        while !self.drained && self.window.len() <= enough {
            self.read_chunk()?;
            self.decode()?;
            self.memory.cover(self.window.len())?;
        }
        Ok(true)
    }

    /// Makes [`Self::rest`] reach to the end.
    pub fn fill_all(&mut self) -> Result<()> {
        while self.fill()? {}
        Ok(())
    }

    fn read_chunk(&mut self) -> Result<()> {
        self.raw.reserve(CHUNK_BYTES);
        self.drained = self.bytes.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut self.raw)? < CHUNK_BYTES;
        Ok(())
    }

    /// Moves all of `raw` to the window, but for a character that is not yet whole.
    fn decode(&mut self) -> Result<()> {
        let mut raw = std::mem::take(&mut self.raw);
        let whole = if self.drained { raw.len() } else { whole_utf8(&raw) };
        if let Decoding::Doubted(encoding) = self.decoding
            && !raw[..whole].is_ascii()
        {
            self.decoding = self.settle(encoding, &raw[..whole])?;
        }
        if let Decoding::Other(decoder) = &mut self.decoding {
            let room = decoder.max_utf8_buffer_length_without_replacement(raw.len()).expect("a chunk is small");
            let mut decoded = String::with_capacity(room);
            let (result, _) = decoder.decode_to_string_without_replacement(&raw, &mut decoded, self.drained);
            let encoding = decoder.encoding().name();
            self.push(&decoded);
            if result != DecoderResult::InputEmpty {
                let message = format!("the bytes are not valid {encoding}: the data is damaged or cut short");
                return Err(self.document.error(self.last_line(), message));
            }
            raw.clear();
        } else {
            self.push_utf8(&raw[..whole])?;
            raw.drain(..whole);
        }
        self.raw = raw;
        Ok(())
    }

    /// Decides between UTF-8 and a doubted encoding, from the first bytes that are not all ASCII.
    fn settle(&self, encoding: &'static Encoding, bytes: &[u8]) -> Result<Decoding> {
        let other = Decoding::Other(encoding.new_decoder_without_bom_handling());
        let Ok(text) = str::from_utf8(bytes) else { return Ok(other) };
        let name = encoding.name();
        let is_given = self.document.options.encoding.is_some();
        if is_given && text.chars().filter(|c| !c.is_ascii()).count() < PLAINLY_UTF_8 {
            self.document
                .flaw(AS_GIVEN, || (None, format!("the text could be in UTF-8, but is said to be in {name}")))?;
            return Ok(other);
        }
        let said = if is_given { "said" } else { "declared" };
        let cause = || (Some(1), format!("the text is in UTF-8, but is {said} to be in {name}"));
        self.document.flaw(NOT_AS_DECLARED, cause)?;
        Ok(Decoding::Utf8)
    }

    fn push_utf8(&mut self, bytes: &[u8]) -> Result<()> {
        if let Ok(text) = str::from_utf8(bytes) {
            self.push(text);
            return Ok(());
        }
        for chunk in bytes.utf8_chunks() {
            self.push(chunk.valid());
            if let [byte, ..] = chunk.invalid() {
                let cause = || (Some(self.last_line()), format!("the byte 0x{byte:02X} is not UTF-8"));
                self.document.flaw(NOT_UTF_8, cause)?;
                self.push(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
            }
        }
        Ok(())
    }

    fn push(&mut self, text: &str) {
        if text.is_empty() {
            return;
        }
        let after_carriage_return = std::mem::replace(&mut self.after_carriage_return, text.ends_with('\r'));
        let mut text = Cow::from(text.strip_prefix('\n').filter(|_| after_carriage_return).unwrap_or(text));
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n").into();
        }
        // Files that were joined with `cat` have a byte-order mark at the start of each.
        if memchr::memchr(0xEF, text.as_bytes()).is_some() {
            let at_line_start = self.window.ends_with('\n') || self.window.is_empty();
            let text = if at_line_start { text.trim_start_matches('\u{FEFF}') } else { &text };
            self.window.push_str(&text.replace("\n\u{FEFF}", "\n"));
        } else {
            self.window.push_str(&text);
        }
    }

    fn last_line(&self) -> u64 {
        self.line_at(self.rest().len())
    }
}

impl Read for Text<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Text<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.start == self.window.len() {
            self.fill()?;
        }
        Ok(&self.window.as_bytes()[self.start..])
    }

    fn consume(&mut self, bytes: usize) {
        self.advance(bytes);
    }
}

pub(super) fn count_lines(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}

/// The length of `bytes` without a last character that may go on in the next chunk.
fn whole_utf8(bytes: &[u8]) -> usize {
    let tail = bytes.len().saturating_sub(3);
    let needs = |at: usize| bytes[at].leading_ones() as usize;
    (tail..bytes.len()).find(|&at| needs(at) > 1 && at + needs(at) > bytes.len()).unwrap_or(bytes.len())
}

/// UTF-16, by its byte-order mark or by the zero bytes beside the first ASCII characters.
fn marked_encoding(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, _, 0, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, 0, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// The encoding with this label in the WHATWG Encoding Standard, or with this name in Python or Windows.
pub(super) fn encoding_named(name: &str) -> Option<&'static Encoding> {
    let name = name.trim().to_ascii_lowercase().replace('_', "-");
    let label = match name.as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "cp874" => "windows-874",
        "macroman" | "mac-roman" => "macintosh",
        "utf-8-sig" => "utf-8",
        "utf16" | "utf-16-le" => "utf-16le",
        "utf-16-be" => "utf-16be",
        other => other,
    };
    let spellings = [label.to_owned(), label.replace('-', "_"), label.replace('-', "")];
    spellings.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
}

/// The encoding that an XML declaration names.
fn declared_encoding(start: &[u8]) -> Option<String> {
    let declaration = start.trim_ascii_start().strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let declaration = String::from_utf8_lossy(declaration);
    Some(declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?.to_owned())
}

/// What a file is, if it is no text that can be read, and what to do about it.
fn binary_kind(start: &[u8], document: &Document<'_>) -> Option<(&'static str, &'static str)> {
    const UNPACK: &str = "unpack it first; only gzip, bzip2, zstd, xz and a zip of one file are read as they are";
    const EXPORT: &str = "save the data as Turtle, RDF/XML or CSV";
    Some(match start {
        [0xD0, 0xCF, 0x11, 0xE0, ..] => ("a spreadsheet workbook or an Office document", EXPORT),
        [0x04, 0x22, 0x4D, 0x18, ..] => ("compressed with LZ4", UNPACK),
        [0x5D, 0, 0, ..] => ("compressed with lzma", UNPACK),
        [0x1F, 0x9D, ..] => ("compressed with `compress`", UNPACK),
        [b'7', b'z', 0xBC, 0xAF, ..] => ("a 7-Zip archive", UNPACK),
        [b'%', b'P', b'D', b'F', b'-', ..] => ("a PDF document", EXPORT),
        [b'{', b'\\', b'r', b't', b'f', ..] => ("rich text (RTF)", "save it as plain text"),
        [b'$', b'H', b'D', b'T', ..] => ("in the binary format HDT", EXPORT),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => ("in UTF-32", "save the file as UTF-8"),
        _ if start.get(257..262) == Some(b"ustar") && start.contains(&0) => ("a tar archive", UNPACK),
        // What follows is only a guess, which must not overrule the user.
        _ if document.options.format.is_some() || document.options.encoding.is_some() => return None,
        _ if marked_encoding(start).is_none() && looks_binary(start) => ("binary data, not text", EXPORT),
        _ => return None,
    })
}

/// Whether the first bytes have many control characters. Text may have them in its strings.
fn looks_binary(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(1024)];
    let count_controls = |part: &[u8]| part.iter().filter(|byte| matches!(byte, 0..=8 | 14..=26 | 28..=31)).count();
    if str::from_utf8(&start[..whole_utf8(start)]).is_err() {
        return count_controls(start) > 16;
    }
    let outside_strings = start.split(|&byte| byte == b'"').step_by(2);
    outside_strings.map(count_controls).sum::<usize>() > 16
}
