//! Text on its way out as XML.

use std::io::{self, Write};

use super::Error;

/// Whether XML 1.0 can hold the character at all. A character reference is no way round.
pub(crate) fn fits_xml(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// Refuses what no XML parser may accept, and escapes what readers rewrite: carriage returns and byte-order marks.
/// Each write must hold whole characters.
pub(crate) struct XmlOutput<W>(pub W);

impl<W: Write> Write for XmlOutput<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let may_need_care = |byte: &u8| (*byte < b' ' && *byte != b'\n') || *byte == 0xEF;
        if !bytes.iter().any(may_need_care) {
            self.0.write_all(bytes)?;
            return Ok(bytes.len());
        }
        let text = String::from_utf8_lossy(bytes);
        if let Some(unfit) = text.chars().find(|&character| !fits_xml(character)) {
            let message = format!("the result holds the character U+{:04X}, which XML cannot", u32::from(unfit));
            return Err(Error::usage(message).with_help("ask for JSON, TSV or Turtle, which can").into());
        }
        self.0.write_all(text.replace('\r', "&#13;").replace('\u{feff}', "&#65279;").as_bytes())?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
