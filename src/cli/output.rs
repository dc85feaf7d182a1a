//! Standard output.

use std::io::{self, BufWriter, IsTerminal, Write};

use crate::base::{Error, Result};
use crate::output::{CHUNK, Format};

impl Format {
    pub fn or_default(asked: Option<Self>) -> Self {
        asked.unwrap_or_else(|| if stdout_is_terminal() { Self::Table } else { Self::Tsv })
    }
}

/// Buffered: end with `flush`, so that a failed write is noticed.
pub(super) fn stdout() -> impl Write + Send {
    // A pipe otherwise holds one chunk, so that writer and reader take turns. This fails on anything but a pipe.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(io::stdout(), 8 * CHUNK);
    BufWriter::with_capacity(CHUNK, io::stdout())
}

/// For a format that has no columns to change.
pub(super) fn refuse_column_flags(curies: bool, labels: bool) -> Result<()> {
    let flag = match (curies, labels) {
        (true, _) => "--curies",
        (_, true) => "--labels",
        _ => return Ok(()),
    };
    Err(Error::usage(format!("{flag} is only for TSV and CSV")).with_help("add --format tsv"))
}

pub(super) fn stdout_is_terminal() -> bool {
    io::stdout().is_terminal()
}
